import { migrationRules } from '../../machines/kernel/allocator/steps/migration-rules.js';
import { allocatorWith, type Defect } from './defect.js';

export const counterDefects: readonly Defect[] = [
  {
    name: 'count-failed-isolation',
    description: 'A page that could not be isolated is counted as isolated.',
    after: 'Linux 6afcf8ef0ca0',
    component: allocatorWith({
      isolate(memory, frame, count) {
        if (migrationRules.isolate(memory, frame, count)) return true;
        memory.zoneOf(frame).isolatedFrames += count;
        return false;
      },
    }),
  },
  {
    name: 'uncount-wrong-zone',
    description: "Putting a remote page back lowers the local zone's count of isolated pages.",
    after: 'Linux, "mm: prevent NR_ISOLATE_* stats from going negative", 2017',
    component: allocatorWith({
      putBack(memory, frame, count) {
        migrationRules.putBack(memory, frame, count);
        memory.zoneOf(frame).isolatedFrames += count;
        memory.local.isolatedFrames -= count;
      },
    }),
  },
  {
    name: 'uncount-twice',
    description: 'A page that goes out lowers the count of isolated pages once too often.',
    after: 'Linux 35e41024c4c2',
    component: allocatorWith({
      remap(memory, source, target, count) {
        migrationRules.remap(memory, source, target, count);
        if (source !== target && memory.map.isRemote(target)) memory.local.isolatedFrames -= count;
      },
    }),
  },
];
