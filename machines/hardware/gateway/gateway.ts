import { setup } from 'xstate';
import {
  type ChartTypes,
  component,
  type Message,
  multiPort,
  optionalPort,
  port,
  type Train,
} from '../../component.js';
import { LINE_BYTES } from '../../units.js';
import type { Mail } from '../messages.js';

/** Where one of the gateway's links leads: to a link of another node's gateway. */
export interface Circuit {
  readonly node: number;
  readonly link: number;
  /** It leads to the node of the process, so what it carries are answers. */
  readonly isHomeward: boolean;
}

export interface GatewayConfig {
  readonly node: number;
  readonly headerBytes: number;
  /** By the number of the link. */
  readonly circuits: readonly Circuit[];
}

/** The body of mail between two gateways. */
interface Parcel extends Pick<Circuit, 'link' | 'isHomeward'> {
  readonly message: Message;
}

const ports = {
  pl: port<Mail, Mail>(),
  mailbox: optionalPort<Mail, Mail>(),
  parts: multiPort<Message, Message>(),
};

export interface Incomplete {
  readonly parcel: Parcel;
  readonly wholeAtNs: number;
}

/** A packet carries a line at most, as the PL's own do. */
function trainOf({ sizeBytes = 0 }: Message, headerBytes: number): Train {
  const packets = Math.max(1, Math.ceil(sizeBytes / LINE_BYTES));
  return { packets, packetBytes: headerBytes + sizeBytes / packets, spanNs: 0, gapNs: 0, queuedNs: 0 };
}

const machine = setup({
  types: {} as ChartTypes<GatewayConfig, typeof ports, { incomplete: Incomplete[] }>,
  actions: {
    sendAsPackets: ({ context: { config, ports }, event: message }) => {
      const { node, link, isHomeward } = config.circuits[ports.parts.links.indexOf(ports.parts.sender)];
      const body: Parcel = { link, isHomeward, message };
      const train = trainOf(message, config.headerBytes);
      ports.pl.send({ type: 'mail', from: config.node, to: node, body, train, transit: message.transit });
    },
    awaitLastPacket: ({ context: { host, incomplete }, event }) => {
      const wholeAtNs = host.nowNs() + (event.train?.spanNs ?? 0);
      if (event.transit !== undefined) event.transit.dueNs = wholeAtNs;
      incomplete.push({ parcel: (event as Mail).body as Parcel, wholeAtNs });
      incomplete.sort((a, b) => a.wholeAtNs - b.wholeAtNs);
    },
    handToPart: ({ context: { incomplete, ports } }) => {
      const [{ parcel }] = incomplete.splice(0, 1);
      ports.parts.links[parcel.link].send(parcel.message);
    },
    passLetterOn: ({ context: { config, ports }, event }) => {
      const mail = event as Mail;
      (mail.to === config.node ? ports.mailbox : ports.pl).send(mail);
    },
  },
  guards: {
    isParcel: ({ event }) => event.train !== undefined,
    hasBacklog: ({ context }) => context.incomplete.length > 1,
  },
  delays: { lastPacket: ({ context }) => Math.max(context.incomplete[0].wholeAtNs - context.host.nowNs(), 0) },
}).createMachine({
  id: 'gateway',
  description: "Carries messages between a workload's parts on two nodes, as packets that the network may lose.",
  context: ({ input }) => ({ ...input, incomplete: [] }),
  on: {
    mail: [
      { guard: 'isParcel', target: '.assembling', actions: 'awaitLastPacket' },
      { description: 'It shares the PL with the mailbox.', actions: 'passLetterOn' },
    ],
    '*': { description: 'From a part of this node.', actions: 'sendAsPackets' },
  },
  initial: 'idle',
  states: {
    idle: { description: 'No message is part of the way in.' },
    assembling: {
      description: 'A message has begun to arrive. Its part gets it once it is whole.',
      after: {
        lastPacket: [
          { guard: 'hasBacklog', target: 'assembling', reenter: true, actions: 'handToPart' },
          { target: 'idle', actions: 'handToPart' },
        ],
      },
    },
  },
});

export const gateway = component(ports, machine, {
  sendAsPackets: ['mail'],
  passLetterOn: ['mail'],
  handToPart: ['*'],
});
