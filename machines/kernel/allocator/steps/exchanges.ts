// The kernel's half of an exchange, in which a far page and a local one trade frames.
import { messageOf } from '../../../component.js';
import { risingFrom } from '../../../runs/run-set.js';
import type { AddressSpace } from '../../memory/address-space.js';
import type { Memory } from '../../memory/memory.js';
import { movedEntry } from '../../memory/page-entry.js';
import { type AllocatorArguments, type AllocatorContext, reached } from '../context.js';
import { losePages } from '../failures.js';
import { loseLender } from '../hot-plug.js';
import type { Claim, Moves } from '../messages.js';
import { shootDown } from './answers.js';
import { LimitCheck } from './limit-check.js';
import { migrationRules } from './migration-rules.js';
import { letGo, restore, trySplit } from './pages.js';
import { eachMove, eachSpan, pagesAmong } from './spans.js';

/** Returns the time that a step takes. */
function charge({ memory, config: { kernel } }: AllocatorContext, { sources, targets }: Moves, pageNs: number): number {
  const busyNs = kernel.callNs + (pagesAmong(memory, sources) + pagesAmong(memory, targets)) * pageNs;
  memory.pmu.kernelWorkNs += busyNs;
  return busyNs;
}

function isFreeToGo(memory: Memory, frame: number, { space, pages, mappings }: Claim, at: number): boolean {
  const { use, references, locker, mapping } = memory.frames.at(frame);
  if (use !== 'mapped' || references > 1 || locker !== undefined || memory.map.isBad(frame)) return false;
  return (
    mapping === mappings[at] && memory.frames.pageOf(frame) === pages[at] && memory.mappersOf(frame)[0].id === space
  );
}

function isWholeAt({ frames, huge }: Memory, list: readonly number[], at: number): boolean {
  const head = frames.headOf(list[at]);
  const start = at - (list[at] - head);
  return frames.isHuge(head) && list[start] === head && risingFrom(list, start, huge.pages) === huge.pages;
}

/** Two huge pages trade places whole if they line up. Any other is split. */
function areOfOneSize(context: AllocatorContext, { sources, targets }: Moves, at: number, wasWhole: boolean): boolean {
  const { memory } = context;
  const [far, near] = [sources[at], targets[at]];
  const offset = far - memory.frames.headOf(far);
  if (offset > 0 && wasWhole) return true;
  const isWhole =
    offset === 0 &&
    near === memory.frames.headOf(near) &&
    [sources, targets].every((list) => isWholeAt(memory, list, at));
  return isWhole || (trySplit(context, far) && trySplit(context, near));
}

/** One exchange is with one lender, so that the loss of it spoils no other's pages. */
export function freezePairs({ context, event }: AllocatorArguments): void {
  const request = messageOf(event, 'freeze');
  const { memory, config, host } = context;
  const [sources, targets]: number[][] = [[], []];
  let wasWhole = false;
  request.sources.forEach((far, at) => {
    const near = request.targets[at];
    const isReady =
      isFreeToGo(memory, far, request.claims[0], at) &&
      isFreeToGo(memory, near, request.claims[1], at) &&
      memory.map.isRemote(far) &&
      !memory.map.isRemote(near) &&
      memory.migration.sectionOf(far).status === 'online' &&
      memory.map.tierOf(far) === memory.map.tierOf(sources[0] ?? far) &&
      areOfOneSize(context, request, at, wasWhole);
    wasWhole = isReady && memory.frames.isHuge(far);
    if (!isReady) return;
    sources.push(far);
    targets.push(near);
  });
  const owners = new Set<AddressSpace>();
  eachSpan(memory, [...sources, ...targets], (frame, count) => {
    memory.shadows.drop(frame, count);
    migrationRules.isolate(memory, frame, count);
    memory.locks.tryLock(frame, count, 'migrator');
    migrationRules.unmap(memory, frame, count);
    owners.add(memory.mappersOf(frame)[0]);
  });
  const answer = { type: 'frozen', sources, targets } as const;
  const busyNs = charge(context, answer, config.kernel.listPageNs + config.kernel.entryPageNs);
  if (shootDown(context, owners, { answer, dueNs: host.nowNs() + busyNs }) === 0)
    context.ports.exchanger.send(answer, busyNs);
}

/** Neither page has died, been shared, pinned or poisoned while it was frozen. */
function isUndisturbed(memory: Memory, frame: number, count: number): boolean {
  const { mapCount } = memory.frames.at(frame);
  return mapCount === 1 && !migrationRules.isHeld(memory, frame) && !memory.map.isBad(frame, count);
}

function swap(memory: Memory, far: number, near: number, count: number): void {
  const moves = [
    [far, near],
    [near, far],
  ].map(([from, to]) => ({ owner: memory.mappersOf(from)[0], page: memory.frames.pageOf(from), to }));
  memory.frames.exchange(far, near, count);
  moves[1].owner.group?.charge(-count);
  moves[0].owner.group?.charge(count);
  for (const { owner, page, to } of moves) {
    owner.setEntries(page, count, movedEntry(owner.entryAt(page), to));
    memory.revise(owner);
  }
  for (const frame of [far, near]) letGo(memory, migrationRules, frame, count);
  memory.pagesOut += count;
  memory.pagesBack += count;
}

export function swapPairs({ context, event }: AllocatorArguments): void {
  const request = messageOf(event, 'swap');
  const { memory } = context;
  const busyNs = charge(context, request, context.config.kernel.entryPageNs);
  const [moved, sources, targets]: number[][] = [[], [], []];
  const limits = new LimitCheck(context, migrationRules);
  eachMove(memory, request, (far, near = far, count) => {
    const maySwap =
      isUndisturbed(memory, far, count) &&
      isUndisturbed(memory, near, count) &&
      memory.mappersOf(near)[0].id === request.claimant &&
      limits.allows(near, count, memory.mappersOf(far)[0].group, memory.mappersOf(near)[0].group);
    if (maySwap) swap(memory, far, near, count);
    for (let offset = 0; offset < count; offset++) {
      (maySwap ? moved : sources).push(far + offset);
      if (!maySwap) targets.push(near + offset);
    }
  });
  if (moved.length > 0) reached(context, 'pages exchanged');
  if (sources.length > 0) reached(context, 'exchange undone');
  context.ports.exchanger.send({ type: 'swapped', moved, refused: { sources, targets } }, busyNs);
}

export function thawPairs({ context, event }: AllocatorArguments): void {
  const request = messageOf(event, 'thaw');
  const { memory } = context;
  const busyNs = charge(context, request, context.config.kernel.entryPageNs);
  if (request.lostLender !== undefined) loseLender(context, request.lostLender);
  if (request.isSpoilt) eachSpan(memory, request.sources, (frame, count) => losePages(memory, frame, count));
  eachSpan(memory, [...request.sources, ...request.targets], (frame, count) => {
    restore(memory, migrationRules, frame, count);
    letGo(memory, migrationRules, frame, count);
  });
  memory.revise();
  context.ports.exchanger.send({ type: 'thawed' }, busyNs);
}
