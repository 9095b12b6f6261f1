import { PRESENT } from '../../../hardware/translation.js';
import { appendRun } from '../../../runs/run-set.js';
import type { Group } from '../../memory/group.js';
import type { Memory } from '../../memory/memory.js';
import { readOnlyEntry } from '../../memory/page-entry.js';
import { type AllocatorContext, reached } from '../context.js';
import type { Moves } from '../messages.js';
import { LimitCheck } from './limit-check.js';
import type { MigrationRules } from './migration-rules.js';
import { letGo, liftProtection, restore, unreserve } from './pages.js';
import { eachMove } from './spans.js';

interface Commit extends Moves {
  readonly claimant?: number;
  readonly keepShadows?: boolean;
}

interface Committed {
  readonly moved: number[];
  readonly busy: number[];
  /** Some page went straight from one frame to another, with no unmap between. */
  readonly wasMapped: boolean;
}

/** The pages' new frames take over their entries. */
function commit(memory: Memory, rules: MigrationRules, source: number, target: number, count: number): void {
  const wasProtected = memory.frames.at(source).use === 'protected';
  memory.frames.inherit(target, source, count);
  rules.remap(memory, source, target, count);
  memory.step(source, count, 'commit');
  if (wasProtected) liftProtection(memory, target, count);
  memory.release(target, count);
  const [wasRemote, isRemote] = [memory.map.isRemote(source), memory.map.isRemote(target)];
  if (isRemote && !wasRemote) memory.pagesOut += count;
  if (wasRemote && !isRemote) memory.pagesBack += count;
}

/** Only a small page that has come home has one, and only in a section that is staying. */
const mayShadow = (memory: Memory, source: number, target: number, count: number): boolean =>
  memory.map.isRemote(source) &&
  !memory.map.isRemote(target) &&
  !memory.frames.isHuge(source) &&
  !memory.map.isBad(source, count) &&
  memory.migration.sectionOf(source).status === 'online';

/** Ends the isolation of the old frames, but keeps them. The pages are write-protected, so that the kernel sees a store. */
function keepShadows(memory: Memory, source: number, target: number, count: number): void {
  for (const owner of memory.mappersOf(target)) owner.rewrite(memory.frames.pageOf(target), count, readOnlyEntry);
  memory.locks.unlock(source, count, 'migrator');
  memory.migration.isolatedFrames -= count;
  memory.shadows.keep(target, source, count);
}

export function commitAll(context: AllocatorContext, rules: MigrationRules, moves: Commit): Committed {
  const { claimant } = moves;
  const { memory } = context;
  const [moved, busy]: number[][] = [[], []];
  const limits = new LimitCheck(context, rules);
  let wasMapped = false;
  eachMove(memory, moves, (source, target, count) => {
    if (target === undefined || moves.targets.length !== moves.sources.length)
      throw new Error('the migrator asks to move pages that have no target');
    const owners = memory.mappersOf(source);
    const needsConsent = claimant !== undefined && memory.map.isRemote(target);
    const isWanted = needsConsent ? rules.belongsOnlyTo(owners, claimant) : owners.length > 0;
    const groupAt = (frame: number): Group | undefined => (memory.map.isRemote(frame) ? undefined : owners[0].group);
    const isHeld =
      isWanted &&
      (rules.isHeld(memory, source) ||
        memory.isRevoked(target) ||
        !limits.allows(target, count, groupAt(target), groupAt(source)));
    if (!isWanted || isHeld) {
      restore(memory, rules, source, count);
      unreserve(memory, target, count);
      if (isHeld) appendRun(busy, source, count);
      else letGo(memory, rules, source, count);
      return;
    }
    for (const owner of owners) {
      // Whoever did not ask for the move is told of it.
      if (owner.id !== claimant) memory.revise(owner);
      if ((owner.entryAt(memory.frames.pageOf(source)) & PRESENT) === 0) continue;
      context.unflushed.add(owner);
      wasMapped = true;
    }
    if (memory.frames.isHuge(target) && memory.frames.headOf(target) === target)
      reached(context, 'huge page moved whole');
    commit(memory, rules, source, target, count);
    appendRun(moved, source, count);
    if (moves.keepShadows && mayShadow(memory, source, target, count)) keepShadows(memory, source, target, count);
    else letGo(memory, rules, source, count);
  });
  return { moved, busy, wasMapped };
}
