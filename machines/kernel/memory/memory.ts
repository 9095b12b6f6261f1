import type { AddressMap } from '../../hardware/physical-memory.js';
import { Pmu } from '../../hardware/pmu.js';
import type { AddressSpace } from './address-space.js';
import type { FrameFields } from './frame.js';
import { disown } from './frame.js';
import type { FrameEvent } from './frame-life.js';
import type { FrameChange } from './frame-table.js';
import { FrameTable } from './frame-table.js';
import { Group, type GroupLimits } from './group.js';
import { Hints } from './hints.js';
import { HugePages } from './huge-pages.js';
import { frameOf } from './page-entry.js';
import { PageLocks } from './page-locks.js';
import { Shadows } from './shadows.js';
import { type FrameRange, type Section, Zone } from './zone.js';

/** Tracepoints below every action of the kernel, so that no variant of one can hide what it did. */
export interface Probe {
  /** For `count` pages that were alike and still are. The entries are those of the first. */
  entriesChanged(space: AddressSpace, page: number, count: number, before: number, after: number): void;
  framesChanged(first: number, count: number): void;
  /** By a core or a device, which took the pages to be in these frames. */
  accessed(space: AddressSpace, page: number, frame: number, count: number, writes: boolean): void;
  wasSplit(frames: FrameRange): void;
  /** The frame's chart has no arrow for a step. Returns whether anyone will report that. */
  misstepped(words: string): boolean;
}

/** A node's memory as its kernel keeps it. Only the allocator's actions change it. */
export class Memory {
  readonly local = new Zone();
  readonly migration = new Zone();
  /** Of the living, by PID. */
  readonly spaces = new Map<number, AddressSpace>();
  /** The spaces that have each mapping, by its id. */
  readonly sharers = new Map<number, AddressSpace[]>();
  readonly groups = new Map<string, Group>();
  /** The lenders that have been given up, for good. */
  readonly lostLenders = new Set<number>();
  /** Counts the events after which a page that would not move might: an unpin, an exit, a new section. */
  revision = 0;
  /** Counts those, and every freed frame. */
  changes = 0;
  /** Counts uses of remote pages, so that a monitor need not scan for hot ones when there can be none. */
  remoteUses = 0;
  pagesOut = 0;
  pagesBack = 0;
  /** To poison, or with a section that was taken by force. */
  pagesLost = 0;
  /** Poison events that found no page in a frame. */
  poisonsMissed = 0;
  readonly pmu = new Pmu();
  /** What a tiering policy's scans, shootdowns and hint faults have cost. */
  watchingNs = 0;
  probe: Probe | undefined;

  readonly frames: FrameTable;
  readonly huge: HugePages;
  readonly locks = new PageLocks(this);
  readonly hints = new Hints(this);
  readonly shadows = new Shadows(this);

  constructor(
    readonly map: AddressMap,
    hugeOrder: number,
  ) {
    this.huge = new HugePages(this, hugeOrder);
    this.frames = new FrameTable(this.huge.pages, this);
  }

  zoneOf(frame: number): Zone {
    return this.map.isRemote(frame) ? this.migration : this.local;
  }

  isLost(frame: number): boolean {
    return this.map.isRemote(frame) && this.migration.sectionOf(frame).status === 'lost';
  }

  isRevoked(frame: number): boolean {
    return this.map.isRemote(frame) && this.migration.sectionOf(frame).isRevoked;
  }

  revise(space?: AddressSpace): void {
    this.revision++;
    this.changes++;
    if (space !== undefined) space.revision++;
  }

  /** Steps frames by their chart, and tells the probe. */
  step(first: number, count: number, event: FrameEvent, change?: FrameChange): void {
    this.frames.step(first, count, event, change);
    this.probe?.framesChanged(first, count);
  }

  plug({ firstFrame, frames }: FrameRange): void {
    this.frames.each(firstFrame, frames, ({ use }, frame, count) => {
      if (use !== 'offline') return;
      this.frames.step(frame, count, 'plug', (fields) => {
        fields.section = firstFrame;
      });
    });
  }

  /** Frames of a removed section that are still in use go offline once they are freed. */
  unplug({ firstFrame, frames }: FrameRange): void {
    this.frames.each(firstFrame, frames, ({ use }, frame, count) => {
      if (use !== 'free' && use !== 'retired') return;
      this.frames.step(frame, count, 'unplug', (fields) => {
        fields.section = 0;
      });
    });
  }

  /** Up to `most` frames in a row. A zone with no free frame gives up its oldest shadow. */
  allocate(zone: Zone, most: number, within?: FrameRange): FrameRange | undefined {
    return (
      zone.allocate(most, within) ??
      (zone.freeFrames > 0 && this.shadows.dropOldest(within) ? zone.allocate(most, within) : undefined)
    );
  }

  /** Undefined for local memory, and for no tier in particular. */
  windowOfTier(tier = 0): FrameRange | undefined {
    return tier === 0 ? undefined : this.map.windows[tier - 1];
  }

  freeFramesOf(tier: number): number {
    const window = this.windowOfTier(tier);
    return window === undefined ? this.local.freeFrames : this.migration.freeFramesIn(window);
  }

  reference(first: number, count: number): void {
    this.frames.edit(first, count, addReference);
    this.probe?.framesChanged(first, count);
  }

  release(first: number, count: number): void {
    this.probe?.framesChanged(first, count);
    this.frames.each(first, count, (record, frame, length) => {
      this.frames.edit(frame, length, dropReference);
      if (record.references > 1) return;
      this.shadows.drop(frame, length);
      if (record.isHuge) this.huge.strand(frame, length);
      else this.free(frame, length);
    });
  }

  /** The frames must be alike. Any that their memory lists as bad are retired instead. */
  free(first: number, count: number): void {
    const section = this.zoneOf(first).sectionOf(first);
    let frame = first;
    for (const bad of this.map.badWithin(first, count)) {
      this.enlist(section, frame, bad - frame);
      this.retire(section, bad);
      frame = bad + 1;
    }
    this.enlist(section, frame, first + count - frame);
    if (section.status === 'removed') this.unplug({ firstFrame: first, frames: count });
    this.map.cached.free(first, count);
    this.changes++;
  }

  /** The frame must be on no free list. */
  retire(section: Section, frame: number): void {
    this.step(frame, 1, 'retire');
    section.retiredFrames++;
  }

  private enlist(section: Section, first: number, count: number): void {
    if (count === 0) return;
    this.step(first, count, 'free');
    section.buddy.free(first - section.firstFrame, count);
  }

  /** Points pages that are alike at frames in a row, or at nothing, and moves the pages' references with them. */
  point(space: AddressSpace, page: number, count: number, entry: number, last: FrameEvent = 'lastUnmap'): void {
    const { frames } = this;
    const before = space.entryAt(page);
    space.setEntries(page, count, entry);
    if (entry !== 0 && before !== 0 && frameOf(entry) === frameOf(before)) return;
    space.group?.charge(count * (Number(this.isLocalWith(entry, 0)) - Number(this.isLocalWith(before, 1))));
    if (entry !== 0) {
      frames.edit(frameOf(entry), count, addMapper);
      this.probe?.framesChanged(frameOf(entry), count);
    }
    if (before === 0) return;
    const { mapCount, isIsolated } = frames.at(frameOf(before));
    // A page that moves has not lost its owners, and its commit has an event of its own.
    if (mapCount > 1 || (entry !== 0 && isIsolated)) frames.edit(frameOf(before), count, dropMapper);
    else frames.step(frameOf(before), count, last, dropMapper);
    this.release(frameOf(before), count);
  }

  groupFor(limits: GroupLimits): Group {
    const group = this.groups.get(limits.name) ?? new Group(limits);
    this.groups.set(limits.name, group);
    return group;
  }

  private isLocalWith(entry: number, mappers: number): boolean {
    return entry !== 0 && !this.map.isRemote(frameOf(entry)) && this.frames.at(frameOf(entry)).mapCount === mappers;
  }

  /** The spaces that map a frame. Each has it at `frames.pageOf(frame)`. */
  mappersOf(frame: number): readonly AddressSpace[] {
    const { mapping, pageOffset } = this.frames.at(frame);
    const sharers = this.sharers.get(mapping) ?? [];
    if (sharers.length === 1 && sharers[0].frameAt(frame + pageOffset) === frame) return sharers;
    return sharers.filter((space) => space.frameAt(frame + pageOffset) === frame);
  }

  /**
   * How many frames from this one on, and `most` at most, the kernel can treat as one: their records and all their
   * entries are alike, none has a shadow, and they do not reach into another huge page.
   */
  alike(frame: number, most: number): number {
    if (most === 1) return 1;
    const { mapping, pageOffset, isHuge } = this.frames.at(frame);
    let count = this.frames.alike(frame, most);
    if (isHuge) count = Math.min(count, this.frames.headOf(frame) + this.huge.pages - frame);
    for (const space of this.sharers.get(mapping) ?? []) count = space.alikeEntries(frame + pageOffset, count);
    return Math.max(1, this.shadows.lackedBy(frame, count));
  }
}

function addReference(fields: FrameFields): void {
  fields.references++;
}

function dropReference(fields: FrameFields): void {
  if (--fields.references === 0) disown(fields);
}

function addMapper(fields: FrameFields): void {
  fields.mapCount++;
  fields.references++;
}

function dropMapper(fields: FrameFields): void {
  fields.mapCount--;
}
