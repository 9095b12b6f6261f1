import { setup } from 'xstate';
import { lifeOf } from '../../life.js';
import { withTours } from '../../tours.js';

export type FrameEvent =
  | 'plug'
  | 'unplug'
  | 'fault'
  | 'lastUnmap'
  | 'free'
  | 'strand'
  | 'isolate'
  | 'protect'
  | 'unmap'
  | 'abort'
  | 'commit'
  | 'putBack'
  | 'reserve'
  | 'unreserve'
  | 'exchange'
  | 'poison'
  | 'retire'
  | 'keepShadow'
  | 'dropShadow'
  | 'migratorLocks'
  | 'migratorUnlocks'
  | 'writebackLocks'
  | 'writebackUnlocks';

const machine = setup({ types: { events: {} as { type: FrameEvent } } }).createMachine({
  id: 'frame',
  description:
    "The life of a frame. A migration isolates the page's old frame and reserves a new one. It ends in a commit for both, or it fails: the old frame is aborted and put back, and the new one is unreserved.",
  meta: withTours(
    {
      title: 'A migration that succeeds',
      outcome: 'success',
      walks: {
        'The old frame': ['mapped', 'isolated', 'unmapped', 'vacated', 'ownerless', 'free'],
        'The new frame': ['free', 'reserved', 'mapped'],
      },
    },
    {
      title: 'A migration whose copy fails',
      outcome: 'failure',
      walks: {
        'The old frame': ['mapped', 'isolated', 'unmapped', 'isolated', 'mapped'],
        'The new frame': ['free', 'reserved', 'ownerless', 'free'],
      },
    },
  ),
  type: 'parallel',
  states: {
    use: {
      description: 'What the frame is for.',
      initial: 'offline',
      states: {
        offline: {
          description: 'Not plugged in: it is lent out, or not yet borrowed.',
          on: { plug: 'free' },
        },
        free: {
          description: 'On the free lists of its zone.',
          on: { fault: 'mapped', reserve: 'reserved', unplug: 'offline', retire: 'retired' },
        },
        reserved: {
          description: 'The target of a copy. No page table has it yet. If the migration fails, it is unreserved.',
          on: { commit: 'mapped', unreserve: 'ownerless' },
        },
        mapped: {
          description: 'It holds a page, which one process has or several share.',
          on: { isolate: 'migrating.isolated', lastUnmap: 'ownerless', poison: 'poisoned' },
        },
        migrating: {
          description: 'The migrator holds a reference, so the frame cannot be freed or isolated again.',
          initial: 'isolated',
          states: {
            isolated: {
              description:
                'Off the LRU lists, but still in use. It is put back if it is pinned, finds no target, or was aborted.',
              on: {
                protect: 'protected',
                unmap: 'unmapped',
                commit: 'vacated',
                lastUnmap: 'abandoned',
                poison: 'abandoned',
                putBack: '#frame.use.mapped',
              },
            },
            protected: {
              description: 'Loads go on while it is copied, and stores wait.',
              on: {
                unmap: 'unmapped',
                commit: 'vacated',
                abort: 'isolated',
                lastUnmap: 'abandoned',
                poison: 'abandoned',
              },
            },
            unmapped: {
              description:
                'Every access waits. It is aborted if the copy fails, or if the page has been pinned, shared or written meanwhile.',
              on: {
                commit: 'vacated',
                abort: 'isolated',
                exchange: 'isolated',
                lastUnmap: 'abandoned',
                poison: 'abandoned',
              },
            },
            vacated: {
              description: 'The page has moved to its new frame.',
              on: { putBack: '#frame.use.ownerless', keepShadow: '#frame.use.shadow' },
            },
            abandoned: {
              description:
                'The last owner has died or freed the page, or the page is poisoned, so there is nothing left to move.',
              on: { putBack: '#frame.use.ownerless' },
            },
          },
        },
        shadow: {
          description: 'The old frame of a promoted page. Until the page is written, it can go back with no copy.',
          on: { reserve: 'reserved', dropShadow: 'ownerless' },
        },
        ownerless: {
          description: 'No page has it. It is freed at once, unless the kernel or a device still holds it.',
          on: { free: 'free', retire: 'retired', strand: 'stranded', isolate: 'migrating.abandoned' },
        },
        stranded: {
          description: 'Unwanted, but part of a huge page. It is freed with the rest of that, or by a split.',
          on: { free: 'free', retire: 'retired' },
        },
        poisoned: {
          description: 'Its data is lost, and its page is unmapped. A process that touches the page gets a bus error.',
          on: { retire: 'retired', strand: 'stranded' },
        },
        retired: {
          description: 'Its memory lists it as poisoned or failing, so it is never used again, by any host.',
          on: { unplug: 'offline' },
        },
      },
    },
    lock: {
      description: 'The page lock.',
      initial: 'unlocked',
      states: {
        unlocked: {
          description: 'Nobody holds it.',
          on: { migratorLocks: 'heldByMigrator', writebackLocks: 'heldByWriteback' },
        },
        heldByMigrator: {
          description: 'The migrator holds it while it changes the entries and copies the page.',
          on: { migratorUnlocks: 'unlocked' },
        },
        heldByWriteback: {
          description: 'Writeback holds it. The migrator must wait, or leave the page.',
          on: { writebackUnlocks: 'unlocked' },
        },
      },
    },
  },
});

export const frameLife = lifeOf(machine);
