// One cheap pass over all of a recording: which accesses go to memory, and roughly what each page's cost.
import { CONTINUED, LOAD, STEERS, STOPS, STORE } from '../../../machines/hardware/accesses.js';
import { cyclesPerInstructionOf } from '../../../machines/hardware/pace.js';
import {
  cacheBytesFor,
  cyclesToNs,
  lastLevelOf,
  type Platform,
  walksCaches,
} from '../../../machines/hardware/platform.js';
import { LINE_BYTES, LINES_PER_PAGE } from '../../../machines/units.js';
import { Layout } from '../../workloads/recording/layout.js';
import type { Recording } from '../../workloads/recording/recording.js';
import { CHUNK_MISSES, Misses, readChunkHead, withCore } from '../../workloads/recording/runs.js';
import type { DigestWriter } from '../strategies/digest.js';
import { CriticalPath } from './critical-path.js';
import { COLUMNS, Heat } from './heat.js';
import { DIRTY, LastLevel, SAMPLED } from './last-level.js';
import { Overlap } from './overlap.js';
import { Sample } from './sample.js';
import { Streams } from './streams.js';
import { tableLinesFor, Walks } from './walks.js';

/** A thread with fewer of the misses does not count as filling a cache of its own. */
const BUSY_SHARE = 0.001;
/** Before any simulation, far memory is taken to be so much slower. It decides only how far threads overlap. */
const FAR_RATIO = 2.2;
const FURTHEST_WAIT = 255;
const WARMED_AT_ONCE = 128;

/** What the survey adds up for each window of a sampled recording. */
export interface WindowTotals {
  instructions: number;
  roundTrips: number;
}

export class Survey {
  /** For each page, its misses in the last level, and the round trips that they would cost if it were far. */
  readonly misses: Float64Array;
  readonly weights: Float64Array;
  readonly sample: Sample;
  readonly heat: Heat;
  /** All objects in one buffer. */
  readonly layout: Layout;
  readonly windows = new Map<number, WindowTotals>();
  readonly nearPath = new CriticalPath();
  readonly farPath = new CriticalPath();
  readonly cache: LastLevel;
  /** The time of all the instructions, memory aside. */
  workNs = 0;
  readonly walks: Walks | undefined;
  private readonly objectOf: Int32Array;
  private readonly overlap: Overlap;
  private readonly streams: Streams;
  private readonly streamWeight: number;
  private readonly storeWeight: number;
  private readonly writeWeight: number;
  /** For each of the latest accesses, the number of the latest slow miss that its value needs, or -1. */
  private readonly origins = new Float64Array(FURTHEST_WAIT + 1);
  /** Where in the sample the miss of each `SAMPLED` line is. */
  private readonly sampledAt = new Map<number, number>();
  private readonly run = new Misses(CHUNK_MISSES);
  /** The latest slow miss that decides a mispredicted branch, and the latest that the core has had to wait for so. */
  private steering = -1;
  private steered = -1;
  private seen = 0;
  private instructions = 0;

  constructor(
    private readonly recording: Recording,
    private readonly platform: Platform,
    readonly digest?: DigestWriter,
  ) {
    const { pages, objects, threads, misses } = recording;
    const busyThreads = threads.filter((thread) => thread.misses >= BUSY_SHARE * misses).length;
    this.misses = new Float64Array(pages.count);
    this.weights = new Float64Array(pages.count);
    this.sample = new Sample(misses);
    this.heat = new Heat(recording);
    this.layout = new Layout(pages, ['all'], () => 0);
    this.cache = new LastLevel(
      pages.count * LINES_PER_PAGE + tableLinesFor(this.layout),
      cacheBytesFor(platform, busyThreads || 1) / LINE_BYTES,
      lastLevelOf(platform).replacement,
    );
    this.walks = walksCaches(platform) ? new Walks(platform, pages.count, this.layout, this.cache) : undefined;
    this.objectOf = Int32Array.from(pages.object);
    this.overlap = new Overlap(platform, objects.length + 1);
    this.streams = new Streams(platform);
    this.streamWeight = platform.prefetch ? 1 / platform.prefetch.outstanding : 1;
    this.storeWeight = 1 / platform.storeMisses;
    this.writeWeight = 1 / platform.writeBuffers;
  }

  /** A round trip to local memory, when that is idle. */
  get nearNs(): number {
    return this.platform.ddr.latencyNs + this.platform.cci.latencyNs;
  }

  take(onProgress: (share: number) => void): this {
    const { recording, platform } = this;
    const { file, chunks, processes } = recording;
    const { nearNs } = this;
    for (const { process, runs: heads, core, misses } of chunks) {
      const { runs: bare, window } = readChunkHead(file.fieldsOf(heads), file.name);
      const runs = withCore(bare, file, core);
      const bytes = file.contentOf(misses);
      for (const run of runs) {
        const tail = this.run.decode(bytes, run, processes[process].pageOfPiece, file.name);
        const cycles = cyclesPerInstructionOf(platform, run.pace);
        const roundTrips = this.follow(run.misses, cycles);
        this.instructions += tail;
        this.digest?.spend(cyclesToNs(platform, tail * cycles));
        const workNs = cyclesToNs(platform, run.instructions * cycles);
        this.workNs += workNs;
        this.nearPath.add(process, run, workNs + roundTrips * nearNs);
        this.farPath.add(process, run, workNs + roundTrips * nearNs * FAR_RATIO);
        const totals = this.windows.get(window) ?? { instructions: 0, roundTrips: 0 };
        this.windows.set(window, totals);
        totals.instructions += run.instructions;
        totals.roundTrips += roundTrips;
      }
      onProgress(this.seen / recording.misses);
    }
    this.sampledAt.clear();
    this.sample.thin();
    return this;
  }

  /** Takes a decoded run through the cache. Returns the round trips that its thread waits out. */
  private follow(count: number, cycles: number): number {
    const { cache, sample, origins, overlap, misses, weights, objectOf, streams, layout, seen, walks } = this;
    const { lines, flags, gaps, waits } = this.run;
    const { states } = cache;
    const { rowOf, misses: heat } = this.heat;
    const columnsPerInstruction = COLUMNS / (this.recording.instructions + 1);
    const everyObject = this.recording.objects.length;
    const { digest, nearNs } = this;
    const instructionNs = cyclesToNs(this.platform, cycles);
    let { instructions } = this;
    let nextSampled = sample.nextFrom(seen) - seen;
    let roundTrips = 0;
    for (let index = 0; index < count; index++) {
      if (index % WARMED_AT_ONCE === 0) cache.warm(lines, index, Math.min(index + WARMED_AT_ONCE, count));
      const line = lines[index];
      const flag = flags[index];
      const wait = waits[index];
      const page = line >>> 6;
      let origin = wait === 0 ? -1 : origins[(index - wait) & FURTHEST_WAIT];
      let weight = 0;
      instructions += gaps[index];
      const walkNs = walks === undefined ? 0 : walks.timeFor(line, seen + index);
      if (!cache.use(line)) {
        if ((flag & CONTINUED) === 0) misses[page]++;
        heat[rowOf[page] * COLUMNS + ((instructions * columnsPerInstruction) | 0)]++;
        const isStreamed = streams.foresee(layout.lineOf(line));
        if (isStreamed || (flag & LOAD) === 0) {
          weight = isStreamed ? this.streamWeight : this.storeWeight;
          roundTrips += weight;
        } else {
          const needed = Math.max(origin, this.steered);
          weight = overlap.charge(objectOf[page], seen + index, needed, instructions);
          roundTrips += overlap.charge(everyObject, seen + index, needed, instructions);
          origin = seen + index;
        }
        weights[page] += weight;
      }
      digest?.use(page, weight);
      digest?.spend(gaps[index] * instructionNs + weight * nearNs);
      origins[index & FURTHEST_WAIT] = origin;
      if (flag & STEERS && origin > this.steering) this.steering = origin;
      if (flag & STOPS) this.steered = this.steering;
      if (index >= nextSampled) {
        const at = sample.add(line, flag, gaps[index], wait, weight);
        sample.cycles[at] = cycles;
        sample.walksNs[at] = walkNs;
        if (weight > 0) states[line] |= SAMPLED;
        if (weight > 0) this.sampledAt.set(line, at);
        nextSampled = sample.nextFrom(seen + index + 1) - seen;
      }
      if (flag & STORE && (states[line] & DIRTY) === 0) this.makeDirty(line);
    }
    this.seen += count;
    this.instructions = instructions;
    return roundTrips;
  }

  /** In the sample, the miss that fetched the line stands for the store too. */
  private makeDirty(line: number): void {
    const { states } = this.cache;
    states[line] |= DIRTY;
    this.weights[line >>> 6] += this.writeWeight;
    this.digest?.write(line >>> 6, this.writeWeight);
    this.digest?.spend(this.writeWeight * this.nearNs);
    const at = states[line] & SAMPLED ? this.sampledAt.get(line) : undefined;
    if (at === undefined) return;
    this.sampledAt.delete(line);
    this.sample.flags[at] |= STORE;
    this.sample.weights[at] += this.writeWeight;
  }
}
