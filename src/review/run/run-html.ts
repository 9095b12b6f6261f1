import { PAGE_BYTES } from '../../../machines/units.js';
import type { StoryStep } from '../../check/story/story.js';
import type { Table } from '../../page/figures.js';
import { pageHtml } from '../../page/page.js';
import { outcomeOf } from '../../run/report/answer.js';
import type { RunResult } from '../../run/result.js';
import { formatCount, formatNumber, formatSize, formatTime } from '../../text/format.js';
import { drawn } from './cast.js';
import { busiestLinkInWords, curvesOf, linkLoadsOf } from './curves.js';
import type { RunPage, StoryLine } from './run-page.js';
import type { Gauges } from './watching/gauges.js';
import { MOST_FRAME_MAPS, type Recording } from './watching/recording.js';

const MOST_ROWS = 2000;

export interface Telling {
  readonly title: string;
  readonly result: RunResult;
  /** A replay's own, in place of the outline, and the invariant that it was saved for. */
  readonly story?: readonly StoryStep[];
  readonly invariant?: string;
  /** What a part threw, if that ended the run. */
  readonly fault?: string;
}

function resultsOf({ processes }: RunResult): Table {
  const rows = processes
    .slice(0, MOST_ROWS)
    .map((process) => [
      ...[process.name, process.node, process.outcome, formatTime(process.seconds * 1e9, 4)],
      process.score ? `${formatNumber(process.score.value, 4)} ${process.score.unit}` : '',
      process.slowdown ? `${process.slowdown.toFixed(2)}×` : '',
      ...[process.remoteReads, process.remoteWrites].map(formatCount),
      formatSize(process.peakRemotePages * PAGE_BYTES),
    ]);
  const headings = [
    'process',
    'node',
    'outcome',
    'time',
    'score',
    'slowdown',
    'remote reads',
    'remote writes',
    'peak remote',
  ];
  const isUsed = (_: string, column: number): boolean => rows.some((row) => row[column] !== '');
  return { headings: headings.filter(isUsed), rows: rows.map((row) => row.filter(isUsed)), textColumns: 3 };
}

const partOf = (kept: number, all: number, words: (share: string) => string): string[] =>
  kept < all ? [words(`${formatCount(kept)} of the ${formatCount(all)}`)] : [];

function storyOf(recording: Recording, story: readonly StoryStep[], lastStep?: number): StoryLine[] {
  let step = 0;
  return story.map((line, index) => {
    step = recording.stepOf(line) ?? (index === story.length - 1 ? lastStep : undefined) ?? step;
    return { step, timeNs: line.timeNs, text: line.text };
  });
}

export function endingOf({ result, fault }: Telling): RunPage['ending'] {
  if (fault !== undefined) return { heading: 'The run ended in a fault', text: fault };
  return result.interrupted && { heading: 'The run was interrupted', text: 'this is what was known by then' };
}

export async function runPageOf(recording: Recording, gauges: Gauges, telling: Telling): Promise<RunPage> {
  const { title, result, story, invariant } = telling;
  const { cast, world, frameWatches } = recording;
  const moments = recording.finish();
  const ending = endingOf(telling);
  const findings = recording.findings.toSorted(
    (a, b) => Number(b.invariant === invariant) - Number(a.invariant === invariant),
  );
  const links = linkLoadsOf(gauges, world.sim.nowNs);
  const { curves, isThinned } = curvesOf(gauges, world);
  // The first is the one whose chart is shown: a frame's own, before its loan's.
  const lives = await Promise.all(
    [...recording.lifeWatches]
      .sort(([a], [b]) => Number(a.unit !== undefined) - Number(b.unit !== undefined))
      .map(([, watch]) => watch.page([...frameWatches.keys()])),
  );
  const hosts = new Set(world.processes.map(({ node }) => node)).size;
  const { migrateBelow, returnAbove } = world.plan.settings.monitor;
  const omissions = [
    ...partOf(
      moments.length,
      recording.steps,
      (share) =>
        `It keeps ${share} steps, in stretches spread over the run, with the last steps and those before each violation. States and frames are right at every step that it keeps.`,
    ),
    ...partOf(MOST_FRAME_MAPS, hosts, (share) => `Frames are mapped for the first ${share} nodes that run a process.`),
    ...partOf(MOST_ROWS, result.processes.length, (share) => `The table has the first ${share} processes.`),
    ...(isThinned
      ? ['A long curve keeps only its least, greatest and last value in each short stretch of the run.']
      : []),
    ...lives.flatMap(({ chart, fromStep }) =>
      fromStep > 0 ? `The history of a ${chart.states[0].key} begins at step ${formatCount(fromStep)}.` : [],
    ),
  ];
  return {
    title,
    summary: `platform ${result.platform} (${result.platformStanding}) · ${world.plan.protocol} protocol · seed ${result.seed} · ${formatTime(world.sim.nowNs, 4)} simulated · digest ${result.digest}${findings.length === 0 && !ending ? ' · no invariant violated' : ''}`,
    charts: await Promise.all(cast.charts.values.map((chart) => drawn(chart, { isCompact: true }))),
    actors: cast.actors,
    configurations: recording.configurations.values,
    moments,
    steps: recording.steps - 1,
    endNs: world.sim.nowNs,
    story: story ? storyOf(recording, story, findings[0]?.step) : recording.outline.lines,
    findings,
    ending,
    thresholds: { migrateBelow, returnAbove },
    answer: [outcomeOf(result), ...busiestLinkInWords(links)].join(' '),
    sites: [
      ...new Set([...world.cluster.nodes.map(({ name }) => name), ...gauges.links.flatMap(({ sites }) => sites)]),
    ],
    curves,
    links,
    lives,
    frameMaps: [...frameWatches.values()].map(({ map }) => map),
    owners: recording.owners.values,
    processes: [...new Set([...curves.remote, ...gauges.remote].map(({ name }) => name))],
    results: resultsOf(result),
    omissions,
  };
}

export const runHtml = (page: RunPage): string => pageHtml('run', page);
