import { allocator } from '../../machines/kernel/allocator/allocator.js';
import { faultOf, mapPagesFrom, parkUntilRemapped } from '../../machines/kernel/allocator/faults.js';
import { migrationRules } from '../../machines/kernel/allocator/steps/migration-rules.js';
import { frameOf, isWritable, presentEntry } from '../../machines/kernel/memory/page-entry.js';
import { allocatorWith, type Defect } from './defect.js';

export const pageTableDefects: readonly Defect[] = [
  {
    name: 'zone-fallback',
    description: 'An ordinary allocation falls back into the migration zone when local memory is full.',
    component: allocator.provide({
      guards: {
        lacksFrame: ({ context: { memory } }) => memory.local.freeFrames + memory.migration.freeFrames === 0,
        monitorMayFreeOne: () => false,
      },
      actions: {
        mapPages: (args) => mapPagesFrom(args, ({ local, migration }) => local.allocate(1) ?? migration.allocate(1)),
      },
    }),
  },
  {
    name: 'entry-left-behind',
    description: "Remapping misses a migration entry that has been copied to another process's page table.",
    after: 'Linux 486cf46f3f9b',
    component: allocatorWith({
      remap(memory, source, target, count) {
        const page = memory.frames.pageOf(source);
        const [first] = memory.mappersOf(source);
        if (first !== undefined)
          memory.point(first, page, count, presentEntry(target, isWritable(first.entryAt(page))));
      },
    }),
  },
  {
    name: 'remap-writable',
    description: 'Remapping makes a read-only entry writable, so parent and child write to one frame.',
    after: 'Linux 96a9c287e25d',
    component: allocatorWith({
      remap(memory, source, target, count) {
        const page = memory.frames.pageOf(source);
        for (const space of memory.mappersOf(source)) memory.point(space, page, count, presentEntry(target, true));
      },
    }),
  },
  {
    name: 'copy-while-mapped',
    description: 'An entry stays usable while its page is copied, so a write can go to the old frame.',
    after: 'Linux 017b1660df89',
    component: allocatorWith({ unmap: () => {} }),
  },
  {
    name: 'waiter-keeps-reference',
    description: 'A thread that waits for a migration takes a reference on the page, which fails that migration.',
    after: 'Linux 9a1ea439b16b',
    component: allocator.provide({
      actions: {
        parkUntilRemapped(args) {
          args.context.memory.reference(frameOf(faultOf(args).entry), 1);
          parkUntilRemapped(args);
        },
      },
    }),
  },
  {
    name: 'orphan-not-freed',
    description: 'A page whose owner let go of it during migration stays on a list and is never freed.',
    after: 'Linux 968318261221',
    component: allocatorWith({
      putBack(memory, frame, count) {
        const wasRefused = memory.frames.at(frame).mapCount > 0;
        const hasMoved = memory.sharers.get(memory.frames.at(frame).mapping) !== undefined;
        if (wasRefused || hasMoved) migrationRules.putBack(memory, frame, count);
      },
    }),
  },
  {
    name: 'ignore-sharers',
    description: 'A page goes out although a fork has given it a second owner since it was chosen.',
    component: allocatorWith({ belongsOnlyTo: (owners) => owners.length > 0 }),
  },
];
