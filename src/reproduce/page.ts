import type { Figure, FiguresPage, Point, Section, Series } from '../page/figures.js';
import { figuresHtml } from '../page/page.js';
import { errorOf } from './errors.js';
import type { Benchmark } from './experiments.js';
import type { Cell } from './reproduce.js';
import { errorInWords, notesOn, rowOf, SUMMARY_HEADINGS, summaryRow } from './table.js';

/** Takes a label apart into its figure, its place on the x axis and its line. Other benchmarks get bars. */
const CURVES: Partial<Record<Benchmark, { readonly pattern: RegExp; readonly xLabel: string }>> = {
  lmbench: { pattern: /^()stride (\d+), (.*)$/, xLabel: 'stride (bytes)' },
  stream: { pattern: /^(.*), (\d+) threads?, (.*)$/, xLabel: 'threads' },
  himeno: { pattern: /^()(\d+) threads?, (.*)$/, xLabel: 'threads' },
};

function groups<Item>(items: readonly Item[], keyOf: (item: Item) => string): [string, Item[]][] {
  return [...new Set(items.map(keyOf))].map((key) => [key, items.filter((item) => keyOf(item) === key)]);
}

function pairOf(cells: readonly Cell[], xOf: (cell: Cell) => Point[0], name: string, colour: number): Series[] {
  const simulated = cells.map((cell): Point => {
    const error = errorOf(cell) === undefined ? '' : `(${errorInWords(cell)})`;
    return [xOf(cell), cell.simulated, error];
  });
  const measured = cells.flatMap((cell): Point[] =>
    cell.measured === null ? [] : [[xOf(cell), cell.measured, cell.contested ? '(contested)' : '']],
  );
  return [
    { name: `${name}simulated`, points: simulated, colour },
    ...(measured.length > 0 ? [{ name: `${name}measured`, points: measured, colour, isReference: true }] : []),
  ];
}

function figuresOf(benchmark: Benchmark, cells: readonly Cell[]): Figure[] {
  const yLabel = cells[0].unit === 's' ? 'seconds' : cells[0].unit;
  const bars = (title: string, members: readonly Cell[]): Figure => ({
    ...{ title, kind: 'bars', xLabel: 'experiment', yLabel },
    series: pairOf(members, ({ label }) => label, '', 0),
  });
  const curves = CURVES[benchmark];
  if (curves === undefined) return [bars('Every experiment', cells)];
  const part =
    (group: number) =>
    ({ label }: Cell): string =>
      label.match(curves.pattern)?.[group] ?? '';
  return groups(cells, part(1)).flatMap(([name, members]): Figure[] => {
    const title = name || benchmark;
    const series = groups(members, part(3)).flatMap(([line, points], colour) =>
      pairOf(points, part(2), `${line}, `, colour),
    );
    const compared = members.filter(({ measured }) => measured !== null);
    return [
      { title, kind: 'lines', xLabel: curves.xLabel, yLabel, series },
      ...(compared.length > 0 ? [bars(`${title}, where the thesis gives a figure, with the error`, compared)] : []),
    ];
  });
}

function sectionOf(benchmark: Benchmark, cells: readonly Cell[]): Section {
  const headings = ['experiment', `simulated (${cells[0].unit})`, 'measured', 'error', ''];
  return {
    title: benchmark,
    notes: notesOn(benchmark, cells),
    figures: figuresOf(benchmark, cells),
    table: { headings, rows: cells.map(rowOf), textColumns: 1 },
  };
}

function reproductionPage(cells: readonly Cell[]): FiguresPage {
  const benchmarks = groups(cells, ({ benchmark }) => benchmark) as [Benchmark, Cell[]][];
  const rows = benchmarks.map(([benchmark, members]) => summaryRow(benchmark, members));
  return {
    title: "The thesis's experiments",
    summary: 'simulated, beside what its hardware measured. An error is a share of the measured figure.',
    sections: [
      { title: 'Errors', table: { headings: SUMMARY_HEADINGS, rows, textColumns: 1 } },
      ...benchmarks.map(([benchmark, members]) => sectionOf(benchmark, members)),
    ],
  };
}

export const reproductionHtml = (cells: readonly Cell[]): string => figuresHtml(reproductionPage(cells));
