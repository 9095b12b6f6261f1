import { messageOf } from '../../../component.js';
import { appendRun, eachRunOf, risingFrom } from '../../../runs/run-set.js';
import type { Memory } from '../../memory/memory.js';
import type { FrameRange } from '../../memory/zone.js';
import { type AllocatorArguments, reached } from '../context.js';
import type { Direction } from '../messages.js';
import { reply } from './answers.js';
import { migrationRules } from './migration-rules.js';
import { assertIsolated, giveUp, reserveFrames, trySplit } from './pages.js';
import { pagesAmong, spanAt } from './spans.js';

/** Whether the list goes on, from this place, with every frame of one huge page in order. */
function hasWholePage({ frames, huge }: Memory, sources: readonly number[], at: number): boolean {
  const head = sources[at];
  return frames.isHuge(head) && frames.headOf(head) === head && risingFrom(sources, at, huge.pages) === huge.pages;
}

/** Up to `most` frames in a row. */
export function reserveSmallFrames(
  memory: Memory,
  most: number,
  direction: Direction,
  tier?: number,
): FrameRange | undefined {
  const taken = memory.allocate(direction === 'out' ? memory.migration : memory.local, most, memory.windowOfTier(tier));
  if (taken !== undefined) reserveFrames(memory, taken);
  return taken;
}

/** Gives each page a frame in the other zone: its shadow, a huge frame for a whole huge page, or a small one. */
export function reserveTargets({ context, event }: AllocatorArguments): void {
  const { sources: asked, direction, whole, small, tier } = messageOf(event, 'reserve');
  const { memory } = context;
  const zone = direction === 'out' ? memory.migration : memory.local;
  const [sources, targets, busy, shadowed, unsplit]: number[][] = [[], [], [], [], []];
  let isFull = false;
  assertIsolated(memory, 'reserve', asked);

  function hugeTargetAt(at: number): FrameRange | undefined {
    const head = hasWholePage(memory, asked, at) ? memory.huge.allocate(zone, memory.windowOfTier(tier)) : undefined;
    if (head === undefined) return undefined;
    const target = { firstFrame: head, frames: memory.huge.pages };
    reserveFrames(memory, target);
    return target;
  }

  function smallTargetsFor(source: number, count: number): FrameRange | undefined {
    const kept = zone === memory.migration && zone.freeFrames > 0 ? memory.shadows.of(source) : undefined;
    if (kept !== undefined && (tier ?? memory.map.tierOf(kept)) === memory.map.tierOf(kept)) {
      memory.shadows.take(source);
      memory.step(kept, 1, 'reserve');
      shadowed.push(source);
      return { firstFrame: kept, frames: 1 };
    }
    if (whole ? memory.frames.isHuge(source) : !trySplit(context, source)) {
      appendRun(unsplit, source, count);
      return undefined;
    }
    const taken = reserveSmallFrames(memory, count, direction, tier);
    isFull ||= taken === undefined;
    return taken;
  }

  for (let at = 0; at < asked.length; ) {
    const source = asked[at];
    const span = spanAt(memory, asked, at);
    const taken = (small ? undefined : hugeTargetAt(at)) ?? smallTargetsFor(source, span);
    if (taken === undefined) giveUp(context, migrationRules, source, span);
    else appendRun(targets, taken.firstFrame, taken.frames);
    appendRun(taken === undefined ? busy : sources, source, taken?.frames ?? span);
    at += taken?.frames ?? span;
  }
  if (isFull) reached(context, direction === 'out' ? 'migration zone full' : 'local zone full');
  if (shadowed.length > 0) reached(context, 'demotion to a shadow');
  const answer = { type: 'reserved', sources, targets, busy, shadowed, unsplit, isFull } as const;
  reply(context, answer, pagesAmong(memory, targets) * context.config.kernel.listPageNs);
}

export function dropShadows({ context, event }: AllocatorArguments): void {
  const { frames } = messageOf(event, 'dropShadows');
  eachRunOf(frames, (frame, count) => context.memory.shadows.drop(frame, count));
  reply(context, { type: 'shadowsDropped' }, frames.length * context.config.kernel.listPageNs);
}
