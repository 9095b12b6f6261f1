import { RampArray } from '../runs/ramp-array.js';
import { appendRun, risingFrom } from '../runs/run-set.js';
import { CachedFrames } from './cpu/caches/cached-frames.js';

/** Pages that are written one after another get tags this far apart, and so are kept as one run. */
export const TAG_STEP = 2;

/** A node's memory chips. A frame's content is reduced to one tag. */
export class Dram {
  readonly tags = new RampArray(TAG_STEP);

  constructor(readonly frames: number) {}

  read(frames: readonly number[]): number[] {
    const tags: number[] = [];
    for (let at = 0; at < frames.length; ) {
      const count = risingFrom(frames, at, this.tags.alike(frames[at], frames.length - at));
      const tag = this.tags.get(frames[at]);
      appendRun(tags, tag, count, tag === 0 ? 0 : TAG_STEP);
      at += count;
    }
    return tags;
  }

  write(frames: readonly number[], tags: readonly number[]): void {
    for (let at = 0; at < tags.length; ) {
      const step = tags[at] === 0 ? 0 : TAG_STEP;
      let count = 1;
      while (frames[at + count] === frames[at] + count && tags[at + count] === tags[at] + step * count) count++;
      this.tags.fill(frames[at], count, tags[at]);
      at += count;
    }
  }
}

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
    else window.dram.tags.fill(lenderFrame(window, frame), length, tag);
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
