import { setup } from 'xstate';
import { type ChartTypes, component, messageOf, optionalPort, port } from '../../component.js';
import type { WritebackReply, WritebackRequest } from '../allocator/messages.js';
import type { KernelParameters } from '../parameters.js';

/** As many as one of Linux's page vectors had room for. */
const MOST_PAGES = 15;
const ABOVE_ALL_PAGES = Number.MAX_SAFE_INTEGER;

const ports = {
  allocator: port<WritebackReply, WritebackRequest>(),
  signals: optionalPort<{ type: 'writeBack'; process: string }, never>(),
};

export interface WritebackState {
  /** The first is the one being served. */
  readonly processes: string[];
  lockedPages: number[];
}

const machine = setup({
  types: {} as ChartTypes<{ readonly kernel: KernelParameters }, typeof ports, WritebackState>,
  actions: {
    queueProcess: ({ context, event }) => context.processes.push(messageOf(event, 'writeBack').process),
    askForLock: ({ context: { ports, processes, lockedPages } }) =>
      ports.allocator.send({
        type: 'lockNext',
        process: processes[0],
        belowPage: lockedPages.at(-1) ?? ABOVE_ALL_PAGES,
      }),
    notePage: ({ context, event }) => context.lockedPages.push(messageOf(event, 'nextLocked').page ?? 0),
    unlockAll: ({ context }) => {
      context.processes.shift();
      context.lockedPages = [];
      context.ports.allocator.send({ type: 'unlockAll' });
    },
  },
  guards: {
    hasProcess: ({ context }) => context.processes.length > 0,
    gotPage: ({ event }) => messageOf(event, 'nextLocked').page !== undefined,
    wantsMore: ({ context }) => context.lockedPages.length < MOST_PAGES,
  },
  delays: { pageTime: ({ context }) => context.config.kernel.writebackPageNs },
}).createMachine({
  id: 'writeback',
  description: "Any kernel thread that waits for one page's lock while it holds another's, as I/O does.",
  context: ({ input }) => ({ ...input, processes: [], lockedPages: [] }),
  on: { writeBack: { actions: 'queueProcess' } },
  initial: 'idle',
  states: {
    idle: { description: 'Holds no lock.', tags: 'resting', always: { guard: 'hasProcess', target: 'locking' } },
    locking: {
      description: "Waits for the lock of the process's next page, from its last one down.",
      entry: 'askForLock',
      on: { nextLocked: [{ guard: 'gotPage', target: 'writing', actions: 'notePage' }, { target: 'unlocking' }] },
    },
    writing: {
      description: 'Keeps every lock that it has taken.',
      after: { pageTime: [{ guard: 'wantsMore', target: 'locking' }, { target: 'unlocking' }] },
    },
    unlocking: { description: 'Lets them all go.', entry: 'unlockAll', on: { allUnlocked: 'idle' } },
  },
});

export const writeback = component(ports, machine, {
  askForLock: ['lockNext'],
  unlockAll: ['unlockAll'],
});
