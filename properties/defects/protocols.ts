import { allocator } from '../../machines/kernel/allocator/allocator.js';
import type { AllocatorArguments } from '../../machines/kernel/allocator/context.js';
import { faultOf, fill, mapPages } from '../../machines/kernel/allocator/faults.js';
import { migrationRules } from '../../machines/kernel/allocator/steps/migration-rules.js';
import { migrationActions } from '../../machines/kernel/allocator/steps/migration-steps.js';
import { flushPending } from '../../machines/kernel/allocator/system-calls.js';
import { frameOf, isAbsent, isWritable, readOnlyEntry } from '../../machines/kernel/memory/page-entry.js';
import { batched } from '../../machines/kernel/migrator/protocols/batched.js';
import { transactional } from '../../machines/kernel/migrator/protocols/transactional.js';
import type { Defect } from './defect.js';

/** As Linux did from 5.9 on: any reference beyond the page table's is reason to copy. */
function copyIfReferenced(args: AllocatorArguments): void {
  const { memory } = args.context;
  const { task, fault, entry } = faultOf(args);
  const old = frameOf(entry);
  const isCopied =
    fault.writes && entry !== 0 && !isAbsent(entry) && !isWritable(entry) && memory.frames.at(old).references > 1;
  const copy = isCopied ? memory.local.allocate(1) : undefined;
  if (copy !== undefined) fill(args.context, task.space, { id: memory.frames.at(old).mapping }, fault.page, copy);
  mapPages(args);
}

const { lock, split } = batched.machine.implementations.actions;

export const protocolDefects: readonly Defect[] = [
  {
    name: 'unmap-outruns-flush',
    description:
      'munmap takes an entry that the migrator has cleared for flushed, and returns while a core can reach the page.',
    after: 'Linux 60bae7370896',
    kernel: { migration: 'batched' },
    component: allocator.provide({
      actions: { flushPending: (args) => args.event.type !== 'munmap' && flushPending(args) },
    }),
  },
  {
    name: 'wait-in-batch',
    description: 'A batch waits for a lock while it holds those of its other pages.',
    after: 'Linux fb3592c41a44',
    kernel: { migration: 'batched' },
    component: batched.provide({ actions: { tryLock: lock as () => void } }),
  },
  {
    name: 'wait-to-split',
    description: "A batch's fallback to splitting a huge page waits for one more lock.",
    after: 'Linux 2e6506e1c4ee',
    kernel: { migration: 'batched', hugePages: 'always' },
    component: batched.provide({ actions: { trySplit: split as () => void } }),
  },
  {
    name: 'protect-pinned',
    description:
      "A pinned page is write-protected to sample its use, so a store copies it, and the device's writes are lost.",
    after: 'Linux 80d47f5de5e3',
    component: allocator.provide({
      actions: {
        mapPages: copyIfReferenced,
        isolatePages: migrationActions({
          ...migrationRules,
          isolate(memory, frame, count) {
            const page = memory.frames.pageOf(frame);
            for (const space of memory.mappersOf(frame)) space.rewrite(page, count, readOnlyEntry);
            return migrationRules.isolate(memory, frame, count);
          },
        }).isolatePages,
      },
    }),
  },
  {
    name: 'skip-dirty-check',
    description: 'A transaction commits though its page was written during the copy.',
    kernel: { migration: 'transactional' },
    component: transactional.provide({ guards: { hasDirtyPages: () => false } }),
  },
  {
    name: 'keep-written-shadow',
    description: 'A store to a promoted page leaves its shadow, to which it may later go back.',
    kernel: { migration: 'transactional' },
    component: allocator.provide({ actions: { dropWrittenShadows: () => {} } }),
  },
];
