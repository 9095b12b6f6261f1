import { groupBy } from '../text/group-by.js';
import type { Benchmark } from './experiments.js';
import type { Cell } from './reproduce.js';
import { FAMILIES } from './servers/families.js';
import type { Curves } from './servers/family.js';

/** Cells that share a table: a benchmark of the thesis, or one server's. */
export interface Group {
  readonly name: string;
  readonly cells: readonly Cell[];
  readonly notes: readonly string[];
  readonly curves?: Curves;
}

const THESIS: Partial<Record<Benchmark, { readonly note?: string; readonly curves?: Curves }>> = {
  lmbench: { curves: { pattern: /^stride (?<x>\d+), (?<line>.*)$/, xLabel: 'stride (bytes)' } },
  stream: { curves: { pattern: /^(?<title>.*), (?<x>\d+) threads?, (?<line>.*)$/, xLabel: 'threads' } },
  himeno: {
    note: "The thesis's text gives findings for Himeno, but no figures.",
    curves: { pattern: /^(?<x>\d+) threads?, (?<line>.*)$/, xLabel: 'threads' },
  },
  csparse: {
    note: "The matrix is a generated one of the thesis's kind, and smaller than its two, so no measured figure applies.",
  },
};

const CONTESTED = "A contested figure cannot be reconciled with the thesis's others, and is left out of the summary.";

export function groupsOf(all: readonly Cell[]): Group[] {
  const nameOf = ({ benchmark, label }: Cell): string => (benchmark === 'servers' ? label.split('/')[0] : benchmark);
  return [...groupBy(all, nameOf)].map(([name, cells]) => {
    const { note, curves } = FAMILIES.find((family) => family.name === name) ?? THESIS[cells[0].benchmark] ?? {};
    const notes = [note, cells.some(({ contested }) => contested) ? CONTESTED : undefined];
    return { name, cells, curves, notes: notes.filter((each) => each !== undefined) };
  });
}
