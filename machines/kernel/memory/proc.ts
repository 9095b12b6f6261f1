import type { Sighting, Traffic } from '../../hardware/pmu.js';
import { eachRunOf } from '../../runs/run-set.js';
import type { AddressSpace } from './address-space.js';
import type { GroupView } from './group.js';
import { type HotPages, takeHotLists } from './hot-lists.js';
import type { Memory } from './memory.js';
import type { PageUse } from './use-history.js';
import type { FrameRange, Section } from './zone.js';

/**
 * /proc/PID: its maps, and its pagemap as `frameAt(page)`. Its `id` is never reused, and its `identity` has `name`,
 * `pid` and `priority`.
 */
export type ProcessView = Readonly<
  Pick<
    AddressSpace,
    'id' | 'identity' | 'mappings' | 'remotePages' | 'revision' | 'frameAt' | 'wasAccessed' | 'interleave'
  > &
    Pick<AddressSpace, 'alikePages' | 'alikeEntries' | 'isPresent' | 'extentsOf' | 'regionsOf'> & {
      group: GroupView | undefined;
    }
>;

export type SectionView = Readonly<
  Pick<Section, 'firstFrame' | 'frames' | 'status' | 'freeFrames' | 'usedFrames' | 'holds'>
>;

export interface TierView {
  readonly name: string;
  readonly frames: number;
  readonly freeFrames: number;
  readonly traffic: Readonly<Traffic>;
}

/** The read-only views of /proc and /sys: the one way in which a component sees another without a message. */
export class Proc {
  constructor(private readonly memory: Memory) {}

  /** Of the local zone alone. MemFree counts remote frames too, and so does not respond to migration. */
  get freeFrames(): number {
    return this.memory.local.freeFrames;
  }

  /** The size of the local zone. */
  get localFrames(): number {
    return this.memory.local.managedFrames;
  }

  /** Of the migration zone. */
  get freeRemoteFrames(): number {
    return this.memory.migration.freeFrames;
  }

  /** What is borrowed: each has `firstFrame`, `frames`, `freeFrames`, `usedFrames` and `status`. */
  get remoteSections(): readonly SectionView[] {
    return this.memory.migration.sections;
  }

  /** When it moves on, a frame that would not migrate is worth another try. */
  get revision(): number {
    return this.memory.revision;
  }

  /** The count that a `watch` names. */
  get changes(): number {
    return this.memory.changes;
  }

  get remoteUses(): number {
    return this.memory.remoteUses;
  }

  process(pid: number): ProcessView | undefined {
    return this.memory.spaces.get(pid);
  }

  processes(): Iterable<ProcessView> {
    return this.memory.spaces.values();
  }

  groups(): Iterable<GroupView> {
    return this.memory.groups.values();
  }

  /** kpagecgroup. */
  groupOf(frame: number): GroupView | undefined {
    return this.memory.groups.size === 0 ? undefined : this.memory.mappersOf(frame).at(0)?.group;
  }

  tiers(): TierView[] {
    const { map, pmu, local, migration } = this.memory;
    const plugged = (window: FrameRange): number =>
      migration.sections.reduce((sum, section) => sum + (section.gives(window) ? section.frames : 0), 0);
    return [
      { name: 'local', frames: local.managedFrames },
      ...map.windows.map((window) => ({ name: window.lenderName, frames: plugged(window) })),
    ].map((each, tier) => ({
      ...each,
      freeFrames: this.memory.freeFramesOf(tier),
      traffic: pmu.traffic.of(tier),
    }));
  }

  tierOf(frame: number): number {
    return this.memory.map.tierOf(frame);
  }

  /** How many frames from this one on, and `most` at most, lie in its tier. */
  sameTier(frame: number, most: number): number {
    return this.memory.map.sameTier(frame, most);
  }

  /** These two are kept only under a tiering policy. */
  get jobsBegun(): number {
    return this.memory.pmu.activity?.jobsBegun ?? 0;
  }

  idleNs(space: number, nowNs: number): number {
    return this.memory.pmu.activity?.idleNs(space, nowNs) ?? 0;
  }

  /** As from a perf ring, what is read is gone. */
  takeSamples(): Sighting[] {
    return this.memory.pmu.samples.splice(0);
  }

  get hasHotLists(): boolean {
    return this.memory.map.windows.some(({ dram }) => dram.hotLists !== undefined);
  }

  takeHotLists(): HotPages {
    return takeHotLists(this.memory);
  }

  takeHintFaults(): Memory['hints']['ring'] {
    return this.memory.hints.ring.splice(0);
  }

  /** Whether the frame is at a lender. */
  isRemote(frame: number): boolean {
    return this.memory.map.isRemote(frame);
  }

  /** kpageflags: LRU. */
  isOnLru(frame: number): boolean {
    return this.memory.frames.at(frame).isOnLru;
  }

  /** Whether it is at a lender that has been given up. kpageflags: HWPOISON. */
  isLost(frame: number): boolean {
    return this.memory.isLost(frame);
  }

  hasLost(lender: number): boolean {
    return this.memory.lostLenders.has(lender);
  }

  /** kpageflags: COMPOUND_HEAD. The first frame of the huge page that this lies in, or else the frame itself. */
  headOf(frame: number): number {
    return this.memory.frames.headOf(frame);
  }

  /** How many pages, huge or not, begin among these frames. */
  headsAmong(frames: readonly number[]): number {
    const { frames: table, huge } = this.memory;
    let heads = 0;
    eachRunOf(frames, (first, count) =>
      table.each(first, count, ({ isHuge }, frame, length) => {
        const head = table.headOf(frame);
        heads += isHuge ? Math.ceil((frame + length - head) / huge.pages) - Number(head < frame) : length;
      }),
    );
    return heads;
  }

  /** How many processes map it: kpagecount. */
  mapCount(frame: number): number {
    return this.memory.frames.at(frame).mapCount;
  }

  /** What a page policy takes. */
  useOf(frame: number, nowNs: number): PageUse {
    return this.memory.frames.historyOf(frame).seenAt(nowNs);
  }
}
