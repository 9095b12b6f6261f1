// A new kind of component. One at each end of a link makes packets smaller, at some cost in latency.
import { type ChartTypes, component, messageOf, type Packet, port } from 'farpage';
import { setup } from 'xstate';

type Data = Exclude<Packet, { type: 'mail' }>;

/** A link takes time over a message's `train`, and keeps its `transit` up to date for the sender's timeout. */
interface Packed extends Partial<Pick<Data, 'train' | 'transit'>> {
  readonly type: 'packed';
  readonly packet: Packet;
}

interface Config {
  readonly ratio: number;
  readonly latencyNs: number;
}

const ports = { plain: port<Packet, Packet>(), packed: port<Packed, Packed>() };

const machine = setup({
  types: {} as ChartTypes<Config, typeof ports, unknown>,
  actions: {
    compress: ({ context: { config, ports }, event }) => {
      const packet = event.type === 'request' ? event : messageOf(event, 'response');
      const train = { ...packet.train, packetBytes: Math.ceil(packet.train.packetBytes / config.ratio) };
      ports.packed.send({ type: 'packed', packet, train, transit: packet.transit }, config.latencyNs);
    },
    wrapAsItIs: ({ context, event }) => context.ports.packed.send({ type: 'packed', packet: messageOf(event, 'mail') }),
    expand: ({ context: { config, ports }, event }) => {
      const { packet, train } = messageOf(event, 'packed');
      if (packet.type === 'mail' || train === undefined) ports.plain.send(packet);
      else
        ports.plain.send({ ...packet, train: { ...train, packetBytes: packet.train.packetBytes } }, config.latencyNs);
    },
  },
}).createMachine({
  id: 'compressor',
  description: 'Compresses the lines that go out on its link, and expands those that come in.',
  context: ({ input }) => input,
  on: {
    request: { actions: 'compress' },
    response: { actions: 'compress' },
    mail: { actions: 'wrapAsItIs' },
    packed: { actions: 'expand' },
  },
});

export const compressor = component(ports, machine, {
  compress: ['packed'],
  wrapAsItIs: ['packed'],
  expand: ['request', 'response', 'mail'],
});
