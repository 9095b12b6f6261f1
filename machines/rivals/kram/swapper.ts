import { setup } from 'xstate';
import { type ChartTypes, component, messageOf, port } from '../../component.js';
import type { Direction, Watch } from '../../kernel/allocator/messages.js';
import { frameOf } from '../../kernel/memory/page-entry.js';
import type { Migrate, Migrated } from '../../kernel/migrator/messages.js';
import { Evictor, type EvictorConfig } from '../evictor.js';
import { isSwapped, type SwapFault, type SwapNews } from './swap-entries.js';

/** Linux's `vm.page-cluster` of 3. */
const READ_AHEAD_PAGES = 8;
const MOST_STREAMS = 256;
/** No count of changes is this, so a watch on it is answered at once. */
const STALE = -1;

const ports = { allocator: port<SwapNews, Watch>(), migrator: port<Migrated, Migrate>() };

interface SwapperState {
  readonly evictor: Evictor;
  faults: readonly SwapFault[];
  seenChanges: number;
  /** Where the latest faults would be followed by another, if their threads are going through memory in order. */
  readonly nextInLine: string[];
}

type Types = ChartTypes<EvictorConfig, typeof ports, SwapperState>;
type Context = Types['context'];

function pagesAhead({ nextInLine }: Context, { space, page }: SwapFault): number[] {
  const isInLine = nextInLine.includes(`${space.id}:${page}`);
  const pages = [page];
  while (isInLine && pages.length < READ_AHEAD_PAGES && isSwapped(space.entryAt(page + pages.length))) {
    pages.push(page + pages.length);
  }
  if (nextInLine.push(`${space.id}:${page + pages.length}`) > MOST_STREAMS) nextInLine.shift();
  return pages.map((each) => frameOf(space.entryAt(each)));
}

function migrate({ config, host, ports }: Context, direction: Direction, frames: readonly number[]): void {
  const { batchPages } = config.kernel;
  ports.migrator.send({ type: 'migrate', id: host.newId(), direction, frames: frames.slice(0, batchPages) });
}

const machine = setup({
  types: {} as Types,
  actions: {
    armWatch: ({ context }) => context.ports.allocator.send(context.evictor.watch(context.seenChanges)),
    noteFaults: ({ context, event }) => {
      const { changes = STALE, faults = [] } = messageOf(event, 'memoryChanged');
      context.seenChanges = changes;
      context.faults = faults.filter(({ space, page }) => isSwapped(space.entryAt(page)));
    },
    lookAgain: ({ context }) => {
      context.seenChanges = STALE;
    },
    readPagesIn: ({ context }) =>
      migrate(context, 'home', [...new Set(context.faults.flatMap((fault) => pagesAhead(context, fault)))]),
    writeOldestOut: ({ context }) => migrate(context, 'out', context.evictor.takeVictims()),
  },
  guards: {
    faultHasRoom: ({ context }) => context.faults.length > 0 && context.config.memory.local.freeFrames > 0,
    memoryIsShort: ({ context }) => context.evictor.hasWork,
    faultWaits: ({ context }) => context.faults.length > 0,
  },
}).createMachine({
  id: 'swapper',
  description: "Linux's swapper, with remote memory as its device. It knows nothing of priorities or locks.",
  context: ({ input }) => ({
    ...input,
    evictor: new Evictor(input.config),
    faults: [],
    seenChanges: 0,
    nextInLine: [],
  }),
  initial: 'asleep',
  states: {
    asleep: {
      description: 'Waits for a fault on a swapped page, or for memory to run short.',
      entry: 'armWatch',
      on: { memoryChanged: { target: 'deciding', actions: 'noteFaults' } },
    },
    deciding: {
      description: 'Faults go first, unless a page must leave to make room for them.',
      always: [
        { guard: 'faultHasRoom', target: 'swappingIn' },
        { guard: 'memoryIsShort', target: 'swappingOut' },
        { guard: 'faultWaits', target: 'swappingIn' },
        { target: 'asleep' },
      ],
    },
    swappingIn: {
      description: 'Threads wait while their whole pages come back, with those ahead if they are reading in order.',
      entry: 'readPagesIn',
      on: { migrated: { target: 'asleep', actions: 'lookAgain' } },
    },
    swappingOut: {
      description: 'The least recently used pages of the whole node go out.',
      entry: 'writeOldestOut',
      on: { migrated: { target: 'asleep', actions: 'lookAgain' } },
    },
  },
});

export const swapper = component(ports, machine, {
  armWatch: ['watch'],
  readPagesIn: ['migrate'],
  writeOldestOut: ['migrate'],
});
