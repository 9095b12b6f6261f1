import { allocator } from '../../machines/kernel/allocator/allocator.js';
import { type AllocatorArguments, callerOf } from '../../machines/kernel/allocator/context.js';
import { splitScanned } from '../../machines/kernel/allocator/steps/deferred-splits.js';
import { migrationRules } from '../../machines/kernel/allocator/steps/migration-rules.js';
import { migrationActions } from '../../machines/kernel/allocator/steps/migration-steps.js';
import { reserveTargets } from '../../machines/kernel/allocator/steps/targets.js';
import { discardPages, removeMapping } from '../../machines/kernel/allocator/system-calls.js';
import { isMigrating } from '../../machines/kernel/memory/page-entry.js';
import type { Defect } from './defect.js';

const kernel = { migration: 'transactional', hugePages: 'always' } as const;

/** The step acts as if the scan had none of its pages, and the scan is not told. */
const behindTheScan =
  (step: (args: AllocatorArguments) => void) =>
  (args: AllocatorArguments): void => {
    const { scanned } = args.context.memory.huge;
    const heads = [...scanned];
    scanned.clear();
    step(args);
    for (const head of heads) scanned.add(head);
  };

/** In Linux a migration entry holds no reference, so to drop one for it is to drop one too many. */
const asIfPresent =
  (unmap: (args: AllocatorArguments) => void) =>
  (args: AllocatorArguments): void => {
    const { memory } = args.context;
    const { space } = callerOf(args.context);
    const before = space.mappings.flatMap((mapping) => space.extentsOf(mapping));
    const migrating = before.filter(({ firstPage }) => isMigrating(space.entryAt(firstPage)));
    unmap(args);
    for (const { firstPage, firstFrame, frames } of migrating) {
      for (let offset = 0; offset < frames; offset++)
        if (space.entryAt(firstPage + offset) === 0 && memory.frames.isHuge(firstFrame + offset))
          memory.release(firstFrame + offset, 1);
    }
  };

export const hugePageDefects: readonly Defect[] = [
  {
    name: 'unqueue-behind-scan',
    description: "Migration takes a huge page off the split scan's private list, and both of them free it.",
    after: 'Linux be9581ea8c05',
    kernel,
    component: allocator.provide({
      actions: {
        reserveTargets: behindTheScan(reserveTargets),
        remapPages: behindTheScan(migrationActions(migrationRules).remapPages),
      },
    }),
  },
  {
    name: 'split-migration-entry',
    description: 'The split scan takes a huge migration entry for a present page, and splits under the migrator.',
    after: 'Linux be6e843fc51a',
    kernel: { ...kernel, migration: 'batched' },
    component: allocator.provide({
      guards: { aSplitIsDue: ({ context }) => context.memory.huge.deferred.size > 0 && !context.splitterIsAwake },
      actions: { splitDeferred: ({ context }) => splitScanned(context, () => true) },
    }),
  },
  {
    name: 'unmap-huge-as-present',
    description:
      "An unmap during a huge page's copy takes its migration entry for a present one, and drops a reference too many.",
    after: 'Linux bbcbf045d6c7',
    kernel: { ...kernel, migration: 'batched' },
    component: allocator.provide({
      actions: {
        removeMapping: asIfPresent(removeMapping),
        discardPages: asIfPresent(discardPages),
      },
    }),
  },
];
