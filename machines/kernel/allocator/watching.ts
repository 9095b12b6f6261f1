import { messageOf } from '../../component.js';
import type { Sighting } from '../../hardware/pmu.js';
import { ACCESSED, PRESENT, withoutBits } from '../../hardware/translation.js';
import type { AddressSpace, PageRange } from '../memory/address-space.js';
import { rewriteWhole } from '../memory/hints.js';
import type { Memory } from '../memory/memory.js';
import { frameOf } from '../memory/page-entry.js';
import type { KernelParameters } from '../parameters.js';
import { type AllocatorArguments, reached } from './context.js';
import { faultOf } from './faults.js';
import { shootDown } from './steps/answers.js';

/** Calls back for each stretch of a list whose pages lie in a row in one space. */
function eachRange(sightings: readonly Sighting[], visit: (space: number, range: PageRange) => void): void {
  for (let at = 0; at < sightings.length; ) {
    const { space, page: firstPage } = sightings[at];
    let pages = 1;
    while (sightings[at + pages]?.space === space && sightings[at + pages].page === firstPage + pages) pages++;
    visit(space, { firstPage, pages });
    at += pages;
  }
}

/** Linux scans in a task's own time. So a page is never armed again before the access that faulted has been made. */
function awaitsRetry(memory: Memory, space: AddressSpace | undefined, page: number): boolean {
  if (!space?.hinted?.size) return false;
  const headOf = (each: number): number => memory.frames.headOf(frameOf(space.entryAt(each)));
  for (const hinted of space.hinted) if (space.entryAt(hinted) !== 0 && headOf(hinted) === headOf(page)) return true;
  return false;
}

/** A tiering policy gets 40 quanta to a period. One that keeps its own pace gets one to a tick, and 10 at least. */
const quantumFor = ({ sampleNs, isSampleSet }: KernelParameters, pauseNs: number): number =>
  Math.min(Math.max(sampleNs / 40, isSampleSet ? 0 : pauseNs), sampleNs / 10);

/** Clears accessed bits and arms hint faults for a tiering policy, with one shootdown, and sets up its sampling. */
export function observePages({ context, event }: AllocatorArguments): void {
  const {
    clears,
    arms,
    sampled,
    missesASample,
    workNs,
    pauseNs = 0,
    readsHotLists = false,
  } = messageOf(event, 'observe');
  const { memory, config } = context;
  const spaces = new Map([...memory.spaces.values()].map((space) => [space.id, space]));
  const changed = new Set<AddressSpace>();
  const apply = (sightings: readonly Sighting[], bit: number): number => {
    let entries = 0;
    eachRange(sightings, (id, range) => {
      const space = spaces.get(id);
      const rewritten =
        space === undefined ? 0 : rewriteWhole(memory, space, range, (entry) => withoutBits(entry, bit));
      if (space !== undefined && rewritten > 0) changed.add(space);
      entries += rewritten;
    });
    return entries;
  };
  apply(clears, ACCESSED);
  const armable = arms.filter(({ space, page }) => !awaitsRetry(memory, spaces.get(space), page));
  memory.hints.faultNs = config.kernel.faultPageNs;
  memory.hints.entriesArmed += apply(armable, PRESENT);
  Object.assign(memory.pmu, { sampled: new Set(sampled), missesASample, sampleNs: config.kernel.missSampleNs });
  memory.pmu.namesLines = readsHotLists;
  memory.pmu.longestQuantumNs = quantumFor(config.kernel, pauseNs);
  memory.pmu.kernelWorkNs += workNs;
  memory.watchingNs += workNs + shootDown(context, changed) * config.kernel.shootdownNs;
}

export function takeHintFault(args: AllocatorArguments): void {
  const { context } = args;
  const { memory } = context;
  if (memory.hints.entriesArmed === 0) return;
  const { task, fault, entry } = faultOf(args);
  if (!memory.hints.isArmed(entry)) return;
  memory.hints.take(task.space, fault.page, context.host.nowNs());
  task.space.hinted ??= new Set();
  task.space.hinted.add(fault.page);
  reached(context, 'hint fault');
}
