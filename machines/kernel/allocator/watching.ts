import { messageOf } from '../../component.js';
import { RING_RECORDS, type Sighting } from '../../hardware/pmu.js';
import { ACCESSED, PRESENT, withBits, withoutBits } from '../../hardware/translation.js';
import type { AddressSpace } from '../memory/address-space.js';
import type { Memory } from '../memory/memory.js';
import { frameOf, isAbsent, isMigrating } from '../memory/page-entry.js';
import { type AllocatorArguments, reached } from './context.js';
import { faultOf } from './faults.js';
import { shootDown } from './steps/answers.js';

/** Changes the entries of a page, huge or not, unless it is under migration. Returns whether it did. */
function rewrite(memory: Memory, space: AddressSpace, page: number, change: (entry: number) => number): boolean {
  const first = space.entryAt(page);
  if (first === 0 || isMigrating(first) || change(first) === first) return false;
  const { firstFrame, frames } = memory.huge.rangeOf(frameOf(first));
  const firstPage = page - (frameOf(first) - firstFrame);
  space.eachRun({ firstPage, pages: frames }, (entry, each, count) => {
    if (frameOf(entry) === firstFrame + each - firstPage && !isMigrating(entry))
      space.setEntries(each, count, change(entry));
  });
  return true;
}

/** Linux scans in a task's own time. So a page is never armed again before the access that faulted has been made. */
function awaitsRetry(memory: Memory, space: AddressSpace, page: number): boolean {
  const headOf = (each: number): number => memory.frames.headOf(frameOf(space.entryAt(each)));
  for (const hinted of space.hinted ?? [])
    if (space.entryAt(hinted) !== 0 && headOf(hinted) === headOf(page)) return true;
  return false;
}

/** Clears accessed bits and arms hint faults for a tiering policy, with one shootdown, and sets up its sampling. */
export function observePages({ context, event }: AllocatorArguments): void {
  const { clears, arms, sampled, missesASample, workNs } = messageOf(event, 'observe');
  const { memory, config } = context;
  const spaces = new Map([...memory.spaces.values()].map((space) => [space.id, space]));
  const changed = new Set<AddressSpace>();
  const apply = (pages: readonly Sighting[], bit: number): void => {
    for (const { space: id, page } of pages) {
      const space = spaces.get(id);
      if (space === undefined || (bit === PRESENT && awaitsRetry(memory, space, page))) continue;
      if (rewrite(memory, space, page, (entry) => withoutBits(entry, bit))) changed.add(space);
    }
  };
  apply(clears, ACCESSED);
  apply(arms, PRESENT);
  memory.hasHints ||= arms.length > 0;
  Object.assign(memory.pmu, { sampled: new Set(sampled), missesASample, sampleNs: config.kernel.missSampleNs });
  memory.pmu.kernelWorkNs += workNs;
  memory.watchingNs += workNs + shootDown(context, changed) * config.kernel.shootdownNs;
}

export function takeHintFault(args: AllocatorArguments): void {
  const { context } = args;
  const { memory } = context;
  if (!memory.hasHints) return;
  const { task, fault, entry } = faultOf(args);
  if (!isAbsent(entry)) return;
  rewrite(memory, task.space, fault.page, (each) => withBits(each, PRESENT));
  task.space.hinted ??= new Set();
  task.space.hinted.add(fault.page);
  memory.watchingNs += context.config.kernel.faultPageNs;
  if (memory.hintFaults.length < RING_RECORDS)
    memory.hintFaults.push({ space: task.space.id, page: fault.page, atNs: context.host.nowNs() });
  reached(context, 'hint fault');
}
