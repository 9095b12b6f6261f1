// A protocol of your own, with no node and no process: farpage check examples/lock-service.ts
import {
  type ChartTypes,
  type Check,
  component,
  messageOf,
  multiPort,
  port,
  type StrictScenario,
  type Topology,
  us,
} from 'farpage';
import { setup } from 'xstate';

/** A client numbers its turns, so that a message which comes again or late is known for what it is. */
type Request = { type: 'acquire'; turn: number } | { type: 'release'; turn: number };
type Answer = { type: 'grant'; turn: number } | { type: 'released'; turn: number };

const serverPorts = { clients: multiPort<Request, Answer>() };
const clientPorts = { server: port<Answer, Request>() };

type Link = { send(answer: Answer): void };
interface Books {
  holder: Link | undefined;
  /** The last turn that each client has finished. */
  finished: Map<Link, number>;
}

export const server = component(
  serverPorts,
  setup({
    types: {} as ChartTypes<unknown, typeof serverPorts, Books>,
    guards: {
      isStale: ({ context, event }) => event.turn <= (context.finished.get(context.ports.clients.sender) ?? 0),
      isFromHolder: ({ context }) => context.holder === context.ports.clients.sender,
    },
    actions: {
      grant: ({ context, event }) => {
        context.holder = context.ports.clients.sender;
        context.holder.send({ type: 'grant', turn: event.turn });
      },
      finishTurn: ({ context, event }) => {
        context.holder = undefined;
        context.finished.set(context.ports.clients.sender, event.turn);
      },
      acknowledge: ({ context, event }) =>
        context.ports.clients.sender.send({ type: 'released', turn: messageOf(event, 'release').turn }),
    },
  }).createMachine({
    id: 'lockServer',
    description: 'Grants the lock if it is free. A client that gets no answer asks again.',
    context: ({ input }) => ({ ...input, holder: undefined, finished: new Map() }),
    on: { release: { actions: 'acknowledge' } },
    initial: 'free',
    states: {
      free: { on: { acquire: [{ guard: 'isStale' }, { target: 'held', actions: 'grant' }] } },
      held: {
        on: {
          acquire: [{ guard: 'isStale' }, { guard: 'isFromHolder', actions: 'grant' }, {}],
          release: [
            { guard: 'isStale', actions: 'acknowledge' },
            { target: 'free', actions: ['finishTurn', 'acknowledge'] },
          ],
        },
      },
    },
  }),
  { grant: ['grant'], acknowledge: ['released'] },
);

export const client = component(
  clientPorts,
  setup({
    types: {} as ChartTypes<{ turns: number }, typeof clientPorts, { turn: number }>,
    delays: { thinkTime: us(20), holdTime: us(50), timeout: us(30) },
    guards: {
      wantsMore: ({ context }) => context.turn < context.config.turns,
      isOfThisTurn: ({ context, event }) => event.turn === context.turn,
    },
    actions: {
      beginTurn: ({ context }) => {
        context.turn++;
      },
      acquire: ({ context: { ports, turn } }) => ports.server.send({ type: 'acquire', turn }),
      release: ({ context: { ports, turn } }) => ports.server.send({ type: 'release', turn }),
    },
  }).createMachine({
    id: 'lockClient',
    context: ({ input }) => ({ ...input, turn: 0 }),
    on: { grant: {}, released: {} },
    initial: 'thinking',
    states: {
      thinking: {
        after: { thinkTime: [{ guard: 'wantsMore', target: 'asking', actions: 'beginTurn' }, { target: 'done' }] },
      },
      asking: {
        entry: 'acquire',
        on: { grant: { guard: 'isOfThisTurn', target: 'holding' } },
        after: { timeout: { target: 'asking', reenter: true } },
      },
      holding: { after: { holdTime: 'releasing' } },
      releasing: {
        entry: 'release',
        on: { released: { guard: 'isOfThisTurn', target: 'thinking' } },
        after: { timeout: { target: 'releasing', reenter: true } },
      },
      done: {},
    },
  }),
  { acquire: ['acquire'], release: ['release'] },
);

export const lockService =
  (lockServer = server, turns = 3): Topology =>
  (cluster) => {
    const { clients } = cluster.add('server', lockServer, {});
    for (const name of ['alice', 'bob']) {
      const faults = ['delay', 'cut', 'lose', 'duplicate'] as const;
      cluster.connect(cluster.add(name, client, { turns }).server, clients(), { latency: us(5), faults });
    }
  };

export const oneHolder: Check = {
  name: 'one-holder',
  description: 'No two clients hold the lock at once.',
  watchCluster: (cluster, fail, judged) => ({
    state: {},
    stepped(_part, state) {
      if (state !== 'holding') return;
      judged();
      const holders = cluster.parts.filter((part) => part.kind === 'lockClient' && part.isIn('holding'));
      if (holders.length > 1) fail(`${holders.map(({ name }) => name).join(' and ')} hold the lock`);
    },
  }),
};

export const everyoneFinishes: Check = {
  name: 'everyone-finishes',
  description: 'Once faults stop, every client gets all its turns.',
  watchCluster: (cluster, fail) => ({
    state: {},
    settled() {
      const stuck = cluster.parts.find((part) => part.kind === 'lockClient' && !part.isIn('done'));
      if (stuck !== undefined) fail(`${stuck.name} never finishes`);
    },
  }),
};

export default { topology: lockService(), invariants: [oneHolder, everyoneFinishes] } satisfies StrictScenario;
