import { component } from '../../component.js';
import { adoptStrangers, removeTheDead, rescanChanged } from './books/reconcile.js';
import type { PageRules } from './choices.js';
import { alwaysHeard, commonSetup, commonStates, fiveMessages } from './common-chart.js';
import { monitorPorts, startingContext } from './context.js';
import { sendFramesAndOwner, setAsideUnmoved } from './driver-calls.js';
import { dutyActions } from './duties.js';
import { aGroupIsFull, choosingOwnPages, letGroupGoFar, mayBorrowForFault } from './groups.js';
import { type RequestRules, requestActions } from './requests.js';
import { armWatch } from './rounds.js';
import { followTable, policyHasAsked, policyIsDue, policyWatches, runPolicy } from './tiering/duties.js';
import { choosingAskedPages } from './tiering/wishes.js';

const hardenedRequests: RequestRules = {
  isCaller: (record, call) => record.space === call.space,
  forgetsRemotePages: false,
};

export const hardenedPages: PageRules = {
  mayGoOut: ({ proc, refused }, _record, _page, frame) =>
    !proc.isRemote(frame) && proc.mapCount(frame) === 1 && !refused.has(frame),
  mayComeHome: ({ proc, refused }, _record, _page, frame) => !proc.isLost(frame) && !refused.has(frame),
};

const machine = commonSetup
  .extend({
    actions: {
      ...requestActions(hardenedRequests),
      ...dutyActions(hardenedPages),
      ...{ removeTheDead, adoptStrangers, rescanChanged, sendFramesAndOwner, setAsideUnmoved },
      ...{ followTable, runPolicy, letGroupGoFar },
      chooseAskedPages: choosingAskedPages(hardenedPages),
      chooseOwnPages: choosingOwnPages(hardenedPages),
      armWatch: ({ context }) => armWatch(context, true),
      askAllToRegister: ({ context }) => {
        for (const link of context.ports.fifo.links) link.send({ type: 'registerAgain' });
        context.unanswered += context.ports.fifo.links.length;
      },
      countAnswer: ({ context }) => {
        context.unanswered--;
      },
    },
    delays: {
      policyTime: ({ context }) => context.tiering?.workNs ?? 0,
      policyPause: ({ context }) => Math.max(0, (context.tiering?.nextTickNs ?? 0) - context.host.nowNs()),
    },
    guards: {
      aGroupIsFull,
      mayBorrowForFault,
      policyWatches,
      policyIsDue,
      policyHasAsked,
      allHaveAnswered: ({ context }) => context.unanswered === 0,
    },
  })
  .createMachine({
    id: 'monitor',
    description: 'The page migration daemon, repaired. It moves one batch, then reads the FIFO and /proc afresh.',
    context: startingContext,
    on: { ...alwaysHeard, registered: { actions: 'countAnswer' }, roomAnswer: {}, restart: '.down' },
    initial: 'resting',
    states: {
      ...commonStates,
      resting: {
        ...commonStates.resting,
        states: {
          ...commonStates.resting.states,
          timing: {
            description: "Until the tiering policy's next tick.",
            after: { policyPause: '#monitor.readingFifo' },
          },
        },
      },
      tiering: {
        description:
          'The tiering policy reads accessed bits, hint faults or samples, and says which pages should move.',
        entry: 'runPolicy',
        after: { policyTime: 'readingFifo' },
      },
      readingFifo: {
        description: 'Reads every message, and then makes the table agree with /proc.',
        always: [
          ...fiveMessages,
          {
            target: 'deciding',
            actions: ['beginRound', 'removeTheDead', 'adoptStrangers', 'rescanChanged', 'followTable'],
          },
        ],
      },
      deciding: {
        description:
          'Takes the first duty that may have work. One that finds none is passed over until the next round.',
        always: [
          { guard: 'locksWait', target: 'chosen', actions: 'chooseLockedPages' },
          { guard: 'placementsWait', target: 'chosen', actions: 'choosePlacedPages' },
          { guard: 'aGroupIsFull', target: 'displacing' },
          { guard: 'memoryIsShort', target: 'chosen', actions: 'chooseColdPages' },
          { guard: 'memoryIsPlentiful', target: 'chosen', actions: 'chooseReturningPages' },
          { guard: 'policyHasAsked', target: 'chosen', actions: 'chooseAskedPages' },
          { guard: 'policyIsDue', target: 'tiering' },
          { guard: 'sampleShowsUse', target: 'chosen', actions: 'chooseHotPages' },
          { guard: 'hasEmptySections', target: 'chosen', actions: 'giveSectionsBack' },
          { guard: 'watchesHeat', target: 'resting.sampling' },
          { guard: 'policyWatches', target: 'resting.timing' },
          { target: 'resting.asleep' },
        ],
      },
      displacing: {
        description:
          "A fault waits at its group's limit. The group gives pages of its own, or else the fault goes far.",
        entry: 'chooseOwnPages',
        always: [
          { guard: 'hasBatch', target: 'chosen' },
          { guard: 'mayBorrowForFault', target: 'borrowing' },
          { target: 'deciding', actions: 'letGroupGoFar' },
        ],
      },
      migrating: {
        description: 'The driver is told whose pages the frames were, and leaves any that have changed hands.',
        entry: 'sendFramesAndOwner',
        on: { migrated: { target: 'readingFifo', actions: ['recordMoved', 'setAsideUnmoved'] }, restart: 'dying' },
      },
      down: {
        description: 'The daemon is not running.',
        after: { restartTime: { target: 'recovering', actions: 'loseTable' } },
      },
      recovering: {
        description: 'Moves nothing until every library has sent its buffers and locks again.',
        entry: 'askAllToRegister',
        always: { guard: 'allHaveAnswered', target: 'readingFifo' },
      },
    },
  });

export const hardenedMonitor = component(monitorPorts, machine, {
  askForRoom: ['wantRoom'],
  giveSectionsBack: ['spareRoom'],
  armWatch: ['watch'],
  addBuffer: ['placed'],
  choosePlacedPages: ['placed'],
  sendFramesAndOwner: ['migrate'],
  runPolicy: ['observe'],
  letGroupGoFar: ['goFar'],
  askAllToRegister: ['registerAgain'],
});
