// What DAMON's heat says, in plain words, for the terminal and for the page.

import type { Table } from '../../page/figures.js';
import {
  counted,
  formatCount,
  formatNumber,
  formatSize,
  formatTable,
  formatTime,
  printable,
} from '../../text/format.js';
import { percent, warningLines, wrapped } from '../report.js';
import type { HeatProfile, HeatRange } from './result.js';

const LISTED_RANGES = 6;

const share = (value: number | null): string =>
  value === null ? '-' : value > 0 && value < 1e-4 ? '<0.01%' : percent(value);

export function summaryOf({ snapshots, targets, recordedSeconds, monitoredBytes, workingSet }: HeatProfile): string {
  const time = recordedSeconds === null ? '' : ` over ${formatTime(recordedSeconds * 1e9)}`;
  return (
    `DAMON took ${counted(snapshots, 'snapshot')} of ${counted(targets.length, 'target')}${time}, and monitored ${formatSize(monitoredBytes)}. ` +
    `In one snapshot it saw ${formatSize(workingSet.meanBytes)} accessed on average, and ${formatSize(workingSet.peakBytes)} at most.`
  );
}

export function adviceOf({ advice, objects, monitoredBytes, hasAddresses }: HeatProfile): string[] {
  const { remoteShare, heatShare, laterHeatShare } = advice;
  const measure = 'To learn the slowdown, record the program itself: farpage profile -- COMMAND';
  if (heatShare === null) return ['DAMON saw no access at all, so no range is colder than another.', measure];
  if (remoteShare === 0) return ['No range is idle or cold: even the coldest has over 1% of the heat.', measure];
  const idleBytes = objects.reduce((sum, { warmth, bytes }) => sum + (warmth === 'idle' ? bytes : 0), 0);
  const idle = idleBytes > 0 ? ` ${formatSize(idleBytes)} of it was never seen accessed.` : '';
  const later =
    laterHeatShare === null
      ? []
      : [
          `As much memory, chosen by the first half of the recording, had ${share(laterHeatShare)} of the second half's heat.`,
        ];
  return [
    `${hasAddresses ? 'Try the idle and cold ranges in far memory first' : 'This much is idle or cold'}: ${formatSize(remoteShare * monitoredBytes)}, or ${percent(remoteShare)} of what was monitored, with ${share(heatShare)} of the heat.${idle}`,
    ...later,
    measure,
  ];
}

/** So many of the hottest ranges and of the largest, and the rest in one row. */
export function rangeTable({ objects, targets }: HeatProfile, most: number): Table {
  const listed = new Set([...objects.slice(0, most), ...objects.toSorted((a, b) => b.bytes - a.bytes).slice(0, most)]);
  const rest = objects.filter((range) => !listed.has(range));
  const total = (key: 'bytes' | 'heatShare'): number => rest.reduce((sum, range) => sum + (range[key] ?? 0), 0);
  const rowOf = ({ site, target, warmth, bytes, meanAccesses, heatShare }: HeatRange): string[] => [
    targets.length > 1 ? `${target}: ${site}` : site,
    ...[warmth, formatSize(bytes), formatNumber(meanAccesses), share(heatShare)],
  ];
  const others = [`${formatCount(rest.length)} more`, '', formatSize(total('bytes')), '', share(total('heatShare'))];
  return {
    headings: ['range', 'warmth', 'size', 'mean nr_accesses', 'heat'],
    rows: [...objects.filter((range) => listed.has(range)).map(rowOf), ...(rest.length > 0 ? [others] : [])],
    textColumns: 2,
  };
}

export const HEAT_IS = "Heat is a region's size times its nr_accesses, summed over the snapshots.";

export function heatReport(name: string, profile: HeatProfile): string {
  const { headings, rows } = rangeTable(profile, LISTED_RANGES);
  const curve = profile.curve.map((point) => [point.remoteShare, point.heatShare, point.laterHeatShare].map(share));
  return [
    wrapped([...warningLines(profile), `${printable(name)}: ${summaryOf(profile)}`]),
    wrapped(adviceOf(profile)),
    formatTable([headings, ...rows], 2),
    formatTable([['coldest remote', 'heat on it', "second half's, if chosen by the first"], ...curve], 0),
    wrapped([HEAT_IS, ...profile.omissions]),
  ].join('\n\n');
}
