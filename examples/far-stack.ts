// A fourth far-memory data structure: a stack of words, whose program calls the far-client itself.
import {
  type Check,
  type FarReply,
  type FarRequest,
  farMemory,
  KiB,
  type StrictScenario,
  type Workload,
} from 'farpage';

type Answer = Extract<FarReply, { type: 'answer' }>;

const TOP = 0;
const DEPTH = 100;
/** The top counts words into this range. */
const ring = { address: 16, words: DEPTH };

const submit = (...commands: FarRequest['commands']) =>
  ({ op: 'call', part: 'far', message: { type: 'submit', commands }, timed: true }) as const;

export const stack: Workload = {
  buffers: [],
  parts: (site) => ({ far: farMemory(site, 4 * KiB)('client') }),
  *program(host) {
    for (let item = 1; item <= DEPTH; item++)
      yield submit({ verb: 'storeIndirect', pointer: TOP, ring, values: Uint32Array.of(item) });
    for (let left = DEPTH; left > 0; left--) {
      yield submit({ verb: 'add', address: TOP, value: -1 });
      const [[top]] = host.answer<Answer>().results;
      yield submit({ verb: 'read', address: ring.address + top - 1, words: 1 });
    }
    host.publish({ details: { roundTrips: host.answer<Answer>().roundTrips / (2 * DEPTH) } });
  },
};

const lastInFirstOut: Check = {
  name: 'last-in-first-out',
  description: 'A pop gives the latest item that is still on the stack.',
  watchCluster(_cluster, fail, judged) {
    const state = { items: [] as number[], isPopping: false };
    return {
      state,
      message(message, part) {
        if (message.type === 'submit') {
          const [command] = (message as FarRequest).commands;
          if (command.verb === 'storeIndirect') state.items.push(command.values[0]);
          state.isPopping = command.verb === 'read';
        } else if (message.type === 'answer' && part === 'node0/stack' && state.isPopping) {
          judged();
          const [[[got]], due] = [(message as Answer).results, state.items.pop()];
          if (got !== due) fail(`a pop gives ${got}, not ${due}`);
        }
      },
    };
  },
};

export default {
  processes: [{ name: 'stack', workload: stack }],
  invariants: [lastInFirstOut],
} satisfies StrictScenario;
