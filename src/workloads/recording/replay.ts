import { type AccessList, CONTINUED, type Thread } from '../../../machines/hardware/accesses.js';
import { PAGE_BYTES } from '../../../machines/units.js';
import type { Program } from '../../../machines/user/workload.js';
import { groupBy } from '../../text/group-by.js';
import { FENCE } from '../loops/barrier.js';
import type { RecordedThread } from './contents.js';
import type { Layout } from './layout.js';
import type { Recording } from './recording.js';
import { Misses, type Run, readChunkHead, withCore } from './runs.js';
import { troublesOf } from './troubles.js';

const KEPT_CHUNKS = 64;

/** A run as the cpu takes it. Its arrays serve one run after another. */
class Lists {
  readonly misses: Misses;
  private readonly addresses: Float64Array;
  private readonly sizes: Uint16Array;
  private readonly gaps: Uint32Array;
  private readonly dependsOn: Uint16Array;
  /** For each miss, the number of its access. One that continues another shares its number. */
  private readonly accesses: Int32Array;

  constructor(capacity: number) {
    this.misses = new Misses(capacity);
    this.addresses = new Float64Array(capacity);
    this.sizes = new Uint16Array(capacity).fill(1);
    this.gaps = new Uint32Array(capacity);
    this.dependsOn = new Uint16Array(capacity);
    this.accesses = new Int32Array(capacity);
  }

  /** The instructions before the first miss, and then the misses. */
  of({ misses: length, instructions, pace }: Run, tail: number, layout: Layout, bases: Float64Array): AccessList[] {
    const { addresses, sizes, gaps, dependsOn, accesses } = this;
    const { lines, flags, waits, gaps: gapsBefore } = this.misses;
    for (let index = 0, access = 0; index < length; index++) {
      if ((flags[index] & CONTINUED) === 0) access++;
      accesses[index] = access;
      addresses[index] = layout.addressOf(lines[index], bases);
      gaps[index] = index + 1 < length ? gapsBefore[index + 1] : tail;
      dependsOn[index] = access - accesses[index - waits[index]];
    }
    const lead = length === 0 ? instructions : gapsBefore[0];
    const list = { kind: 'list', addresses, flags, sizes, gaps, dependsOn, pace } as const;
    return [
      { ...list, length: 0, instructions: lead },
      { ...list, length, instructions: instructions - lead },
    ];
  }
}

/** How far the threads have got, for those that wait for them. */
class Progress {
  /** All chunks before this one are done. */
  frontier = 0;
  private readonly threadsLeft: Int32Array;
  private readonly signals = new Map<string, { given: number }>();

  constructor({ chunks, threads }: Recording) {
    this.threadsLeft = new Int32Array(chunks.length);
    for (const thread of threads) for (const chunk of thread.chunks) this.threadsLeft[chunk]++;
    this.advance();
  }

  signalsOf(process: number, thread: number): { given: number } {
    const signals = this.signals.get(`${process} ${thread}`) ?? { given: 0 };
    this.signals.set(`${process} ${thread}`, signals);
    return signals;
  }

  leave(chunk: number): void {
    this.threadsLeft[chunk]--;
    this.advance();
  }

  private advance(): void {
    while (this.threadsLeft[this.frontier] === 0) this.frontier++;
  }
}

interface OpenChunk {
  readonly runsByThread: ReadonlyMap<number, readonly Run[]>;
  readonly bytes: Buffer;
}

/** The chunks that were read last. Hundreds of threads may share one, and each wants only its own few runs. */
class OpenChunks {
  private readonly latest = new Map<number, OpenChunk>();

  constructor(private readonly recording: Recording) {}

  at(place: number): OpenChunk {
    const chunk = this.latest.get(place) ?? this.read(place);
    this.latest.delete(place);
    this.latest.set(place, chunk);
    const [oldest] = this.latest.keys();
    if (this.latest.size > KEPT_CHUNKS) this.latest.delete(oldest);
    return chunk;
  }

  private read(place: number): OpenChunk {
    const { file, chunks } = this.recording;
    const runs = withCore(readChunkHead(file.fieldsOf(chunks[place].runs), file.name).runs, file, chunks[place].core);
    // A copy, since the file's buffer serves the next read.
    const bytes = Buffer.from(file.contentOf(chunks[place].misses));
    return { runsByThread: groupBy(runs, ({ thread }) => thread), bytes };
  }
}

function* replayThread(
  recording: Recording,
  thread: RecordedThread,
  layout: Layout,
  bases: Float64Array,
  progress: Progress,
  open: OpenChunks,
): Thread {
  const { file, processes } = recording;
  let lists = new Lists(0);
  for (const place of thread.chunks) {
    const { runsByThread, bytes } = open.at(place);
    const runs = runsByThread.get(thread.number) ?? [];
    if (runs[0]?.followsAll) yield { kind: 'wait', until: () => progress.frontier >= place };
    for (const run of runs) {
      if (run.awaitedThread > 0) {
        const signals = progress.signalsOf(thread.process, run.awaitedThread);
        yield { kind: 'wait', until: () => signals.given >= run.awaitedSignals };
      }
      if (lists.misses.capacity < run.misses) lists = new Lists(2 ** Math.ceil(Math.log2(run.misses)));
      const tail = lists.misses.decode(bytes, run, processes[thread.process].pageOfPiece, file.name);
      yield* lists.of(run, tail, layout, bases);
      if (!run.signals) continue;
      yield FENCE;
      progress.signalsOf(thread.process, thread.number).given++;
    }
    if (processes.length > 1) yield FENCE;
    progress.leave(place);
  }
}

/** Runs the threads of all the recorded processes side by side, in one process that has all their buffers. */
export const replay = (recording: Recording, layout: Layout): Program =>
  function* (host) {
    const bases = new Float64Array(layout.buffers.length);
    for (const [index, buffer] of layout.buffers.entries()) {
      if (layout.bufferBytes[index] === 0) continue;
      yield { op: 'alloc', buffer, sizeBytes: layout.bufferBytes[index] };
      bases[index] = host.addressOf(buffer);
    }
    const { instructions, threads, peakBytes } = recording;
    const details = { format: 'recording', pages: peakBytes / PAGE_BYTES, instructions, threads: threads.length };
    const warning = troublesOf(recording).join(' ');
    host.publish({ details: { ...details, ...(warning !== '' && { warning }) } });
    const [progress, open] = [new Progress(recording), new OpenChunks(recording)];
    yield {
      op: 'run',
      threads: threads.map((thread) => replayThread(recording, thread, layout, bases, progress, open)),
      timed: true,
    };
  };
