import type { Message } from '../../../machines/component.js';
import type { PageRequest } from '../../../machines/hardware/messages.js';
import type { MigrationStep, MigrationStepReply } from '../../../machines/kernel/allocator/messages.js';
import { countOf } from '../../../properties/pages.js';

const MOST_RANGES = 4;

/** As in "frames 0-3, 7". */
export function framesInWords(frames: readonly number[]): string {
  const ranges: [number, number][] = [];
  for (const frame of Float64Array.from(frames).sort()) {
    const last = ranges.at(-1);
    if (last?.[1] === frame - 1) last[1] = frame;
    else ranges.push([frame, frame]);
  }
  if (ranges.length > MOST_RANGES) return countOf(frames.length, 'frame');
  return `${frames.length === 1 ? 'frame' : 'frames'} ${ranges.map(([from, to]) => (from === to ? from : `${from}-${to}`)).join(', ')}`;
}

export const isFineStep = (message: Message): boolean =>
  ['lockPages', 'reserve', 'protect', 'clean'].includes(message.type) && !('small' in message);

const on = (verb: string, frames: readonly number[], rest = ''): string | undefined =>
  frames.length === 0 ? undefined : `${verb} ${framesInWords(frames)}${rest}`;

/** What the migrator does by sending this, or learns from it. */
export function stepInWords(message: Message): string | undefined {
  const step = message as MigrationStep | MigrationStepReply | PageRequest;
  switch (step.type) {
    case 'lockPages':
      return on(step.wait ? 'waits to lock' : 'tries to lock', step.sources);
    case 'split':
      return on(step.wait ? 'waits to split' : 'tries to split', step.frames);
    case 'protect':
      return on('write-protects', step.sources);
    case 'clean':
      return on('clears the dirty bits of', step.sources);
    case 'unmap':
      return on('unmaps', step.sources, step.flush === false ? ', with no flush' : '');
    case 'flush':
      return 'flushes the TLBs';
    case 'reserved':
      return on('will send', step.shadowed, ' back to shadows');
    case 'readPages':
      return on('reads', step.frames, ' for the copy');
    case 'writePages':
      return on('writes the copy to', step.frames);
    case 'tested':
      return on('finds', step.dirty, ' dirty') ?? 'tests the dirty bits, and finds none set';
    case 'abort':
      return on('gives up', step.sources);
    default:
      return undefined;
  }
}

/** The targets that hold a copy, by the migrator's messages. */
export class Copies {
  private readonly filled = new Set<number>();

  /** If the message is a commit, its targets that were neither written nor the page's own shadow. */
  unwrittenAfter(message: Message): number[] {
    const step = message as MigrationStep | MigrationStepReply | PageRequest;
    if (step.type === 'writePages') for (const frame of step.frames) this.filled.add(frame);
    if (step.type === 'reserved') {
      const shadowed = new Set(step.shadowed);
      for (const [at, target] of step.targets.entries()) {
        if (shadowed.has(step.sources[at])) this.filled.add(target);
        else this.filled.delete(target);
      }
    }
    return step.type === 'commit' ? step.targets.filter((target) => !this.filled.delete(target)) : [];
  }
}
