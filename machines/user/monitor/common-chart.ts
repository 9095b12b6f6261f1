import { setup } from 'xstate';
import { messageOf } from '../../component.js';
import type { MonitorTypes } from './context.js';
import { recordMoved } from './driver-calls.js';
import { nextIs, queueCall } from './requests.js';
import * as rounds from './rounds.js';

/** The actions, guards and delays that both protocols have. */
export const commonSetup = setup({
  types: {} as MonitorTypes,
  actions: {
    queueCall,
    recordMoved,
    beginRound: rounds.beginRound,
    loseTable: rounds.loseTable,
    askForRoom: ({ context }) =>
      context.ports.borrower.send({ type: 'wantRoom', frames: context.batch?.frames.length }),
    noteAnswer: ({ context, event }) => {
      context.lendersRefused = !messageOf(event, 'roomAnswer').granted;
    },
    noteVacancy: ({ context }) => {
      context.lendersRefused = false;
    },
    giveSectionsBack: ({ context }) => {
      context.exhausted.add('sections');
      context.lendersRefused = false;
      context.ports.borrower.send({ type: 'spareRoom' });
    },
  },
  guards: {
    fifoHasMessages: ({ context }) => context.fifo.length > 0,
    isInit: nextIs('init'),
    isSend: nextIs('send'),
    isRelease: nextIs('release'),
    isLock: nextIs('lock'),
    isCleanup: nextIs('cleanup'),
    locksWait: rounds.locksWait,
    placementsWait: rounds.placementsWait,
    memoryIsShort: rounds.memoryIsShort,
    memoryIsPlentiful: rounds.memoryIsPlentiful,
    watchesHeat: rounds.watchesHeat,
    sampleShowsUse: rounds.sampleShowsUse,
    hasEmptySections: rounds.hasEmptySections,
    hasBatch: ({ context }) => context.batch !== undefined,
    needsRoom: ({ context }) => context.batch?.direction === 'out' && context.proc.freeRemoteFrames === 0,
  },
  delays: {
    wakeTime: ({ context }) => context.config.kernel.wakeNs,
    samplePeriod: ({ context }) => context.config.kernel.sampleNs,
    restartTime: ({ context }) => context.config.kernel.restartNs,
  },
});

const queued = { actions: 'queueCall' } as const;

/** In every state the FIFO takes what is written to it. News that a busy monitor will see for itself is dropped. */
export const alwaysHeard = {
  init: queued,
  send: queued,
  release: queued,
  lock: queued,
  cleanup: queued,
  memoryChanged: {},
  vacancy: { actions: 'noteVacancy' },
} as const;

/** The states that both protocols have. Each adds `deciding`, `migrating`, and its ways of choosing. */
export const commonStates = {
  resting: {
    description: 'Until a message comes, or the kernel says that memory has changed.',
    tags: 'resting',
    entry: 'armWatch',
    always: { guard: 'fifoHasMessages', target: 'waking' },
    on: { memoryChanged: 'waking', vacancy: { target: 'waking', actions: 'noteVacancy' } },
    initial: 'asleep',
    states: {
      asleep: { description: 'Costs nothing.' },
      sampling: {
        description: 'Wakes now and then, to look for remote pages that have turned hot.',
        after: { samplePeriod: '#monitor.readingFifo' },
      },
    },
  },
  waking: { description: 'Waits for the scheduler.', after: { wakeTime: 'readingFifo' } },
  noted: { description: 'The table has taken in one message.', always: 'readingFifo' },
  chosen: {
    description: 'The duty has found a batch of pages, or nothing.',
    always: [
      { guard: 'needsRoom', target: 'borrowing' },
      { guard: 'hasBatch', target: 'migrating' },
      { target: 'deciding' },
    ],
  },
  borrowing: {
    description: 'The migration zone is full: asks the lenders for another section.',
    entry: 'askForRoom',
    on: { roomAnswer: { target: 'readingFifo', actions: 'noteAnswer' } },
  },
  dying: {
    description: 'A call to the driver cannot be interrupted, but its result is lost.',
    on: { migrated: 'down', restart: {} },
  },
} as const;

export const fiveMessages = [
  { guard: 'isInit', target: 'noted', actions: 'addProcess' },
  { guard: 'isSend', target: 'noted', actions: 'addBuffer' },
  { guard: 'isRelease', target: 'noted', actions: 'dropBuffer' },
  { guard: 'isLock', target: 'noted', actions: 'queueLock' },
  { guard: 'isCleanup', target: 'noted', actions: 'dropProcess' },
] as const;
