import type { allocator } from '../../kernel/allocator/allocator.js';
import { sendsAsBefore } from '../../kernel/allocator/sends.js';
import { migrationRules } from '../../kernel/allocator/steps/migration-rules.js';
import { migrationActions } from '../../kernel/allocator/steps/migration-steps.js';
import { bindingAllocator, remoteIfBound } from '../binding.js';

const actions = migrationActions({
  ...migrationRules,
  unmap: () => {},
  remap(memory, source, target, count) {
    memory.map.copyTags(source, target, count);
    if (memory.mappersOf(source).length > 0) migrationRules.unmap(memory, source, count);
    // The protocol's own shootdown is long past, and cores have used the page since.
    for (const space of memory.mappersOf(source)) space.cores.flush();
    migrationRules.remap(memory, source, target, count);
    for (const { cores } of memory.mappersOf(target)) cores.flush();
  },
});

/** The FPGA is coherent with the caches. A page stays mapped while it is copied, and a store reaches both copies. */
export const coherentAllocator: typeof allocator = bindingAllocator(remoteIfBound).provide(
  { actions },
  sendsAsBefore(actions),
);
