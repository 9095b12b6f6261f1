// A migrator that copies while the pages are mapped, and then copies the dirty ones again. It can be given a slip.
import { component, migratorContext, migratorPorts, migratorSetup } from 'farpage';

const take = (target) => ({ target, actions: 'takeAnswer' });

export function precopy(slip) {
  const skipsRecopy = ({ context }) => slip === 'homeward' && context.calls[0].request.direction === 'home';
  const machine = migratorSetup.extend({ guards: { skipsRecopy } }).createMachine({
    id: 'migrator',
    context: migratorContext,
    on: { migrate: { actions: 'queueCall' }, pagesFailed: take('.abort') },
    initial: 'idle',
    states: {
      idle: { always: { guard: 'hasCall', target: 'isolate' } },
      isolate: { entry: 'isolateChunk', on: { isolated: take('clean') } },
      clean: { entry: ['beginPass', 'clearDirty'], on: { cleaned: take(slip === 'flush' ? 'reserve' : 'flush') } },
      flush: { entry: 'flush', on: { flushed: 'reserve' } },
      reserve: { entry: 'reserveTargets', on: { reserved: take('read') } },
      read: { entry: 'readSources', on: { pagesRead: take(slip === 'write' ? 'protect' : 'write') } },
      write: { entry: 'writeTargets', on: { pagesWritten: 'protect' } },
      protect: { entry: 'writeProtect', on: { protected: take('flushAgain') } },
      flushAgain: { entry: 'flush', on: { flushed: 'test' } },
      test: { entry: 'testDirty', on: { tested: take('decide') } },
      decide: {
        always: [{ guard: 'skipsRecopy', target: 'commit' }, { guard: 'hasDirtyPages', target: 'reread' }, 'commit'],
      },
      reread: { entry: 'readDirty', on: { pagesRead: take('rewrite') } },
      rewrite: { entry: 'writeTargets', on: { pagesWritten: 'commit' } },
      commit: { entry: 'commit', on: { committed: take('next') } },
      abort: { entry: 'abort', on: { aborted: 'next' } },
      next: {
        always: [
          { guard: 'hasPagesLeft', target: 'putBack' },
          { actions: slip === 'silent' ? [] : 'answerCaller', target: 'idle' },
        ],
      },
      putBack: { entry: 'putBackTheRest', on: { released: 'next' } },
    },
  });
  return { components: { migrator: component(migratorPorts, machine) } };
}
