import * as z from 'zod';
import type { Thread } from '../../../machines/hardware/accesses.js';
import { GiB, LINE_BYTES, MiB, ms, PAGE_BYTES, pagesIn, us } from '../../../machines/units.js';
import type { Operation, ProgramHost } from '../../../machines/user/workload.js';
import { bandwidth, percentage, positiveSize, time } from '../../text/quantities.js';
import { FENCE } from '../loops/barrier.js';
import { exactKey, Skipping, storesKey, threadsKey } from '../loops/loops.js';
import type { WorkloadKind } from '../workload-kind.js';
import { PATTERNS, type Pattern } from './patterns.js';
import { Progress, rateSince } from './progress.js';

/** A thread looks at the clock about so many times, but not so often that waiting for its accesses would show. */
const SLICES = 32;
const FEWEST_SLICES = 8;
const SHORTEST_SLICE_NS = us(50);
const LONGEST_SLICE_NS = ms(50);
const FIRST_SLICE_LINES = 16;
const MOST_GROWTH = 2;
/** A thread with a rate waits about this often. */
const PACE_NS = us(12);

const keys = z
  .strictObject({
    pattern: z.enum(['sequential', 'random', 'chase']).default('sequential'),
    size: positiveSize
      .refine((bytes) => bytes >= LINE_BYTES, 'must hold at least one line of 64 bytes')
      .default(64 * MiB),
    threads: threadsKey,
    reads: percentage.default(1),
    stores: storesKey,
    rate: bandwidth.optional(),
    for: time.refine((timeNs) => timeNs > 0, 'must be more than 0').default(ms(5)),
    at: time.default(0),
    exact: exactKey,
  })
  .refine(({ size, threads }) => size * threads <= 64 * GiB, {
    message: 'is over the limit of 64GiB for all threads together',
    path: ['size'],
  })
  .refine(({ pattern, stores }) => pattern !== 'chase' || stores === 'plain', {
    message: 'a chase reads each line that it writes, so its stores cannot stream',
    path: ['stores'],
  });
type Keys = z.infer<typeof keys>;

function* generate(host: ProgramHost, chosen: Keys): Generator<Operation, void, undefined> {
  const { pattern: name, size, threads, rate, for: forNs } = chosen;
  const regionBytes = pagesIn(size) * PAGE_BYTES;
  yield { op: 'alloc', buffer: 'data', sizeBytes: threads * regionBytes };
  if (chosen.at > host.nowNs()) yield { op: 'sleep', forNs: chosen.at - host.nowNs() };
  const skipping = new Skipping(chosen.exact);
  const startNs = host.nowNs();
  const endNs = startNs + forNs;
  host.progress?.(() => (host.nowNs() - startNs) / forNs);
  const sliceNs = Math.min(Math.max(forNs / SLICES, SHORTEST_SLICE_NS), LONGEST_SLICE_NS, forNs / FEWEST_SLICES);
  const [halfNs, lastNs] = [startNs + forNs / 2, sliceNs / 8];
  const lineNs = rate === undefined ? 0 : (1e9 * LINE_BYTES * threads) / rate;
  const progress = Array.from({ length: threads }, () => new Progress(startNs));

  /** The first half of the time fills the caches and the queues, so the second is scored. */
  function publish(): void {
    const toNs = Math.min(host.nowNs(), endNs);
    const linesPerNs = rateSince(progress, (startNs + toNs) / 2);
    const score =
      name === 'chase' ? { value: threads / linesPerNs, unit: 'ns' } : { value: linesPerNs * LINE_BYTES, unit: 'GB/s' };
    if (linesPerNs > 0) host.publish({ score, details: { skipped: skipping.skipped } });
  }

  function* slice(pattern: Pattern, from: number, to: number, pacedLines: number): Thread {
    for (let done = from; done < to; ) {
      const { work, extents, accesses } = pattern.next(Math.min(to - done, pattern.intervalLines, pacedLines));
      if (extents === undefined) yield* accesses();
      else yield* skipping.offer({ pattern: name, work, extents, cycleBytes: threads * size, accesses });
      done += work;
      if (lineNs > 0) yield { kind: 'spin', untilNs: Math.min(startNs + done * lineNs, endNs) };
    }
    yield FENCE;
  }

  function* thread(own: Progress, index: number): Thread {
    const pattern = PATTERNS[name]({
      address: host.addressOf('data') + index * regionBytes,
      lines: Math.floor(size / LINE_BYTES),
      writeShare: 1 - chosen.reads,
      streaming: chosen.stores === 'streaming',
      random: host.random,
    });
    // Threads that waited in step would load the memory in waves.
    const stagger = 1 - index / threads / 2;
    const pacedLines = Math.ceil((PACE_NS * stagger) / lineNs);
    for (let done = 0, lines = Math.min(FIRST_SLICE_LINES, pacedLines); host.nowNs() < endNs; ) {
      const beganNs = host.nowNs();
      yield* slice(pattern, done, done + lines, pacedLines);
      done += lines;
      const nowNs = host.nowNs();
      own.mark(nowNs, done);
      if (index === 0 || nowNs >= endNs) publish();
      // Slices shrink towards both ends of the scored half, so that the threads cross them nearly together.
      const leftNs = (nowNs < halfNs ? halfNs : endNs) - nowNs;
      const nextNs = Math.min(stagger * sliceNs, leftNs > lastNs ? leftNs / 2 : leftNs + lastNs / 16);
      lines = Math.ceil(lines * Math.min(nextNs / (nowNs - beganNs), MOST_GROWTH));
    }
  }
  yield { op: 'run', threads: progress.map(thread), timed: true };
}

/**
 * Its buffer is `data`. The score counts the bytes that the program asked for in the second half of its time. Written
 * lines reach memory only once the caches are full, which on a whole socket can take several milliseconds.
 */
export const traffic: WorkloadKind<'traffic', typeof keys> = {
  name: 'traffic',
  description: 'Loads memory with sequential, random or chased lines, in GB/s or in ns a load',
  keys,
  prepare: (chosen) => ({ buffers: ['data'], program: (host) => generate(host, chosen) }),
};
