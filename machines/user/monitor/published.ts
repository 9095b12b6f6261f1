import { component, messageOf } from '../../component.js';
import { adopt } from './books/reconcile.js';
import { roomPages } from './choices.js';
import { alwaysHeard, commonSetup, commonStates, fiveMessages } from './common-chart.js';
import { isPlentiful, isShort, monitorPorts, startingContext } from './context.js';
import { sendFramesAlone } from './driver-calls.js';
import { dutyActions } from './duties.js';
import { requestActions } from './requests.js';
import { armWatch } from './rounds.js';
import * as thesis from './thesis-selection.js';

const { chooseLockedPages, choosePlacedPages, chooseHotPages } = dutyActions(thesis.thesisPages);

const machine = commonSetup
  .extend({
    actions: {
      ...requestActions({ isCaller: (record, call) => record.pid === call.pid, forgetsRemotePages: true }),
      ...{ chooseLockedPages, choosePlacedPages, chooseHotPages, sendFramesAlone },
      scanGiver: thesis.scanGiver,
      scanTaker: thesis.scanTaker,
      raiseThreshold: thesis.raiseThreshold,
      lowerThreshold: thesis.lowerThreshold,
      dropDeadLockers: thesis.dropDeadLockers,
      adoptIfTransparent: ({ context }) => adopt(context, () => context.config.transparent),
      armWatch: ({ context }) => armWatch(context, false),
      breakPipes: ({ context }) => {
        for (const link of context.ports.fifo.links) link.send({ type: 'forgotten' });
      },
    },
    guards: {
      someoneIsWithinThreshold: thesis.someoneIsWithinThreshold,
      someoneIsOverThreshold: thesis.someoneIsOverThreshold,
      lockQueueIsEmpty: ({ context }) => context.table.pending('local').length === 0,
      isShortAndZoneHasRoom: ({ context }) => isShort(context) && roomPages(context) > 0,
      isPlentifulAndPagesAreOut: ({ context }) => isPlentiful(context) && context.table.hasRemotePages,
      driverFailed: ({ event }) => messageOf(event, 'migrated').error !== undefined,
      nothingMoved: ({ event }) => messageOf(event, 'migrated').moved.length === 0,
      wasForLock: ({ context }) => context.batch?.reason === 'lock',
    },
    delays: { pollPeriod: ({ context }) => context.config.kernel.pollNs },
  })
  .createMachine({
    id: 'monitor',
    description: 'The page migration daemon as the thesis describes it. It trusts its table, and never gives up.',
    context: startingContext,
    on: { ...alwaysHeard, roomAnswer: {}, restart: '.down' },
    initial: 'resting',
    states: {
      ...commonStates,
      readingFifo: {
        description: 'Reads every message.',
        always: [...fiveMessages, { target: 'deciding', actions: ['beginRound', 'adoptIfTransparent'] }],
      },
      deciding: {
        description: 'Takes the first duty that may have work.',
        always: [
          { guard: 'locksWait', target: 'servingLocks' },
          { guard: 'placementsWait', target: 'chosen', actions: 'choosePlacedPages' },
          { guard: 'isShortAndZoneHasRoom', target: 'selecting' },
          { guard: 'isPlentifulAndPagesAreOut', target: 'returning' },
          { guard: 'sampleShowsUse', target: 'chosen', actions: 'chooseHotPages' },
          { guard: 'hasEmptySections', target: 'chosen', actions: 'giveSectionsBack' },
          { guard: 'watchesHeat', target: 'resting.sampling' },
          { target: 'resting.asleep' },
        ],
      },
      servingLocks: {
        description: 'Does nothing else until the lock queue is empty.',
        entry: ['dropDeadLockers', 'chooseLockedPages'],
        always: [
          { guard: 'hasBatch', target: 'migrating' },
          { guard: 'lockQueueIsEmpty', target: 'readingFifo' },
          { target: 'retryingLocks' },
        ],
      },
      retryingLocks: { description: 'A locked page would not come home.', after: { pollPeriod: 'servingLocks' } },
      selecting: {
        description: 'Looks for a process that has not migrated more than the threshold.',
        always: [
          { guard: 'someoneIsWithinThreshold', target: 'scanned', actions: 'scanGiver' },
          { target: 'raisingThreshold' },
        ],
      },
      raisingThreshold: {
        description: 'The only way out is for memory to stop being short. The FIFO is not read.',
        entry: 'raiseThreshold',
        after: { pollPeriod: [{ guard: 'isShortAndZoneHasRoom', target: 'selecting' }, { target: 'readingFifo' }] },
      },
      returning: {
        description: 'Looks for a process that has migrated more than the threshold.',
        always: [
          { guard: 'someoneIsOverThreshold', target: 'scanned', actions: 'scanTaker' },
          { target: 'scanned', actions: ['lowerThreshold', 'scanTaker'] },
        ],
      },
      scanned: {
        description: "Has looked through one process's pages.",
        always: [{ guard: 'hasBatch', target: 'chosen' }, { target: 'polling' }],
      },
      polling: {
        description: 'Nothing moved, and the same process will be selected again.',
        after: { pollPeriod: 'readingFifo' },
      },
      migrating: {
        description: 'The driver gets frame numbers alone. After an error, it does not say what had moved.',
        entry: 'sendFramesAlone',
        on: {
          migrated: [
            { guard: 'driverFailed', target: 'fruitless' },
            { guard: 'nothingMoved', target: 'fruitless' },
            { guard: 'wasForLock', target: 'servingLocks', actions: 'recordMoved' },
            { target: 'readingFifo', actions: 'recordMoved' },
          ],
          restart: 'dying',
        },
      },
      fruitless: {
        description: 'The table is left as it was.',
        always: [{ guard: 'wasForLock', target: 'retryingLocks' }, { target: 'polling' }],
      },
      down: {
        description: 'The daemon is not running.',
        after: { restartTime: { target: 'readingFifo', actions: ['loseTable', 'breakPipes'] } },
      },
    },
  });

export const publishedMonitor = component(monitorPorts, machine, {
  askForRoom: ['wantRoom'],
  giveSectionsBack: ['spareRoom'],
  armWatch: ['watch'],
  addBuffer: ['placed'],
  choosePlacedPages: ['placed'],
  sendFramesAlone: ['migrate'],
  breakPipes: ['forgotten'],
});
