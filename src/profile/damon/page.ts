import { MiB } from '../../../machines/units.js';
import type { Figure, Point } from '../../page/figures.js';
import { pageHtml } from '../../page/page.js';
import { formatTime } from '../../text/format.js';
import type { HeatMap, ProfilePage } from '../profile-page.js';
import { warningLines } from '../report.js';
import type { Extent } from './extent.js';
import { adviceOf, HEAT_IS, rangeTable, summaryOf } from './report.js';
import type { HeatProfile } from './result.js';
import { COLUMNS, ROWS, type Tally } from './tally.js';

const LISTED_RANGES = 200;
/** Less than this is not drawn, so that the colours are spent on what matters. */
const FAINTEST = 0.01;

const rounded = (value: number): number => Number(value.toPrecision(3));

function figuresOf({ curve, recordedSeconds }: HeatProfile, { workingSets }: Tally): Figure[] {
  const pointsOf = (key: 'heatShare' | 'laterHeatShare'): Point[] =>
    curve.flatMap((point): Point[] =>
      point[key] === null ? [] : [[rounded(100 * point.remoteShare), rounded(100 * point[key])]],
    );
  const used = workingSets.flatMap((bytes, column): Point[] =>
    bytes === null ? [] : [[rounded(((recordedSeconds ?? 0) * column) / COLUMNS), rounded(bytes / MiB)]],
  );
  const figures: Figure[] = [
    {
      ...{ title: 'Heat on the coldest memory', kind: 'lines', xLabel: 'remote (%)', yLabel: '% of heat' },
      series: [
        { name: 'the whole recording', points: pointsOf('heatShare') },
        { name: 'the second half, if chosen by the first', points: pointsOf('laterHeatShare'), isReference: true },
      ].filter(({ points }) => points.length > 0),
    },
    {
      ...{ title: 'Working set', kind: 'lines', xLabel: 'time (s)', yLabel: 'MiB' },
      series: recordedSeconds ? [{ name: 'accessed in one snapshot', points: used }] : [],
    },
  ];
  return figures.filter(({ series }) => series.length > 0);
}

function heatMapOf({ recordedSeconds, targets }: HeatProfile, extent: Extent, { map }: Tally): HeatMap {
  const { spans, cells, cellBytes } = extent;
  const rows = Array.from({ length: ROWS }, (_, row) => {
    const cell = Math.floor((row * cells) / ROWS);
    const { target, start, firstCell } = spans.findLast((span) => span.firstCell <= cell) ?? spans[0];
    return {
      address: extent.nameOf(start + (cell - firstCell) * cellBytes),
      object: `${targets.length > 1 ? `${target}: ` : ''}from ${extent.nameOf(start)}`,
      misses: map.map((means) => (means[row] < FAINTEST ? 0 : rounded(means[row]))),
    };
  });
  return { rows, unit: 'nr_accesses', whole: recordedSeconds ? formatTime(recordedSeconds * 1e9) : 'one snapshot' };
}

export function heatHtml(name: string, profile: HeatProfile, extent: Extent, tally: Tally): string {
  const objects = rangeTable(profile, LISTED_RANGES);
  const page: ProfilePage = {
    title: `Heat in ${name}`,
    summary: summaryOf(profile),
    advice: [...warningLines(profile), ...adviceOf(profile)],
    figures: figuresOf(profile, tally),
    objects,
    stacks: objects.rows.map(() => []),
    heat: heatMapOf(profile, extent, tally),
    caveats: [HEAT_IS, ...profile.omissions],
    words: { objects: 'Ranges', heat: 'Accesses by address and time', absent: 'monitored' },
  };
  return pageHtml('profile', page);
}
