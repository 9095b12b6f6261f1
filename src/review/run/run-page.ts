import type { Chart } from '../../chart/chart.js';
import type { Heading, Table } from '../../page/figures.js';

export interface DrawnChart extends Chart {
  readonly svg: string;
}

export interface PageActor {
  readonly name: string;
  /** Its node, or none if it is part of the network. */
  readonly node?: string;
  /** Its name within its node. */
  readonly label: string;
  readonly chart: number;
  readonly isHardware: boolean;
}

/** The value of a halted actor's slot. */
export const HALTED = -1;

/**
 * One actor's reaction to a message or a timer; with no actor, the start, a fault or a verdict.
 * All that changes in a run is in numbered slots: one for each actor's state, then one for each cell of the frame maps.
 */
export interface Moment {
  /** Counts every step of the run, kept or not. The start is 0. */
  readonly step: number;
  readonly timeNs: number;
  readonly actor?: number;
  readonly sender?: number;
  readonly cause: string;
  readonly detail?: string;
  readonly transitions: readonly number[];
  /** Slots and their new values, in turn. After a gap, they include what changed within it. */
  readonly changes: readonly number[];
}

export interface StoryLine {
  readonly step: number;
  readonly timeNs: number;
  readonly text: string;
}

export interface Finding extends StoryLine {
  readonly invariant: string;
  readonly rule: string;
}

export interface Curve {
  readonly name: string;
  readonly points: readonly (readonly [timeNs: number, value: number])[];
}

export interface SitedCurve extends Curve {
  /** The nodes and switches that it is about. */
  readonly sites: readonly string[];
}

/** One direction of a link. Its rates are in bytes a second. */
export interface LinkLoad {
  readonly name: string;
  readonly sites: readonly string[];
  readonly bytes: number;
  /** The mean in the busiest of `RATE_PARTS` equal parts of the run. */
  readonly peak: number;
  /** Undefined if it has no limit. */
  readonly capacity?: number;
}

export const RATE_PARTS = 200;

/** So many things from `first` on, and the place in `PageLife.moves` of what they did. */
type LifeRecord = readonly [step: number, first: number, count: number, move: number];

/** What a node's frames, or their loans, have been through. */
export interface PageLife {
  readonly chart: DrawnChart;
  /** The name of the state that each thing begins in, and its leaves in the chart. */
  readonly start: { readonly state: string; readonly leaves: readonly number[] };
  readonly moves: readonly {
    readonly from: string;
    readonly event: string;
    readonly state: string;
    readonly leaves: readonly number[];
    readonly transitions: readonly number[];
  }[];
  /** For each of `frameMaps`. */
  readonly records: readonly (readonly LifeRecord[])[];
  /** The steps before this one have been forgotten. */
  readonly fromStep: number;
}

export interface FrameZone {
  readonly name: string;
  readonly firstFrame: number;
  readonly frames: number;
  readonly firstSlot: number;
}

export interface FrameMap {
  readonly node: string;
  readonly framesACell: number;
  readonly zones: readonly FrameZone[];
}

/** Whose a cell's frames are. A free cell's slot is 0, and any other's is its owner's place in the list, from 1. */
export interface Owner {
  /** Undefined if the kernel alone holds them. */
  readonly process?: string;
  readonly buffer?: string;
  readonly isMigrating: boolean;
}

export interface RunPage extends Heading {
  readonly charts: readonly DrawnChart[];
  readonly actors: readonly PageActor[];
  /** An actor's slot is a place in this list of sets of active leaf states. */
  readonly configurations: readonly (readonly number[])[];
  readonly moments: readonly Moment[];
  readonly steps: number;
  readonly endNs: number;
  readonly story: readonly StoryLine[];
  /** The page opens on the first. */
  readonly findings: readonly Finding[];
  /** Why it stopped before its end, if it did. */
  readonly ending?: { readonly heading: string; readonly text: string };
  readonly thresholds: { readonly migrateBelow: number; readonly returnAbove: number };
  /** What became of the processes, and which link was busiest. */
  readonly answer: string;
  /** The nodes, and then the switches. */
  readonly sites: readonly string[];
  /**
   * Percent free, remote pages, pages held for others, bytes so far on links and at memories, and nanoseconds for a
   * read. Those that change most come first.
   */
  readonly curves: Readonly<
    Record<'free' | 'remote' | 'hosted' | 'links' | 'memories' | 'latencies', readonly SitedCurve[]>
  >;
  /** Those that carried data, busiest first. */
  readonly links: readonly LinkLoad[];
  readonly lives: readonly PageLife[];
  readonly frameMaps: readonly FrameMap[];
  readonly owners: readonly Owner[];
  /** In the order of their colours. */
  readonly processes: readonly string[];
  readonly results: Table;
  readonly omissions: readonly string[];
}
