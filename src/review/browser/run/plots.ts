import { button, fill, html, onWidth } from '../../../page/browser/dom.js';
import { COLOURS, colourOf, legendKey, panel } from '../../../page/browser/shell.js';
import { formatCount, formatNumber, formatTime } from '../../../text/format.js';
import { type Curve, RATE_PARTS, type RunPage, type SitedCurve } from '../../run/run-page.js';
import { ratesOf, rateUpTo } from '../../run/watching/rates.js';
import type { Player, Span } from './player.js';
import { sitePicker } from './site-picker.js';
import { type Axis, footOf, LEFT_PX, RIGHT_PX, timePlotOf, valueAt } from './time-plot.js';
import './plots.css';

const ZOOM_STEP = 4;

interface Subject extends Axis {
  readonly title: string;
  readonly curves: readonly SitedCurve[];
  /** What the legend's number is. A subject without it is a rate, whose curves are of bytes so far. */
  readonly reading?: string;
  /** By default, the curves that name the chosen site. */
  readonly concerns?: (curve: SitedCurve, player: Player) => boolean;
}

function subjectsOf({ curves, thresholds }: RunPage): Subject[] {
  const levels = [
    ['migrate below', 100 * thresholds.migrateBelow],
    ['return above', 100 * thresholds.returnAbove],
  ] as const;
  /** A node's own memory, and the memories that it borrows from. */
  const isUsedBySite = ({ name }: SitedCurve, { site }: Player): boolean =>
    site === undefined || site === name || curves.remote.some(({ sites }) => sites[0] === site && sites.includes(name));
  const isChosenLink = ({ name, sites }: SitedCurve, { site, link }: Player): boolean =>
    link === undefined ? site === undefined || sites.includes(site) : name === link;
  const now = 'At this step';
  return [
    { title: 'Free local memory', unit: '%', top: 100, levels, reading: now, curves: curves.free },
    { title: 'Remote pages of each process', unit: 'pages', top: 3, reading: now, curves: curves.remote },
    {
      title: 'Pages that each lender holds',
      unit: 'pages',
      top: 3,
      reading: now,
      curves: curves.hosted,
      concerns: isUsedBySite,
    },
    { title: 'Link load', unit: 'MB/s', top: 1, curves: curves.links, concerns: isChosenLink },
    {
      title: "Each memory's load from the cores",
      unit: 'MB/s',
      top: 1,
      curves: curves.memories,
      concerns: isUsedBySite,
    },
    {
      title: 'Latency of reads in each tier',
      unit: 'ns',
      top: 1,
      reading: 'For the latest reads',
      curves: curves.latencies,
    },
  ];
}

/** A failure's plots end a little after it. */
function spanOf({ span, page: { endNs, findings }, moment }: Player): Span {
  const shownNs = Math.min(endNs, 1.25 * findings[0]?.timeNs || endNs);
  return span ?? [0, (moment.timeNs > shownNs ? endNs : shownNs) || 1];
}

function timePlot(player: Player, subject: Subject): HTMLElement {
  const {
    title,
    unit,
    reading,
    concerns = ({ sites }, { site }) => site === undefined || sites.includes(site),
  } = subject;
  const [area, cursor, legend] = [
    html('div', { class: 'plot' }),
    html('i', { class: 'cursor' }),
    html('div', { class: 'legend' }),
  ];
  let [drawn, shown, others] = ['', [] as readonly Curve[], 0];
  const draw = (span: Span): void => {
    const wanted = subject.curves.filter((curve) => concerns(curve, player));
    [shown, others] = [wanted.slice(0, COLOURS), Math.max(0, wanted.length - COLOURS)];
    const plotted = reading ? shown : shown.map((curve) => ratesOf(curve, ...span, RATE_PARTS));
    const none = html(
      'p',
      { class: 'note' },
      `None ${player.site === undefined ? 'in this run' : `for ${player.site}`}.`,
    );
    fill(area, shown.length === 0 ? [none] : [timePlotOf(subject, plotted, span, area.clientWidth), cursor]);
  };
  const update = (): void => {
    const [[fromNs, toNs], { timeNs }] = [spanOf(player), player.moment];
    const view = JSON.stringify([fromNs, toNs, player.site, player.link, area.clientWidth]);
    if (view !== drawn && area.clientWidth > 0) draw([fromNs, toNs]);
    drawn = view;
    cursor.style.left = `${LEFT_PX + ((area.clientWidth - LEFT_PX - RIGHT_PX) * (timeNs - fromNs)) / (toNs - fromNs)}px`;
    const stretchNs = (toNs - fromNs) / RATE_PARTS;
    const keys = shown.map((curve, index) => {
      const value = reading ? valueAt(curve, timeNs) : rateUpTo(curve, timeNs, stretchNs);
      return legendKey(colourOf(index), `${curve.name}: ${value === undefined ? 'none yet' : formatNumber(value, 4)}`);
    });
    const levels = shown.length === 0 || footOf(subject, shown) > 0 ? [] : (subject.levels ?? []);
    fill(legend, [
      shown.length > 0 &&
        html('em', {}, `${reading ?? `Mean of the ${formatTime(stretchNs)} up to this step`}, in ${unit}:`),
      ...keys,
      ...levels.map(([name, value]) => legendKey('var(--faint)', `${name} ${formatNumber(value)}%`, 'level')),
      others > 0 && html('em', {}, `These change most. Choose a node to see any of the other ${formatCount(others)}.`),
    ]);
  };
  area.addEventListener('click', ({ clientX }) => {
    const [[fromNs, toNs], { left, width }] = [spanOf(player), area.getBoundingClientRect()];
    player.goToTime(fromNs + ((toNs - fromNs) * (clientX - left - LEFT_PX)) / (width - LEFT_PX - RIGHT_PX));
  });
  onWidth(area, update);
  player.onChange(update);
  return html('figure', {}, html('figcaption', {}, title), area, legend);
}

export function plotsPanel(player: Player): HTMLElement | undefined {
  const endNs = player.page.endNs || 1;
  const around = (factor: number): Span => {
    const [fromNs, toNs] = spanOf(player);
    const lengthNs = Math.min(endNs, Math.max(10, (toNs - fromNs) * factor));
    const startNs = Math.floor(Math.max(0, Math.min(endNs - lengthNs, player.moment.timeNs - lengthNs / 2)));
    return [startNs, Math.ceil(startNs + lengthNs + 1)];
  };
  // Before the plots listen, so that they see a span that holds the step.
  player.onChange(() => {
    const { span, moment } = player;
    if (span !== undefined && (moment.timeNs < span[0] || moment.timeNs > span[1])) player.span = around(1);
  });
  const plots = subjectsOf(player.page)
    .filter(({ curves }) => curves.length > 0)
    .map((subject) => timePlot(player, subject));
  if (plots.length === 0) return undefined;
  const zoom = (factor: number) => (): void => player.change({ span: around(factor) });
  const tools = [
    html('span', { class: 'legend' }, 'Click a plot to go to that time'),
    sitePicker(player),
    button('−', 'Show more time', zoom(ZOOM_STEP)),
    button('+', 'Show less time, around this step', zoom(1 / ZOOM_STEP)),
    button('all', 'Show the whole run', zoom(Infinity)),
  ];
  return panel('plots', 'Over time', tools, html('div', {}, ...plots));
}
