import type { Sighting } from '../../hardware/pmu.js';
import type { ReleasedReply, ReleasedStep } from '../../released-names.js';
import type { AddressSpace, Mapping } from '../memory/address-space.js';
import type { GroupLimits } from '../memory/group.js';
import type { FrameRange } from '../memory/zone.js';

export interface PageFault {
  type: 'fault';
  page: number;
  /** More than 1 when a new buffer is being touched from end to end. */
  pages: number;
  writes: boolean;
  thread: number;
}

export type SystemCall =
  /** With a `parent`, the process starts only when that one forks it. `weights` interleave its pages, by tier. */
  | {
      type: 'spawn';
      name: string;
      priority: number;
      parent?: string;
      weights?: readonly number[];
      tableTier?: number;
      group?: GroupLimits;
    }
  | { type: 'mmap'; buffer: string; pages: number; huge?: true }
  | PageFault
  | { type: 'munmap'; buffer: string }
  /** Frees the buffer's first pages, or so many `from` one of them on, as MADV_DONTNEED does. */
  | { type: 'discard'; buffer: string; pages: number; from?: number }
  /** It replaces the buffer's pin, but pins of one `page` add up unless they are for a device. */
  | { type: 'pin'; buffer: string; forDevice?: true; page?: number }
  /** A device writes to the frames that were pinned for it. */
  | { type: 'dma'; buffer: string }
  | { type: 'unpin'; buffer: string }
  | { type: 'fork'; child: string }
  /** Starts the thread that has called `spawn` by this name, or waits for it to end. */
  | { type: 'clone'; thread: string }
  | { type: 'join'; thread: string }
  /** With a `death`, the process's other threads die too. */
  | { type: 'exit'; name: string; lostLender?: number; death?: Death };

export type Death = 'killed' | 'oom' | 'bus-error';

export type SystemReply =
  | { type: 'started'; space: AddressSpace; pid: number }
  /** With the free local frames, as sysinfo would give them. */
  | { type: 'mapped'; mapping: Mapping; freeFrames: number }
  /** With no pages, the access is to be tried again. */
  | { type: 'resolved'; thread: number; pages: number }
  | { type: 'returned' }
  | { type: 'signal'; death: Death }
  | { type: 'reaped' };

/** `out` is into the migration zone, and `home` into the local one. */
export type Direction = 'out' | 'home';

/** Whose pages the caller takes the frames for. A frame that is no longer that page is left alone. */
export interface Claim {
  readonly space: number;
  /** For each frame, its virtual page and the id of its mapping. */
  readonly pages: readonly number[];
  readonly mappings: readonly number[];
}

/** Frames being copied, in pairs. */
export interface Moves {
  readonly sources: readonly number[];
  readonly targets: readonly number[];
}

/**
 * What a chart that keeps its own books sends. `targets` may be `[]` until there are some. Pass the call's `tier` on,
 * and its claim's `space` as `claimant`.
 */
export type MigrationStep =
  /** Answered by `isolated`. It takes these frames' part of the claim. */
  | { type: 'isolate'; frames: readonly number[]; direction: Direction; claim?: Claim; tier?: number }
  /** Answered by `unmapped`. It flushes, unless told not to. */
  | ({ type: 'unmap'; flush?: boolean } & Moves)
  /** Answered by `released`. */
  | { type: 'putBack'; frames: readonly number[] }
  | { type: 'lockPages'; sources: readonly number[]; wait: boolean }
  /** With `whole`, no huge page is split, and with `small`, every one is. Answered by `reserved`. */
  | {
      type: 'reserve';
      sources: readonly number[];
      direction: Direction;
      whole?: boolean;
      small?: boolean;
      tier?: number;
    }
  | { type: 'split'; frames: readonly number[]; wait: boolean }
  | ({ type: 'protect' } & Moves)
  | ({ type: 'clean' } & Moves)
  | { type: 'testDirty'; sources: readonly number[] }
  | { type: 'flush' }
  | ({ type: 'commit'; claimant?: number; keepShadows?: boolean } & Moves)
  | ({ type: 'abort'; lostLender?: number } & Moves)
  | { type: 'dropShadows'; frames: readonly number[] }
  | ReleasedStep;

/** The pages that a step could do. Busy ones are mapped as before and still isolated. A page in no list is gone. */
export interface Sifted extends Moves {
  readonly busy: readonly number[];
}

export interface Reserved extends Sifted {
  /** Of the sources, those whose target is their shadow, and needs no copy. */
  readonly shadowed: readonly number[];
  /** Of the busy, the frames of huge pages that were not split. */
  readonly unsplit: readonly number[];
  readonly isFull: boolean;
}

export type MigrationStepReply =
  | { type: 'isolated'; frames: readonly number[] }
  | ({ type: 'unmapped' } & Sifted)
  | { type: 'released' }
  | { type: 'locked'; sources: readonly number[]; busy: readonly number[] }
  | ({ type: 'reserved' } & Reserved)
  | { type: 'wereSplit'; busy: readonly number[] }
  | ({ type: 'protected' } & Sifted)
  | ({ type: 'cleaned' } & Sifted)
  | { type: 'tested'; dirty: readonly number[] }
  | { type: 'flushed' }
  | { type: 'committed'; moved: readonly number[]; busy: readonly number[] }
  | { type: 'aborted' }
  | { type: 'shadowsDropped' }
  | ReleasedReply;

export type SplitRequest = { type: 'takeDeferred' } | { type: 'splitDeferred' };
export type SplitNews = { type: 'pagesDeferred' } | { type: 'deferredTaken' } | { type: 'deferredSplit' };

/** `lockNext` takes a reference to the process's last page below `belowPage`, and waits for its lock. */
export type WritebackRequest = { type: 'lockNext'; process: string; belowPage: number } | { type: 'unlockAll' };
export type WritebackReply = { type: 'nextLocked'; page?: number } | { type: 'allUnlocked' };

/** One sleep of a watcher. A kernel knows at once when a task wakes, even while its call is still on the way. */
export interface Sleep {
  isOver: boolean;
}

/** Asks for one `memoryChanged`, as soon as `/proc`'s count of changes moves on or free memory falls this low.  */
export interface Watch {
  type: 'watch';
  changes: number;
  belowFrames: number;
  /**
   * The watcher relieves pressure, so a fault that finds no frame should wait for it before anyone is killed. The wait
   * ends when the watcher sleeps again with nothing changed.
   */
  relieves: boolean;
  /** Send `{ isOver: false }`, and set that on waking, so that the kernel can tell a `watch` that is out of date. */
  sleep?: Sleep;
  /** It is also due once the cores have begun more jobs than this. */
  jobs?: number;
}

/** What a tiering policy asks for after a tick, which took it `workNs`. It gets no answer. */
export interface Observe {
  type: 'observe';
  readonly clears: readonly Sighting[];
  readonly arms: readonly Sighting[];
  /** The spaces whose misses are sampled. */
  readonly sampled: readonly number[];
  readonly missesASample: number;
  readonly workNs: number;
  /** Until its next tick. */
  readonly pauseNs?: number;
  readonly readsHotLists?: boolean;
}

/** A group at its limit has no page to give, so the faults that wait for it are to take far frames. It gets no answer. */
export interface GoFar {
  type: 'goFar';
  readonly group: string;
  /** There is no far frame either, and none can be borrowed. */
  readonly isFull: boolean;
}

export interface MemoryChanged {
  type: 'memoryChanged';
}

export type HotPlug =
  | { type: 'online'; section: FrameRange }
  /** The sections give no more frames. */
  | { type: 'offline'; sections: readonly FrameRange[] }
  /** Their lender has taken them by force, with whatever pages lie in them. */
  | { type: 'revoke'; sections: readonly FrameRange[] }
  | { type: 'remove'; sections: readonly FrameRange[] };

export interface HotPlugged {
  type: 'hotPlugged';
}

/** Faults that a scenario injects. Each lasts until the same message comes with `begins: false`. */
export type Mishap =
  { type: 'zoneFull'; begins: boolean } | { type: 'busyPages'; begins: boolean; id: number; process: string };

/** The frame of one page fails. A soft failure has not harmed the data yet. */
export interface Poison {
  type: 'poison';
  process: string;
  buffer: string;
  /** Counted from the start of the buffer. */
  page: number;
  isSoft: boolean;
}

/** Its page is to move away, in this direction. */
export interface FrameFailing {
  type: 'frameFailing';
  frame: number;
  direction: Direction;
  tier?: number;
}

/** In an exchange, each of the `sources` is far, and its target is the local frame that it trades pages with. */
export type ExchangeStep =
  /** Isolates, locks, unmaps and flushes each pair that is still as claimed. Answered by `frozen`. */
  | ({ type: 'freeze'; claims: readonly [sources: Claim, targets: Claim] } & Moves)
  /** Once the contents are swapped, swaps the entries. Answered by `swapped`. `claimant` owns the local pages. */
  | ({ type: 'swap'; claimant: number } & Moves)
  /** Maps the pairs as they were. With `isSpoilt`, the far frames may have been overwritten. Answered by `thawed`. */
  | ({ type: 'thaw'; lostLender?: number; isSpoilt?: boolean } & Moves);

export type ExchangeReply =
  | ({ type: 'frozen' } & Moves)
  /** The pairs that it refused are still frozen. */
  | { type: 'swapped'; moved: readonly number[]; refused: Moves }
  | { type: 'thawed' };

export type AllocatorFact =
  | { type: 'forked'; parent: AddressSpace; child: AddressSpace }
  | { type: 'exited'; space: AddressSpace }
  | { type: 'sectionOnline'; section: FrameRange }
  | { type: 'lenderLost'; lender: number }
  | { type: 'situation'; name: string };
