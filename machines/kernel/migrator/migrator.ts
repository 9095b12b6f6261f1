import { component, migratorContext, migratorPorts, migratorSetup } from '../../public.js';
import { releasedActions, withReleasedNames } from '../../released-names.js';
import { withTours } from '../../tours.js';

const UNTIL_THE_COPY = ['idle', 'isolating', 'allocating', 'unmapping', 'reading', 'writing'];

const then = <Target extends string>(target: Target) => ({ target, actions: 'takeAnswer' }) as const;

const machine = migratorSetup
  .extend({
    actions: releasedActions,
    guards: {
      gotFrames: ({ event }) => ('frames' in event ? event.frames : 'sources' in event ? event.sources : []).length > 0,
    },
  })
  .createMachine({
    id: 'migrator',
    description: 'The kernel driver that moves pages between zones. An owner may fault or die between any two states.',
    meta: withTours(
      {
        title: 'A migration that succeeds',
        outcome: 'success',
        walks: { 'The call': [...UNTIL_THE_COPY, 'remapping', 'passDone', 'idle'] },
      },
      {
        title: 'A migration whose copy fails',
        outcome: 'failure',
        walks: { 'The call': [...UNTIL_THE_COPY, 'restoring', 'puttingBack', 'passDone', 'idle'] },
      },
    ),
    context: migratorContext,
    on: { migrate: { actions: 'queueCall' } },
    initial: 'idle',
    states: {
      idle: { description: 'No page is isolated.', tags: 'resting', always: { guard: 'hasCall', target: 'isolating' } },
      isolating: {
        description: "Takes the next chunk's pages off the LRU lists, each with a reference.",
        entry: 'isolateChunk',
        on: { isolated: [{ guard: 'gotFrames', ...then('allocating') }, then('passDone')] },
      },
      allocating: {
        description: 'Asks the other zone for a frame for each page. A huge page is split.',
        entry: ['beginPass', 'reserveSmallTargets'],
        on: { reserved: [{ guard: 'gotFrames', ...then('unmapping') }, then('passDone')] },
      },
      unmapping: {
        description: 'Installs migration entries. From here on, a thread that touches a page waits.',
        entry: 'unmap',
        on: { unmapped: [{ guard: 'gotFrames', ...then('copying') }, then('passDone')] },
      },
      copying: {
        description: 'The data crosses the CCI, and the network if either end is remote.',
        initial: 'reading',
        states: {
          reading: { description: 'Reads the old frames.', entry: 'readSources', on: { pagesRead: then('writing') } },
          writing: {
            description: 'Writes the new frames.',
            entry: 'writeTargets',
            on: { pagesWritten: '#migrator.remapping' },
          },
        },
        on: { pagesFailed: then('restoring') },
      },
      remapping: {
        description: 'Points the entries at the new frames, and frees the old ones.',
        entry: 'commit',
        on: { committed: then('passDone') },
      },
      restoring: {
        description: 'The lender is gone: points the entries back at the old frames.',
        entry: 'abort',
        on: { aborted: 'puttingBack' },
      },
      passDone: {
        description: 'Retries busy pages, takes the next chunk, or answers.',
        always: [
          { guard: 'mayRetry', target: 'backingOff' },
          { guard: 'hasPagesLeft', target: 'puttingBack' },
          { guard: 'hasMoreChunks', target: 'isolating' },
          { target: 'idle', actions: 'answerCaller' },
        ],
      },
      backingOff: { description: 'Some pages were busy.', after: { retryPause: 'allocating' } },
      puttingBack: {
        description: 'Returns the pages that did not move to the LRU lists.',
        entry: 'putBackTheRest',
        on: { released: 'passDone' },
      },
    },
  });

export const migrator = component(migratorPorts, withReleasedNames(machine));
