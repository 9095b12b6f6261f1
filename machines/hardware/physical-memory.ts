import { RampArray } from '../runs/ramp-array.js';
import { appendRun, RunSet, risingFrom } from '../runs/run-set.js';
import { CachedFrames } from './cpu/caches/cached-frames.js';
import type { HotLists } from './hotness/hot-list.js';

/** Pages that are written one after another get tags this far apart, and so are kept as one run. */
export const TAG_STEP = 2;

/** The tag of a frame whose content cannot be had. No store writes it. */
export const NO_DATA = -2;

/** A node's memory chips. A frame's content is reduced to one tag. */
export class Dram {
  readonly tags = new RampArray(TAG_STEP);
  /** If it has hotness counters. */
  hotLists: HotLists | undefined;

  /** The device's list of frames that are poisoned or failing. It outlives any loan. */
  readonly bad = new Set<number>();
  /** A tracepoint for each store that lands, with the address of the node that made it. */
  probe: ((node: number, first: number, count: number) => void) | undefined;
  /** By a borrower's address, the frames that it is fenced off from. */
  private readonly fences = new Map<number, RunSet>();

  constructor(readonly frames: number) {}

  get hasFences(): boolean {
    return this.fences.size > 0;
  }

  /** Whether that node's loads and stores miss any of these frames. */
  isFenced(node: number, first: number, count = 1): boolean {
    return this.fences.size > 0 && this.fences.get(node)?.firstWithin(first, count) !== undefined;
  }

  setFence(node: number, first: number, count: number, isUp: boolean): void {
    const fence = this.fences.get(node) ?? new RunSet();
    fence.set(first, count, isUp);
    if (fence.size > 0) this.fences.set(node, fence);
    else this.fences.delete(node);
  }

  wipe(first: number, count: number): void {
    this.tags.fill(first, count, 0);
  }

  /** Stores zeros, or the tags in a row that begin with this one, but not behind that node's fence. */
  store(node: number, first: number, count: number, tag: number): void {
    const fence = this.fences.size > 0 ? this.fences.get(node) : undefined;
    for (let offset = 0; offset < count; ) {
      const length = fence?.alike(first + offset, count - offset) ?? count;
      if (!fence?.has(first + offset)) {
        this.tags.fill(first + offset, length, tag && tag + TAG_STEP * offset);
        this.probe?.(node, first + offset, length);
      }
      offset += length;
    }
  }

  read(node: number, frames: readonly number[]): number[] {
    const tags: number[] = [];
    for (let at = 0; at < frames.length; ) {
      const count = risingFrom(frames, at, this.tags.alike(frames[at], frames.length - at));
      const tag = this.tags.get(frames[at]);
      appendRun(tags, tag, count, tag === 0 ? 0 : TAG_STEP);
      at += count;
    }
    return this.hasFences ? tags.map((tag, at) => (this.isFenced(node, frames[at]) ? NO_DATA : tag)) : tags;
  }

  write(node: number, frames: readonly number[], tags: readonly number[]): void {
    for (let at = 0; at < tags.length; ) {
      const step = tags[at] === 0 ? 0 : TAG_STEP;
      let count = 1;
      while (frames[at + count] === frames[at] + count && tags[at + count] === tags[at] + step * count) count++;
      this.store(node, frames[at], count, tags[at]);
      at += count;
    }
  }
}

const NONE: readonly number[] = [];

/** A range of a node's physical addresses that leads to another node's memory. */
export interface Window {
  readonly firstFrame: number;
  readonly frames: number;
  /** The lender's network address: the prefix of the thesis's global address space. */
  readonly lender: number;
  readonly lenderName: string;
  readonly lenderFirstFrame: number;
  readonly dram: Dram;
}

/** A node's physical address space: its own DRAM, then a window for each lender. Fixed once the run starts. */
export class AddressMap {
  readonly windows: Window[] = [];
  readonly cached = new CachedFrames();
  frames: number;

  constructor(
    /** This node's network address. */
    readonly node: number,
    readonly dram: Dram,
    readonly name = `node${node}`,
  ) {
    this.frames = dram.frames;
  }

  openWindow(lender: AddressMap, lenderFirstFrame: number, frames: number): Window {
    const window = {
      firstFrame: this.frames,
      frames,
      lender: lender.node,
      lenderName: lender.name,
      lenderFirstFrame,
      dram: lender.dram,
    };
    this.windows.push(window);
    this.frames += frames;
    return window;
  }

  isRemote(frame: number): boolean {
    return frame >= this.dram.frames;
  }

  /** Undefined for a local frame. */
  windowOf(frame: number): Window | undefined {
    return this.isRemote(frame) && frame < this.frames ? this.windows[this.tierOf(frame) - 1] : undefined;
  }

  /** 0 for the node's own memory, and 1 more than its number for a window. */
  tierOf(frame: number): number {
    if (!this.isRemote(frame)) return 0;
    let tier = 1;
    while (tier < this.windows.length && frame >= this.windows[tier].firstFrame) tier++;
    return tier;
  }

  /** Whether their lender has taken any of these frames, which lie in one tier, away from this node. */
  isFenced(frame: number, count = 1): boolean {
    const window = this.windowOf(frame);
    return window?.dram.isFenced(this.node, lenderFrame(window, frame), count) === true;
  }

  /** The memory that a frame lies in, and its number there. */
  placeOf(frame: number): [Dram, number] {
    const window = this.windowOf(frame);
    return window === undefined ? [this.dram, frame] : [window.dram, lenderFrame(window, frame)];
  }

  /** Those of these frames, which lie in one tier, that their memory lists as poisoned or failing. In order. */
  badWithin(first: number, count: number): readonly number[] {
    if ((this.windowOf(first)?.dram ?? this.dram).bad.size === 0) return NONE;
    const [{ bad }, start] = this.placeOf(first);
    const within = [...bad].filter((frame) => frame >= start && frame < start + count);
    return within.map((frame) => frame - start + first).sort((a, b) => a - b);
  }

  isBad(frame: number, count = 1): boolean {
    return this.badWithin(frame, count).length > 0;
  }

  readTag(frame: number): number {
    const window = this.windowOf(frame);
    return window === undefined ? this.dram.tags.get(frame) : window.dram.tags.get(lenderFrame(window, frame));
  }

  /** How many frames from this one on, and `most` at most, are known to hold zeros, or tags in a row. */
  alikeTags(frame: number, most: number): number {
    const window = this.windowOf(frame);
    const count = this.sameTier(frame, most);
    return window === undefined
      ? this.dram.tags.alike(frame, count)
      : window.dram.tags.alike(lenderFrame(window, frame), count);
  }

  /** Writes zeros, or the tags in a row that begin with this one. */
  writeTags(frame: number, count: number, tag: number): void {
    const window = this.windowOf(frame);
    const length = this.sameTier(frame, count);
    if (window === undefined) this.dram.tags.fill(frame, length, tag);
    else window.dram.store(this.node, lenderFrame(window, frame), length, tag);
    if (length < count) this.writeTags(frame + length, count - length, tag && tag + TAG_STEP * length);
  }

  copyTags(source: number, target: number, count: number): void {
    for (let offset = 0; offset < count; ) {
      const length = this.alikeTags(source + offset, count - offset);
      this.writeTags(target + offset, length, this.readTag(source + offset));
      offset += length;
    }
  }

  /** How many frames from this one on, and `most` at most, lie in its tier. */
  sameTier(frame: number, most: number): number {
    if (most === 1) return 1;
    const window = this.windowOf(frame);
    return Math.min(most, (window === undefined ? this.dram.frames : window.firstFrame + window.frames) - frame);
  }
}

export const lenderFrame = (window: Window, frame: number): number =>
  window.lenderFirstFrame + frame - window.firstFrame;
