import { MiB, PAGE_BYTES } from '../../../machines/units.js';
import type { Figure, FiguresPage, Point, Section, Series } from '../../page/figures.js';
import type { ProcessResult } from '../../run/result.js';
import { formatCount, someOf } from '../../text/format.js';
import type { Axis } from '../axes.js';
import { formatBudget } from '../budget.js';
import type { Summary } from '../rows.js';
import type { SweepPlan } from '../sweep-plan.js';
import { type Curve, curvesAlong, mainAxis, scaleOf, unitFor } from './curves.js';
import { answersOf, atMost, failuresIn, platformsIn, sweepTable, warningsOn } from './table.js';

/** A plot's eight colours can each come in three dashes. */
const MOST_CURVES = 24;
const MOST_GROUPS = 12;
const FEW_CURVES = 8;
const MOST_ROWS = 2000;

interface Measure {
  readonly title: string;
  readonly unit: string;
  read(process: ProcessResult): number | null | undefined;
  /** A level to draw across the plot. */
  readonly mark?: { readonly name: string; readonly y: number };
}

function measuresOf(summaries: readonly Summary[], budget: number | undefined): Measure[] {
  const processes = summaries.flatMap((summary) => summary.processes);
  const mark = budget === undefined ? undefined : { name: `${formatBudget(budget)} slower`, y: 1 + budget };
  const scoreIn = (unit: string): Measure => ({
    title: 'Score',
    unit,
    read: ({ score }) => (score?.unit === unit ? score.value : undefined),
  });
  const [timeUnit, perSecond] = processes.some(({ seconds }) => seconds >= 1) ? ['s', 1] : ['ms', 1e3];
  return [
    { title: 'Slowdown', unit: 'times the baseline', read: ({ slowdown }) => slowdown, mark },
    ...[...new Set(processes.flatMap(({ score }) => score?.unit ?? []))].map(scoreIn),
    { title: 'Time', unit: timeUnit, read: ({ seconds }) => seconds * perSecond },
    { title: 'Remote reads and writes', unit: 'lines', read: (each) => each.remoteReads + each.remoteWrites },
    { title: 'Peak remote memory', unit: 'MiB', read: ({ peakRemotePages }) => (peakRemotePages * PAGE_BYTES) / MiB },
  ];
}

/** Undefined if it would be all zeros. */
function figureOf(axis: Axis, curves: readonly Curve[], { title, unit, read, mark }: Measure): Figure | undefined {
  const scale = scaleOf(axis);
  const [xUnit, xAmount] = scale
    ? unitFor(
        scale,
        scale.amounts.reduce((a, b) => Math.max(a, b)),
      )
    : ['', 1];
  const isOneProcess = curves.every(({ process }) => process === curves[0].process);
  const drawn = curves.map(
    ({ process, setting, stops }, colour): Series => ({
      name: isOneProcess ? setting || process : `${process} ${setting}`.trim(),
      colour,
      points: stops.flatMap((stop): Point[] => {
        const y = read(stop.process);
        const x = scale ? Number((stop.x / xAmount).toPrecision(12)) : stop.label;
        return typeof y === 'number' ? [stop.process.outcome === 'exited' ? [x, y] : [x, y, stop.process.outcome]] : [];
      }),
    }),
  );
  const series = drawn.filter(({ points }) => points.length > 0);
  if (!series.some(({ points }) => points.some(([, y]) => y !== 0))) return undefined;
  if (mark !== undefined && scale !== undefined) {
    const xs = series.flatMap(({ points }) => points.map(([x]) => Number(x))).sort((a, b) => a - b);
    const points = [xs[0], xs[xs.length - 1]].map((x): Point => [x, mark.y]);
    series.push({ name: mark.name, points, colour: curves.length, isReference: true });
  }
  const kind = scale !== undefined || axis.values.length * series.length > 48 ? 'lines' : 'bars';
  return { title, kind, xLabel: xUnit === '' ? axis.path : `${axis.path} (${xUnit})`, yLabel: unit, series };
}

/** Too many series for one plot's colours are parted by process, and then into plots that can tell them apart. */
function groupsOf(curves: readonly Curve[]): Curve[][] {
  const names = [...new Set(curves.map(({ process }) => process))];
  const isParted = curves.length > FEW_CURVES && curves.length > names.length;
  const byProcess = names.map((name) => curves.filter(({ process }) => process === name));
  const lists = isParted ? byProcess : [byProcess.flat()];
  return lists.flatMap((list) =>
    Array.from({ length: Math.ceil(list.length / MOST_CURVES) }, (_, part) =>
      list.slice(part * MOST_CURVES, (part + 1) * MOST_CURVES),
    ),
  );
}

function sectionsAlong(axis: Axis, summaries: readonly Summary[], measures: readonly Measure[]): Section[] {
  const groups = groupsOf(curvesAlong(axis, summaries));
  const undrawn = groups.slice(MOST_GROUPS).flat().length;
  return groups.slice(0, MOST_GROUPS).map((curves, place) => ({
    title: `By ${axis.path}${groups.length > 1 ? `, for ${someOf([...new Set(curves.map(({ process }) => process))], 2)}` : ''}`,
    notes: place === 0 && undrawn > 0 ? [`${formatCount(undrawn)} more series are only in the table of points.`] : [],
    figures: measures.flatMap((measure) => figureOf(axis, curves, measure) ?? []),
  }));
}

/** The answer first, then plots along each axis, then the table. */
export function sweepPage(plan: SweepPlan, summaries: readonly Summary[], budget: number | undefined): FiguresPage {
  const { axes, recipe } = plan;
  const main = mainAxis(axes);
  const plotted = [main, ...axes.filter((axis) => axis !== main && axis.values.length > 1)];
  const measures = measuresOf(summaries, budget);
  const answers = answersOf(axes, summaries, budget);
  const notes = [plan.hints, failuresIn(summaries), warningsOn(summaries)].flatMap((lines) => atMost(lines));
  const { omitted, ...table } = sweepTable(axes, summaries, budget, MOST_ROWS);
  const subject = recipe.flags.trace === '-' ? 'a piped trace' : (recipe.flags.trace ?? recipe.file);
  return {
    title: `Sweep of ${subject ?? 'the built-in scenario'}`,
    summary: `${formatCount(summaries.length)} points, over ${axes.map(({ path }) => path).join(' and ')}. ${platformsIn(summaries).join(' ')}`,
    sections: [
      ...(notes.length + answers.length > 0 ? [{ title: 'Findings', answers, notes }] : []),
      ...plotted.flatMap((axis) => sectionsAlong(axis, summaries, measures)),
      { title: 'Points', notes: omitted > 0 ? [`${formatCount(omitted)} more rows are left out.`] : [], table },
    ],
  };
}
