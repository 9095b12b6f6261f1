import { messageOf } from '../../../component.js';
import { DIRTY, WRITABLE, withoutBits } from '../../../hardware/translation.js';
import { appendRun } from '../../../runs/run-set.js';
import type { Memory } from '../../memory/memory.js';
import { type AllocatorArguments, reached } from '../context.js';
import { reply } from './answers.js';
import { migrationRules } from './migration-rules.js';
import { assertIsolated, sift } from './pages.js';
import { eachSpan, pagesAmong } from './spans.js';

/** Each TLB keeps the bit until the next flush. */
function clearBit(memory: Memory, frame: number, count: number, bit: number): void {
  for (const space of memory.mappersOf(frame))
    space.rewrite(memory.frames.pageOf(frame), count, (entry) => withoutBits(entry, bit), 'deferred');
}

export function protectPages({ context, event }: AllocatorArguments): void {
  const moves = messageOf(event, 'protect');
  const { memory } = context;
  assertIsolated(memory, 'protect', moves.sources);
  const sifted = sift(context, migrationRules, moves, (source, count) => {
    if (memory.frames.at(source).use !== 'isolated') return;
    memory.frames.step(source, count, 'protect');
    clearBit(memory, source, count, WRITABLE);
  });
  reply(
    context,
    { type: 'protected', ...sifted },
    pagesAmong(context.memory, sifted.sources) * context.config.kernel.entryPageNs,
  );
}

export function cleanPages({ context, event }: AllocatorArguments): void {
  const moves = messageOf(event, 'clean');
  assertIsolated(context.memory, 'clean', moves.sources);
  const sifted = sift(context, migrationRules, moves, (source, count) =>
    clearBit(context.memory, source, count, DIRTY),
  );
  reply(
    context,
    { type: 'cleaned', ...sifted },
    pagesAmong(context.memory, sifted.sources) * context.config.kernel.entryPageNs,
  );
}

export function testDirtyBits({ context, event }: AllocatorArguments): void {
  const { sources } = messageOf(event, 'testDirty');
  const { memory } = context;
  const dirty: number[] = [];
  eachSpan(memory, sources, (frame, count) => {
    const page = memory.frames.pageOf(frame);
    if (memory.mappersOf(frame).some((space) => space.entryAt(page) & DIRTY)) appendRun(dirty, frame, count);
  });
  if (dirty.length > 0) reached(context, 'page written during its copy');
  reply(context, { type: 'tested', dirty }, pagesAmong(memory, sources) * context.config.kernel.scanPageNs);
}
