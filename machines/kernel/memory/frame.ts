import type { Comparable } from '../../runs/row.js';
import { frameLife } from './frame-life.js';

export type Locker = 'migrator' | 'writeback';

export const NOT_HUGE = -1;

/** By state: the name of the innermost state of the chart's `use` region, and the holder of the lock. */
const USES = frameLife.stateNames.map((name) => /(\w+) \+ /.exec(name)?.[1] as FrameUse);
const LOCKERS = frameLife.stateNames.map((name): Locker | undefined =>
  name.endsWith('unlocked') ? undefined : name.endsWith('Migrator') ? 'migrator' : 'writeback',
);
const MIGRATING = frameLife.within('use.migrating');

export type FrameUse =
  | 'offline'
  | 'free'
  | 'reserved'
  | 'mapped'
  | 'isolated'
  | 'protected'
  | 'unmapped'
  | 'vacated'
  | 'abandoned'
  | 'shadow'
  | 'ownerless'
  | 'stranded'
  | 'poisoned'
  | 'retired';

/** The fields of a frame that are not its state. */
export interface FrameFields {
  /** The first frame of its section, so that a run of like frames never leaves one. */
  section: number;
  /** One for each page-table entry, pin and isolation. The frame is freed when the last goes. */
  references: number;
  mapCount: number;
  /** References of the kernel's own, such as a per-CPU batch's, which make isolation fail. */
  busy: number;
  /** The reverse map: a fork keeps both the mapping and the virtual page, so one pair finds every sharer. */
  mapping: number;
  /** The virtual page less the frame, which is the same for frames that are mapped in a row. */
  pageOffset: number;
  /** For a frame of a huge page, the remainder of that page's first frame by its size. */
  hugePhase: number;
}

/** Takes a frame out of the reverse map. */
export function disown(fields: FrameFields): void {
  fields.mapping = 0;
  fields.pageOffset = 0;
}

/** Linux's `struct page`. It never changes, so any number of frames that are alike share one. */
export class Frame implements Readonly<FrameFields>, Comparable {
  declare readonly state: number;
  declare readonly section: number;
  declare readonly references: number;
  declare readonly mapCount: number;
  declare readonly busy: number;
  declare readonly mapping: number;
  declare readonly pageOffset: number;
  declare readonly hugePhase: number;

  constructor(state: number, fields: Readonly<FrameFields>) {
    this.state = state;
    this.section = fields.section;
    this.references = fields.references;
    this.mapCount = fields.mapCount;
    this.busy = fields.busy;
    this.mapping = fields.mapping;
    this.pageOffset = fields.pageOffset;
    this.hugePhase = fields.hugePhase;
  }

  get use(): FrameUse {
    return USES[this.state];
  }

  get locker(): Locker | undefined {
    return LOCKERS[this.state];
  }

  /** In any of the states in which the migrator holds it. */
  get isIsolated(): boolean {
    return MIGRATING[this.state] === 1;
  }

  /** As in Linux, this says nothing of how recently the page was used. */
  get isOnLru(): boolean {
    return this.use === 'mapped' || this.use === 'ownerless';
  }

  get isHuge(): boolean {
    return this.hugePhase !== NOT_HUGE;
  }

  equals(other: unknown): boolean {
    return (
      other instanceof Frame &&
      this.state === other.state &&
      this.pageOffset === other.pageOffset &&
      this.references === other.references &&
      this.mapping === other.mapping &&
      this.mapCount === other.mapCount &&
      this.hugePhase === other.hugePhase &&
      this.busy === other.busy &&
      this.section === other.section
    );
  }
}
