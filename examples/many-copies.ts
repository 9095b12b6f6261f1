// A migrator with a request in flight for each of four slices of a chunk. Each has an id, so its answer may come in any order.
import { component, messageOf, migratorContext, migratorPorts, migratorSetup, type Scenario } from 'farpage';

const SLICES = [0, 1, 2, 3];
const sliceOf = (frames: readonly number[], id: unknown) => frames.filter((_, at) => at % SLICES.length === id);
const then = <Target extends string>(target: Target) => ({ target, actions: 'takeAnswer' }) as const;

const machine = migratorSetup
  .extend({
    actions: {
      readSlices: ({ context: { calls, ports } }) => {
        calls[0].notes.inFlight = SLICES.length;
        for (const id of SLICES)
          ports.cci.send({ type: 'readPages', id, frames: sliceOf(calls[0].copying.sources, id) });
      },
      writeSlice: ({ context: { calls, ports }, event }) => {
        const { id, tags } = messageOf(event, 'pagesRead');
        ports.cci.send({ type: 'writePages', id, tags, frames: sliceOf(calls[0].copying.targets, id) });
      },
      countSlice: ({ context: { calls } }) => {
        calls[0].notes.inFlight = (calls[0].notes.inFlight ?? 0) - 1;
      },
    },
    guards: {
      allAreWritten: ({ context: { calls } }) => calls[0].notes.inFlight === 0 && calls[0].lostLender === undefined,
      allAreOver: ({ context: { calls } }) => calls[0].notes.inFlight === 0,
    },
  })
  .createMachine({
    id: 'migrator',
    context: migratorContext,
    on: { migrate: { actions: 'queueCall' } },
    initial: 'idle',
    states: {
      idle: { always: { guard: 'hasCall', target: 'isolating' } },
      isolating: { entry: 'isolateChunk', on: { isolated: then('unmapping') } },
      unmapping: { entry: ['beginPass', 'unmap'], on: { unmapped: then('allocating') } },
      allocating: { entry: 'reserveTargets', on: { reserved: then('copying') } },
      copying: {
        entry: 'readSlices',
        on: {
          pagesRead: { actions: 'writeSlice' },
          pagesWritten: { actions: 'countSlice' },
          pagesFailed: { actions: ['takeAnswer', 'countSlice'] },
        },
        // A target must not be freed while a write to it is in flight, so even a failure waits for every slice.
        always: [
          { guard: 'allAreWritten', target: 'committing' },
          { guard: 'allAreOver', target: 'aborting' },
        ],
      },
      committing: { entry: 'commit', on: { committed: then('passDone') } },
      aborting: { entry: 'abort', on: { aborted: 'passDone' } },
      passDone: {
        always: [
          { guard: 'mayRetry', target: 'unmapping' },
          { guard: 'hasPagesLeft', target: 'puttingBack' },
          { guard: 'hasMoreChunks', target: 'isolating' },
          { actions: 'answerCaller', target: 'idle' },
        ],
      },
      puttingBack: { entry: 'putBackTheRest', on: { released: 'passDone' } },
    },
  });

export default { components: { migrator: component(migratorPorts, machine) } } satisfies Partial<Scenario>;
