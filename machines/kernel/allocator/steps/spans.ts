import { risingFrom } from '../../../runs/run-set.js';
import type { Memory } from '../../memory/memory.js';
import type { Moves } from '../messages.js';

/** How many frames of a list, from this place on and `most` at most, lie in a row and can be treated as one. */
export function spanAt(memory: Memory, frames: readonly number[], at: number, most = frames.length - at): number {
  const first = frames[at];
  return most === 1 || frames[at + 1] !== first + 1 ? 1 : risingFrom(frames, at, memory.alike(first, most));
}

/** Goes through a list by spans. Each is measured once the step has dealt with the one before. */
export function eachSpan(
  memory: Memory,
  frames: readonly number[],
  visit: (first: number, count: number) => void,
): void {
  for (let at = 0; at < frames.length; ) {
    const count = spanAt(memory, frames, at);
    visit(frames[at], count);
    at += count;
  }
}

/** The same for pairs of frames. Sources that are past the last target have none. */
export function eachMove(
  memory: Memory,
  { sources, targets }: Moves,
  visit: (source: number, target: number | undefined, count: number) => void,
): void {
  for (let at = 0; at < sources.length; ) {
    const span = spanAt(memory, sources, at);
    const count = at < targets.length ? spanAt(memory, targets, at, span) : span;
    visit(sources[at], targets.at(at), count);
    at += count;
  }
}

/** A huge page costs the kernel no more steps than a small one. */
export function pagesAmong({ frames, huge }: Memory, among: readonly number[]): number {
  let pages = 0;
  for (let at = 0, lastHead = -1; at < among.length; ) {
    const [first, head] = [among[at], frames.headOf(among[at])];
    const isHuge = frames.isHuge(first);
    const most = Math.min(among.length - at, isHuge ? head + huge.pages - first : Infinity);
    const count = among[at + 1] === first + 1 ? risingFrom(among, at, frames.alike(first, most)) : 1;
    pages += (isHuge ? 1 : count) - Number(head === lastHead);
    lastHead = isHuge ? head : first + count - 1;
    at += count;
  }
  return pages;
}
