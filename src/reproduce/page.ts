import type { Figure, FiguresPage, Point, Section, Series } from '../page/figures.js';
import { figuresHtml } from '../page/page.js';
import { groupBy } from '../text/group-by.js';
import { errorOf } from './errors.js';
import { type Group, groupsOf } from './groups.js';
import type { Cell } from './reproduce.js';
import { errorInWords, notesOnAll, rowsOf, SUMMARY_HEADINGS, summaryRows, unitOf } from './table.js';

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

const yLabelOf = ([{ unit }]: readonly Cell[]): string => (unit === 's' ? 'seconds' : unit);

const barsOf = (title: string, cells: readonly Cell[]): Figure => ({
  ...{ title, kind: 'bars', xLabel: 'experiment', yLabel: yLabelOf(cells) },
  series: pairOf(cells, ({ label }) => label, '', 0),
});

/** Curves for the cells whose labels fit them, and bars for the others. */
function figuresOf({ name, cells, curves }: Group): Figure[] {
  const part =
    (group: string) =>
    ({ label }: Cell): string =>
      curves?.pattern.exec(label)?.groups?.[group] ?? '';
  const xOf = (cell: Cell): Point[0] => (cell.benchmark === 'servers' ? Number(part('x')(cell)) : part('x')(cell));
  const onCurves = cells.filter(part('x'));
  const lines = [...groupBy(onCurves, part('title'))].flatMap(([key, members]): Figure[] => {
    const title = key || name;
    const series = [...groupBy(members, part('line'))].flatMap(([line, points], colour) =>
      pairOf(points, xOf, `${line}, `, colour),
    );
    const compared = members.filter(({ measured }) => measured !== null);
    return [
      { title, kind: 'lines', xLabel: curves?.xLabel ?? '', yLabel: yLabelOf(members), series },
      ...(compared.length > 0 ? [barsOf(`${title}, where there is a measured figure, with the error`, compared)] : []),
    ];
  });
  const others = groupBy(
    cells.filter((cell) => !onCurves.includes(cell)),
    ({ unit }) => unit,
  );
  const titleOf = (unit: string): string => (lines.length > 0 ? `Other experiments, in ${unit}` : 'Every experiment');
  return [...lines, ...[...others].map(([unit, members]) => barsOf(titleOf(unit), members))];
}

function sectionOf(group: Group): Section {
  const headings = ['experiment', `simulated${unitOf(group)}`, 'measured', 'error', ''];
  const table = { headings, rows: rowsOf(group), textColumns: 1 };
  return { title: group.name, notes: group.notes, figures: figuresOf(group), table };
}

function reproductionPage(cells: readonly Cell[]): FiguresPage {
  const titles = cells.map(({ benchmark }) => (benchmark === 'servers' ? 'CXL servers' : "The thesis's experiments"));
  const table = { headings: SUMMARY_HEADINGS, rows: summaryRows(cells), textColumns: 1 };
  return {
    title: [...new Set(titles)].join(', and '),
    summary: 'simulated, beside what the hardware measured. An error is a share of the measured figure.',
    sections: [{ title: 'Errors', notes: notesOnAll(cells), table }, ...groupsOf(cells).map(sectionOf)],
  };
}

export const reproductionHtml = (cells: readonly Cell[]): string => figuresHtml(reproductionPage(cells));
