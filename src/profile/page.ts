import { PAGE_BYTES } from '../../machines/units.js';
import type { Figure, Point } from '../page/figures.js';
import { pageHtml } from '../page/page.js';
import { formatCount, formatSize } from '../text/format.js';
import type { Recording } from '../workloads/recording/recording.js';
import type { HeatMap, ProfilePage } from './profile-page.js';
import {
  adviceOf,
  byImportance,
  caveatsOf,
  commandOf,
  OBJECT_HEADINGS,
  objectRow,
  percent,
  summaryOf,
  warningLines,
} from './report.js';
import type { Profile } from './result.js';
import { strategyAnswer } from './strategies/headline.js';
import { excess, strategyFigures, tenancyAnswer } from './strategies/report.js';
import { COLUMNS, type Heat } from './survey/heat.js';

const MOST_BARS = 10;
const MOST_ROWS = 500;

function figuresOf({ curve, within, advice, objects, bytes }: Profile): Figure[] {
  const pointOf = ({ remoteShare, slowdown }: Profile['byPages']): Point => [
    Math.round(100 * remoteShare),
    excess(slowdown),
  ];
  const dearest = objects
    .filter((object) => object.slowdown >= 1.001 || object.bytes >= bytes / 100)
    .slice(0, MOST_BARS);
  return [
    {
      ...{ title: 'Slowdown by share remote', kind: 'lines', xLabel: 'remote (%)', yLabel: '% slower' },
      series: [
        { name: 'the cheapest pages', points: curve.map(pointOf) },
        { name: `the budget of ${percent(within)}`, points: [0, 100].map((x) => [x, 100 * within]), isReference: true },
        { name: 'the advised objects', points: [pointOf(advice)] },
      ],
    },
    {
      ...{ title: 'Cost of each object', kind: 'bars', xLabel: 'object', yLabel: '% slower' },
      series: [
        {
          name: 'with it alone remote',
          points: dearest.map((each) => [each.site, excess(each.slowdown), formatSize(each.bytes)]),
        },
      ],
    },
  ];
}

const heatMapOf = ({ pages, objects, processes, instructions }: Recording, heat: Heat): HeatMap => ({
  unit: 'misses',
  whole: `${formatCount(instructions)} instructions`,
  rows: heat.firstPages.map((page, row) => ({
    address: `${processes.length > 1 ? `process ${pages.process[page] + 1}, ` : ''}0x${(pages.number[page] * PAGE_BYTES).toString(16)}`,
    object: objects[heat.objects[row]].name,
    misses: [...heat.misses.subarray(row * COLUMNS, (row + 1) * COLUMNS)],
  })),
});

export function profileHtml(profile: Profile, recording: Recording, heat: Heat): string {
  const [main, rest] = byImportance(profile);
  const listed = [...main, ...rest.slice(0, MOST_ROWS)];
  const omitted = profile.objects.length - listed.length;
  const page: ProfilePage = {
    title: `Profile of ${commandOf(profile)}`,
    summary: summaryOf(profile),
    advice: [...warningLines(profile), ...tenancyAnswer(profile), ...strategyAnswer(profile), ...adviceOf(profile)],
    figures: [...strategyFigures(profile), ...figuresOf(profile)],
    objects: { headings: OBJECT_HEADINGS, rows: listed.map(objectRow), textColumns: 2 },
    stacks: listed.map(({ stack }) => stack),
    heat: heatMapOf(recording, heat),
    caveats: [
      ...caveatsOf(profile),
      ...(omitted > 0 ? [`${formatCount(omitted)} cheaper objects are only in --json.`] : []),
    ],
  };
  return pageHtml('profile', page);
}
