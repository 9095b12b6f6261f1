import type { Addresses, PathTiming } from '../../bursts.js';

/** Load answers to latency, and latency to load. A core that believed each answer in full would oscillate. */
const DAMPING = 0.2;

// biome-ignore lint/complexity/useMathMinMax: Math.max also tests for NaN and -0, and this runs for every line.
export const later = (aNs: number, bNs: number): number => (aNs > bNs ? aNs : bNs);

/** A core's reads, or its writes, to one memory: what it knows of the way there, and this quantum's lines. */
export class Path {
  lines = 0;
  /** Ever: lines read or, on a path of writes, made dirty. */
  caused = 0;
  /** `caused`, as of the end of the core's latest quantum. */
  causedBefore = 0;
  /** The core cannot go on until this quantum's lines are back. */
  awaited = false;
  /** Of this quantum's lines, those that were timed one by one, and those that the core waited for. */
  timed = 0;
  stalls = 0;
  /** Those that have been looked up since its last burst, if a card counts them. */
  addresses: Addresses | undefined;
  /** False until the first answer. */
  known = false;
  latencyNs = 0;
  gapNs = 0;
  /** When the path can take another line, on the core's timeline. */
  freeAtNs = 0;
  /** The least time between two written lines, and how long the write buffers can hide it. */
  private postingNs = 0;
  private bufferedNs = 0;
  private stallShare = 0;

  constructor(
    readonly frame: number,
    readonly writes: boolean,
    private readonly buffers: number,
  ) {}

  learn({ latencyNs, gapNs, waitNs }: PathTiming, lookUpNs: number): void {
    const weight = this.known ? DAMPING : 1;
    this.latencyNs += weight * (lookUpNs + latencyNs + waitNs - this.latencyNs);
    this.gapNs += weight * (gapNs - this.gapNs);
    this.known = true;
    this.postingNs = Math.max(this.gapNs, this.latencyNs / this.buffers);
    this.bufferedNs = (this.buffers - 1) * this.postingNs;
  }

  /** Books reads that are asked for from `askedNs` on, and returns when the last is done. */
  book(askedNs: number, lines: number): number {
    const startNs = later(askedNs, this.freeAtNs) + (lines - 1) * this.gapNs;
    this.freeAtNs = startNs + this.gapNs;
    this.lines += lines;
    this.timed += lines;
    this.caused += lines;
    return startNs + this.latencyNs;
  }

  /** How many of the quantum's lines the core waits for. Skipped ones are taken to be like the latest that were timed. */
  takeStalls(): number {
    if (this.timed > 0) this.stallShare = this.stalls / this.timed;
    this.timed = 0;
    this.stalls = 0;
    return this.stallShare * this.lines;
  }

  /** Books written lines, and returns when a buffer has taken the last. */
  post(nowNs: number, lines: number): number {
    const startNs = later(nowNs, this.freeAtNs) + (lines - 1) * this.postingNs;
    this.freeAtNs = startNs + this.postingNs;
    this.lines += lines;
    return later(nowNs, startNs - this.bufferedNs);
  }
}

/** Miss status holding registers. So many lines may be in flight: each new one waits for the oldest. */
export class Mshrs {
  private readonly doneNs: Float64Array;
  private oldest = 0;

  constructor(count: number) {
    this.doneNs = new Float64Array(count);
  }

  /** The first instant from `nowNs` on at which a slot is free. */
  freeFrom(nowNs: number): number {
    return later(this.doneNs[this.oldest], nowNs);
  }

  hold(untilNs: number): void {
    this.doneNs[this.oldest] = untilNs;
    this.oldest = this.oldest + 1 === this.doneNs.length ? 0 : this.oldest + 1;
  }

  clear(): void {
    this.doneNs.fill(0);
  }
}
