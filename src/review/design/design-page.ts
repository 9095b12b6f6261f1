import type { Heading } from '../../page/figures.js';
import type { DrawnChart } from '../run/run-page.js';

/** A node, a switch, or a part of the user's own. */
export interface Site {
  readonly name: string;
  /** Hops from the nearest node. */
  readonly tier: number;
  readonly facts: readonly string[];
  readonly neighbours: readonly number[];
  /** A node has a drawing of its inside, whose boxes are numbered by their charts. Anything else has a chart. */
  readonly inside?: number;
  readonly chart: number;
}

export interface Topology {
  readonly sites: readonly Site[];
  /** Its boxes are numbered by their sites. A large cluster has none. */
  readonly svg?: string;
  readonly insides: readonly string[];
  /** What the page opens on: a part of the user's own, if there is one. */
  readonly opening: { readonly site: number; readonly chart: number };
}

/** How many messages of a type went from the parts of one chart to those of another. -1 is the scenario. */
export type Traffic = readonly [from: number, to: number, type: string, count: number];

interface Marks {
  readonly states: readonly number[];
  readonly transitions: readonly number[];
}

export interface ProtocolSide {
  readonly name: string;
  readonly chart: DrawnChart;
  /** What the other side lacks. */
  readonly own: Marks;
  /** States that both have, with other actions or another meaning. */
  readonly changedStates: readonly number[];
}

/** Two charts for one place in the cluster: the older or the standard one first. */
export interface Comparison {
  readonly sides: readonly ProtocolSide[];
  /** Actions, guards and delays that both name, and each implements in its own way. */
  readonly reimplemented: readonly string[];
}

export interface Verdicts {
  readonly protocol: string;
  readonly runs: number;
  /** For each invariant that had something to judge, in how many runs. */
  readonly exercised: readonly (readonly [invariant: string, runs: number])[];
  /** For each invariant that hears only nodes' messages, the parts whose messages it missed. */
  readonly unwatched: readonly (readonly [invariant: string, parts: readonly string[]])[];
  /** For each invariant that broke: in how many runs, and how it did first. */
  readonly broken: readonly (readonly [invariant: string, runs: number, message: string])[];
}

/** One name broken in one way, and whether the check noticed. */
export interface StrengthRow {
  /** A component's kind. */
  readonly machine: string;
  readonly name: string;
  readonly change: 'dropped' | 'forced true' | 'forced false' | 'stretched';
  readonly caught: boolean;
  readonly invariant: string | null;
}

export interface Strength {
  /** The most that a change was given to be caught in. */
  readonly runs: number;
  readonly strength: readonly StrengthRow[];
}

export interface DrawnSequence {
  readonly name: string;
  readonly title: string;
  readonly caption: string;
  readonly svg: string;
}

export interface DesignPage extends Heading {
  readonly charts: readonly (DrawnChart & {
    readonly taken: readonly number[];
    readonly isLife: boolean /** With its tours marked, if it has any. */;
    readonly touredSvg?: string;
  })[];
  readonly topology: Topology;
  readonly sequences: readonly DrawnSequence[];
  readonly traffic: readonly Traffic[];
  readonly invariants: readonly { readonly name: string; readonly description: string }[];
  /** The scenario's own protocol comes first, and is the one that coverage is of. */
  readonly verdicts: readonly Verdicts[];
  readonly method: string;
  readonly measured?: Strength;
  /** Of the two monitors. A cluster with no node has neither. */
  readonly protocols?: Comparison;
  readonly replacements: readonly (Comparison & { readonly kind: string })[];
}
