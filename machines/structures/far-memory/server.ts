import { setup } from 'xstate';
import { type Burst, type ChartTypes, component, messageOf, multiPort, port, type Served } from '../../public.js';
import { type Batch, bytesOfResults, type Notice, type Range, type Results, sum, WORD_BYTES } from './commands.js';
import { type Access, directAccess, isIndirect, linesOf, Region, writtenIn } from './region.js';

const ports = { clients: multiPort<Batch, Results | Notice>(), ddr: port<Served, Burst>() };

/** Its bursts have no pace of their own, so they belong to no core's flow. */
const NO_FLOW = -1;

/** What it knows of one client. */
export interface Session {
  latestId: number;
  latestResults: readonly Uint32Array[];
  /** How many notices had been sent when the latest batch was performed. */
  noticesThen: number;
  notices: number;
  watched?: Range;
}

export interface ServerState {
  readonly region: Region;
  readonly sessions: readonly Session[];
  /** The first is being served. */
  readonly inbox: { readonly batch: Batch; readonly client: number }[];
  /** One for each of its commands. */
  accesses: readonly Access[];
}

type ServerTypes = ChartTypes<{ readonly words: number; readonly firstFrame: number }, typeof ports, ServerState>;
type Context = ServerTypes['context'];

const sessionOf = ({ sessions, inbox }: Context): Session => sessions[inbox[0].client];

function askDdr({ config, inbox, ports }: Context, lines: number, writes: boolean): void {
  const [{ batch }] = inbox;
  const { id, transit } = batch;
  ports.ddr.send({ type: 'burst', id, flow: NO_FLOW, frame: config.firstFrame, writes, lines, spanNs: 0, transit });
}

const machine = setup({
  types: {} as ServerTypes,
  actions: {
    queueBatch: ({ context: { inbox, ports }, event }) => {
      inbox.push({ batch: messageOf(event, 'batch'), client: ports.clients.links.indexOf(ports.clients.sender) });
    },
    readPointers: ({ context }) => askDdr(context, context.inbox[0].batch.commands.filter(isIndirect).length, false),
    resolveAddresses: ({ context }) => {
      context.accesses = context.inbox[0].batch.commands.map((command) =>
        isIndirect(command) ? context.region.follow(command) : directAccess(command),
      );
    },
    accessDdr: ({ context }) => {
      const writes = context.accesses.some((access) => access.writes.length > 0);
      askDdr(context, Math.max(1, sum(context.accesses.map(linesOf))), writes);
    },
    perform: ({ context }) => {
      const session = sessionOf(context);
      const { id, commands } = context.inbox[0].batch;
      session.latestId = id;
      session.latestResults = context.accesses.map((access) => context.region.perform(access));
      session.noticesThen = session.notices;
      session.watched =
        commands.find((command): command is Range & { verb: 'watch' } => command.verb === 'watch') ?? session.watched;
    },
    notifyWatchers: ({ context }) =>
      context.sessions.forEach((session, client) => {
        if (session.watched === undefined || session === sessionOf(context)) return;
        const addresses = writtenIn(session.watched, context.accesses);
        if (addresses.length === 0) return;
        const sizeBytes = WORD_BYTES * (1 + addresses.length);
        context.ports.clients.links[client].send({ type: 'notice', number: ++session.notices, addresses, sizeBytes });
      }),
    respond: ({ context }) => {
      const { latestId: id, latestResults: results, noticesThen: notices } = sessionOf(context);
      const [{ batch, client }] = context.inbox;
      const wire = { id, sizeBytes: bytesOfResults(results), transit: batch.transit };
      context.ports.clients.links[client].send({ type: 'results', results, notices, ...wire });
    },
    nextBatch: ({ context }) => {
      context.inbox.shift();
    },
  },
  guards: {
    hasBatch: ({ context }) => context.inbox.length > 0,
    isRepeat: ({ context }) => context.inbox[0].batch.id <= sessionOf(context).latestId,
    isIndirect: ({ context }) => context.inbox[0].batch.commands.some(isIndirect),
  },
}).createMachine({
  id: 'far-server',
  description: "Holds a structure's words at its lender: plain and indirect accesses, scatter-gather, and notices.",
  context: ({ input }) => ({
    ...input,
    region: new Region(input.config.words),
    sessions: input.ports.clients.links.map(() => ({ latestId: 0, latestResults: [], noticesThen: 0, notices: 0 })),
    inbox: [],
    accesses: [],
  }),
  on: { batch: { actions: 'queueBatch' } },
  initial: 'idle',
  states: {
    idle: { description: 'No batch is waiting.', always: { guard: 'hasBatch', target: 'choosing' } },
    choosing: {
      description: 'Takes one batch at a time, so each is atomic. A repeat gets the old results, and changes nothing.',
      always: [
        { guard: 'isRepeat', target: 'responding' },
        { guard: 'isIndirect', target: 'dereferencing' },
        { target: 'accessing' },
      ],
    },
    dereferencing: {
      description: 'Reads the pointers from its own DDR, which saves the client a round trip.',
      entry: 'readPointers',
      on: { served: 'accessing' },
    },
    accessing: {
      description: 'The DDR reads and writes the data.',
      entry: ['resolveAddresses', 'accessDdr'],
      on: { served: { target: 'responding', actions: ['perform', 'notifyWatchers'] } },
    },
    responding: {
      description: "Sends the results of the client's latest batch.",
      entry: 'respond',
      always: { target: 'idle', actions: 'nextBatch' },
    },
  },
});

export const farServer = component(ports, machine, {
  readPointers: ['burst'],
  accessDdr: ['burst'],
  notifyWatchers: ['notice'],
  respond: ['results'],
});
