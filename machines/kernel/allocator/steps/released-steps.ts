// The steps of the first release, which a user's migrator may still send. Each is one of today's by another name.
import { messageOf } from '../../../component.js';
import { appendRun } from '../../../runs/run-set.js';
import type { AllocatorArguments } from '../context.js';
import type { Direction, MigrationStep, Moves } from '../messages.js';
import { reply } from './answers.js';
import { reserveSmallFrames } from './targets.js';

export type ReleasedStep =
  /** `reserve`, for small frames that are for no page in particular. Answered by `allocated`, perhaps with too few. */
  | { type: 'allocate'; count: number; direction: Direction; tier?: number }
  /** `commit`. Answered by `remapped`. */
  | ({ type: 'remap'; claimant?: number } & Moves)
  /** `abort`. Answered by `restored`. */
  | ({ type: 'restore'; lostLender: number } & Moves);

export type ReleasedReply =
  | { type: 'allocated'; frames: readonly number[] }
  | { type: 'remapped'; moved: readonly number[]; busy: readonly number[] }
  | { type: 'restored' };

type Event = AllocatorArguments['event'];
type Step<Type> = Omit<Extract<MigrationStep, { type: Type }>, 'type'>;

/** The request, and the type of its answer. */
export const commitIn = (event: Event): [Step<'commit'>, 'committed' | 'remapped'] =>
  event.type === 'remap' ? [event, 'remapped'] : [messageOf(event, 'commit'), 'committed'];

export const abortIn = (event: Event): [Step<'abort'>, 'aborted' | 'restored'] =>
  event.type === 'restore' ? [event, 'restored'] : [messageOf(event, 'abort'), 'aborted'];

export function allocateTargets({ context, event }: AllocatorArguments): void {
  const { count, direction, tier } = messageOf(event, 'allocate');
  const frames: number[] = [];
  while (frames.length < count) {
    const taken = reserveSmallFrames(context.memory, count - frames.length, direction, tier);
    if (taken === undefined) break;
    appendRun(frames, taken.firstFrame, taken.frames);
  }
  reply(context, { type: 'allocated', frames }, frames.length * context.config.kernel.listPageNs);
}
