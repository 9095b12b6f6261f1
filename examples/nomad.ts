// Nomad's transactional migration in brief. The built-in `transactional` adds a way out for a page that is always written.
import { component, migratorContext, migratorPorts, migratorSetup, type StrictScenario } from 'farpage';

const then = <Target extends string>(target: Target) => ({ target, actions: 'takeAnswer' }) as const;
const machine = migratorSetup.createMachine({
  id: 'migrator',
  context: migratorContext,
  on: { migrate: { actions: 'queueCall' }, pagesFailed: then('.aborting') },
  initial: 'idle',
  states: {
    idle: { always: { guard: 'hasCall', target: 'isolating' } },
    isolating: { entry: 'isolateChunk', on: { isolated: then('cleaning') } },
    cleaning: { entry: ['beginPass', 'clearDirty'], on: { cleaned: then('flushing') } },
    flushing: { entry: 'flush', on: { flushed: 'allocating' } },
    allocating: { entry: 'reserveTargets', on: { reserved: then('reading') } },
    reading: { entry: 'readSources', on: { pagesRead: then('writing') } },
    writing: { entry: 'writeTargets', on: { pagesWritten: 'unmapping' } },
    unmapping: { entry: 'unmap', on: { unmapped: then('testing') } },
    testing: { entry: 'testDirty', on: { tested: then('undoing') } },
    undoing: { entry: 'abortDirty', on: { aborted: 'committing' } },
    committing: { entry: 'commitKeepingShadows', on: { committed: then('passDone') } },
    aborting: { entry: 'abort', on: { aborted: 'passDone' } },
    passDone: {
      always: [
        { guard: 'mayRetry', target: 'cleaning' },
        { guard: 'hasPagesLeft', target: 'puttingBack' },
        { guard: 'hasMoreChunks', target: 'isolating' },
        { actions: 'answerCaller', target: 'idle' },
      ],
    },
    puttingBack: { entry: 'putBackTheRest', on: { released: 'passDone' } },
  },
});

export default { components: { migrator: component(migratorPorts, machine) } } satisfies StrictScenario;
