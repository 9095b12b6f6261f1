import { setup } from 'xstate';
import { type ChartTypes, component, multiPort } from '../../component.js';
import { Server } from '../../flows/resource.js';
import { lineTimeNs, type Packet } from '../bursts.js';

export interface SwitchConfig {
  readonly latencyNs: number;
  /** Of the lines that cross it, in any direction. */
  readonly bandwidth?: number;
  /** The number of the port that leads to a node. Given the packet, it shares equal paths out. */
  readonly routeTo: (node: number, packet?: Packet) => number;
}

export interface Crossing {
  readonly packet: Packet;
  readonly outAtNs: number;
}

const ports = { port: multiPort<Packet, Packet>() };

const arrivals = <Transition>(transition: Transition): Record<Packet['type'], Transition> => ({
  request: transition,
  response: transition,
  mail: transition,
});

const machine = setup({
  types: {} as ChartTypes<SwitchConfig, typeof ports, { crossbar: Crossing[]; backplane: Server | undefined }>,
  actions: {
    admit: ({ context: { config, host, crossbar, backplane }, event: packet }) => {
      if (backplane !== undefined && packet.type === 'request')
        packet.transit.trail?.cross(backplane, lineTimeNs(config.bandwidth ?? Infinity));
      const outAtNs = host.nowNs() + config.latencyNs;
      if (packet.transit !== undefined) packet.transit.dueNs = outAtNs;
      crossbar.push({ packet, outAtNs });
    },
    queueAtItsPort: ({ context: { config, ports, crossbar } }) => {
      const [{ packet }] = crossbar.splice(0, 1);
      const port = ports.port.links[config.routeTo(packet.to, packet)];
      if (port === undefined) throw new Error(`no port leads to node ${packet.to}`);
      port.send(packet);
    },
  },
  guards: { hasBacklog: ({ context }) => context.crossbar.length > 1 },
  delays: { crossingTime: ({ context }) => Math.max(context.crossbar[0].outAtNs - context.host.nowNs(), 0) },
}).createMachine({
  id: 'switch',
  description: 'Routes packets by the node that they are for. Each port queues them until its link is free.',
  context: ({ input }) => ({ ...input, crossbar: [], backplane: input.config.bandwidth ? new Server() : undefined }),
  initial: 'idle',
  states: {
    idle: {
      description: 'The crossbar is empty.',
      on: arrivals({ target: 'forwarding', actions: 'admit' } as const),
    },
    forwarding: {
      description: 'Packets cross in the order in which they came.',
      on: arrivals({ actions: 'admit' } as const),
      after: {
        crossingTime: [
          { guard: 'hasBacklog', target: 'forwarding', reenter: true, actions: 'queueAtItsPort' },
          { target: 'idle', actions: 'queueAtItsPort' },
        ],
      },
    },
  },
});

export const networkSwitch = component(ports, machine, {
  queueAtItsPort: ['request', 'response', 'mail'],
});
