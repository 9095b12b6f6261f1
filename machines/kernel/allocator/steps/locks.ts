import { messageOf } from '../../../component.js';
import { appendRun, eachRunOf } from '../../../runs/run-set.js';
import type { Locker } from '../../memory/frame.js';
import type { Memory } from '../../memory/memory.js';
import { type AllocatorArguments, type AllocatorContext, type LockWait, reached } from '../context.js';
import { hold, letGo } from '../holds.js';
import { reply } from './answers.js';
import { assertIsolated, trySplit } from './pages.js';
import { eachSpan, pagesAmong, spanAt } from './spans.js';

const lockerOf = ({ request }: LockWait): Locker => (request.type === 'lockNext' ? 'writeback' : 'migrator');

/** The migrator takes no part of a huge page until it can have all, or it would wait while it held a lock. */
function isFree({ locks }: Memory, wait: LockWait): boolean {
  const frame = wait.frames[wait.taken];
  if (locks.holderOf(frame) !== undefined) return false;
  return lockerOf(wait) === 'writeback' || !locks.isContended(frame, 'migrator');
}

/** Answers the request, and splits what it was for. */
function conclude(
  context: AllocatorContext,
  request: LockWait['request'],
  locked: readonly number[],
  busy: number[],
): void {
  const { listPageNs, entryPageNs, callNs } = context.config.kernel;
  if (request.type === 'lockNext') context.ports.writeback.send({ type: 'nextLocked', page: request.page }, callNs);
  else if (request.type === 'lockPages')
    reply(context, { type: 'locked', sources: locked, busy }, pagesAmong(context.memory, locked) * listPageNs);
  else {
    const unsplit: number[] = [];
    eachSpan(context.memory, locked, (frame, count) => {
      if (!trySplit(context, frame)) appendRun(unsplit, frame, count);
    });
    eachRunOf(locked, (frame, count) => context.memory.locks.unlock(frame, count, 'migrator'));
    reply(context, { type: 'wereSplit', busy: [...busy, ...unsplit] }, locked.length * entryPageNs);
  }
}

/** Takes the locks in order, as far as they are free. Returns whether it has them all. */
function advance(context: AllocatorContext, wait: LockWait): boolean {
  const { memory } = context;
  while (wait.taken < wait.frames.length && isFree(memory, wait)) {
    const count = spanAt(memory, wait.frames, wait.taken);
    memory.locks.tryLock(wait.frames[wait.taken], count, lockerOf(wait));
    wait.taken += count;
  }
  if (wait.taken < wait.frames.length) return false;
  conclude(context, wait.request, wait.frames, []);
  return true;
}

function waitFor(context: AllocatorContext, request: LockWait['request'], frames: readonly number[]): void {
  const wait = { request, frames, taken: 0 };
  if (advance(context, wait)) return;
  context.lockWaits.push(wait);
  reached(context, `${lockerOf(wait)} waits for a page lock`);
}

export function lockPages({ context, event }: AllocatorArguments): void {
  const request = event.type === 'split' ? event : messageOf(event, 'lockPages');
  const frames = request.type === 'split' ? request.frames : request.sources;
  const { memory } = context;
  assertIsolated(memory, request.type, frames);
  if (request.wait) {
    waitFor(context, request, frames);
    return;
  }
  const [locked, busy]: number[][] = [[], []];
  eachSpan(memory, frames, (frame, count) =>
    appendRun(memory.locks.tryLock(frame, count, 'migrator') ? locked : busy, frame, count),
  );
  conclude(context, request, locked, busy);
}

export const aLockIsFree = ({ context: { lockWaits, memory } }: AllocatorArguments): boolean =>
  lockWaits.length > 0 && lockWaits.some((wait) => isFree(memory, wait));

export function grantLocks({ context }: AllocatorArguments): void {
  context.lockWaits.push(...context.lockWaits.splice(0).filter((wait) => !advance(context, wait)));
}

export function lockForWriteback({ context, event }: AllocatorArguments): void {
  const { process, belowPage } = messageOf(event, 'lockNext');
  const space = context.tasks.named(process)?.space;
  const page = space?.lastPageBelow(belowPage);
  const frame = page === undefined ? undefined : space?.frameAt(page);
  if (page === undefined || frame === undefined) {
    context.ports.writeback.send({ type: 'nextLocked' }, context.config.kernel.callNs);
    return;
  }
  context.writtenBack.push(frame);
  hold(context, [{ firstFrame: frame, frames: 1 }]);
  waitFor(context, { type: 'lockNext', page }, [frame]);
}

export function endWriteback({ context }: AllocatorArguments): void {
  const frames = context.writtenBack.splice(0);
  for (const frame of frames) context.memory.locks.unlock(frame, 1, 'writeback');
  letGo(
    context,
    frames.map((firstFrame) => ({ firstFrame, frames: 1 })),
  );
  context.ports.writeback.send({ type: 'allUnlocked' }, context.config.kernel.callNs);
}
