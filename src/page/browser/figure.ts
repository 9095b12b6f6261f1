import * as Plot from '@observablehq/plot';
import { formatNumber, printable } from '../../text/format.js';
import type { Figure, Point, Series } from '../figures.js';
import { fill, html, onWidth } from './dom.js';
import { layersOver } from './overlaps.js';
import { COLOURS, colourOf, folded, legendKey, tableOf } from './shell.js';

const CHARACTER_PX = 6.6;
const BAR_PX = 13;
/** Numbers that span this ratio get a logarithmic axis. */
const WIDE_RATIO = 30;

/** Once the colours have run out, they come again with these dashes. */
const DASHES = [undefined, '7 3', '2 3'];

const roundOf = ({ colour }: Series, index: number): number => Math.floor((colour ?? index) / COLOURS) % DASHES.length;
const seriesColour = ({ colour }: Series, index: number): string => colourOf(colour ?? index);
const nameOf = ([x]: Point): string => printable(String(x));
const widthOf = (texts: readonly string[]): number =>
  CHARACTER_PX * texts.reduce((most, { length }) => Math.max(most, length), 0);
const tipOf = ({ name }: Series, [x, y, note]: Point): string =>
  [name, `${x}: ${formatNumber(y, 4)}`, ...(note ? [note] : [])].map(printable).join('\n');
const tick = (value: number): string => formatNumber(value, 4);

function isWide(values: readonly number[]): boolean {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[0] > 0 && sorted[sorted.length - 1] / sorted[0] >= WIDE_RATIO;
}

function lines({ series, xLabel, yLabel }: Figure, width: number): Element {
  const points = series.flatMap((one) => one.points);
  const names = [...new Set(points.map(nameOf))];
  const numbers = points.flatMap(([x]) => (typeof x === 'number' ? [x] : []));
  const isNamed = numbers.length < points.length;
  const isCrowded = isNamed && (widthOf(names) + 8) * names.length > width - 90;
  const at = { x: isNamed ? nameOf : ([x]: Point) => x, y: ([, y]: Point) => y };
  const top = points.reduce((most, [, y]) => Math.max(most, Math.abs(y)), 0);
  const values = series.map((one) => new Map(one.points.map(([x, y]) => [x, y])));
  /** Where series coincide, the earlier are drawn wider, so that each shows around the next. */
  const layers = (index: number, ...ends: Point[]): number =>
    layersOver(
      values.map((ys, other) =>
        ends.map(([x]) => (other !== index && series[other].isReference ? undefined : ys.get(x))),
      ),
      index,
      top,
    );
  const strokes = series.flatMap((one, index) => {
    const strokeDasharray = one.isReference ? '4 4' : DASHES[roundOf(one, index)];
    const look = { ...at, stroke: seriesColour(one, index), strokeDasharray, strokeLinecap: 'butt' };
    const pieces = one.points.slice(1).map((end, place) => [one.points[place], end]);
    const widths = pieces.map((ends) => 1.8 + 5 * layers(index, ...ends));
    const drawn = new Set(widths).size <= 1 ? [one.points] : pieces;
    // A rim of the paper's colour keeps a line apart from a wider one below it.
    return drawn.flatMap((ends, place) => [
      ...(one.isReference ? [] : [Plot.line(ends, { ...at, stroke: 'var(--paper)', strokeWidth: widths[place] + 2 })]),
      Plot.line(ends, { ...look, strokeWidth: widths[place] }),
    ]);
  });
  const dots = series.map((one, index) => {
    const stroke = seriesColour(one, index);
    const fill = one.isReference || roundOf(one, index) > 0 ? 'var(--paper)' : stroke;
    const r = (point: Point): number => 3.2 + 3 * layers(index, point);
    return Plot.dot(one.points, { ...at, stroke, fill, r, sort: null, title: (point: Point) => tipOf(one, point) });
  });
  const everyNth = Math.ceil((names.length * 18) / (width - 90));
  const scale: Plot.ScaleOptions = isNamed
    ? { type: 'point', domain: names, ticks: names.filter((_, index) => index % everyNth === 0) }
    : { type: isWide(numbers) ? 'log' : 'linear', base: 2, ticks: 5, tickFormat: tick, inset: 12 };
  const slantPx = isCrowded ? Math.min(160, 0.72 * widthOf(names)) : 0;
  return Plot.plot({
    width,
    height: 270 + slantPx,
    marginTop: 28,
    marginRight: 28,
    marginLeft: Math.max(slantPx, 22 + widthOf(points.map(([, y]) => tick(y)))),
    marginBottom: 42 + slantPx,
    x: {
      ...scale,
      tickRotate: isCrowded ? -45 : 0,
      label: printable(xLabel),
      labelAnchor: 'center',
      labelOffset: 36 + slantPx,
      labelArrow: false,
    },
    y: { label: printable(yLabel), zero: true, nice: true, grid: true, ticks: 5, tickFormat: tick },
    r: { type: 'identity' },
    marks: [...strokes, ...dots],
  });
}

function bars({ series, xLabel, yLabel }: Figure, width: number): Element {
  const points = series.flatMap((one) => one.points);
  const names = [...new Set(points.map(nameOf))];
  const caption = ([, y, note]: Point): string => printable(`${formatNumber(y)}${note ? ` (${note})` : ''}`);
  const marks = series.flatMap((one, index) => {
    const at = { fy: nameOf, y: () => index, x: ([, y]: Point) => y };
    const title = (point: Point): string => tipOf(one, point);
    return [
      Plot.barX(one.points, {
        ...at,
        fill: seriesColour(one, index),
        fillOpacity: one.isReference || roundOf(one, index) > 0 ? 0.4 : 1,
        title,
      }),
      Plot.text(one.points, { ...at, text: caption, textAnchor: 'start', dx: 5, fontSize: 11 }),
    ];
  });
  const marginLeft = Math.min(width / 2, 16 + widthOf([...names, xLabel]));
  return Plot.plot({
    width,
    height: 66 + names.length * (series.length * BAR_PX + 10),
    marginTop: 24,
    marginBottom: 42,
    marginLeft,
    marginRight: 14 + widthOf(points.map(caption)),
    x: {
      label: printable(yLabel),
      labelAnchor: 'center',
      labelOffset: 36,
      labelArrow: false,
      grid: true,
      ticks: 4,
      tickFormat: tick,
    },
    y: { axis: null, type: 'band', padding: 0.08 },
    fy: { domain: names, padding: 10 / (series.length * BAR_PX + 10) },
    marks: [
      ...marks,
      Plot.axisFy({
        anchor: 'left',
        label: printable(xLabel),
        labelAnchor: 'top',
        lineWidth: (marginLeft - 12) / 12,
        textOverflow: 'ellipsis',
      }),
    ],
  });
}

function valuesOf({ series, xLabel, yLabel }: Figure): HTMLElement {
  const xs = [...new Set(series.flatMap(({ points }) => points.map(([x]) => x)))];
  if (xs.every((x) => typeof x === 'number')) xs.sort((a, b) => a - b);
  const cellOf = ({ points }: Series, x: Point[0]): string =>
    points.flatMap(([at, y, note]) => (at === x ? `${formatNumber(y, 4)}${note ? ` (${note})` : ''}` : [])).join(', ');
  const headings = [xLabel, ...series.map(({ name }) => `${name} (${yLabel})`)];
  return tableOf({
    headings,
    rows: xs.map((x) => [String(x), ...series.map((one) => cellOf(one, x))]),
    textColumns: 1,
  });
}

/** With a `key` for the address, its values are in a table below it. */
export function figureOf(figure: Figure, key?: string): HTMLElement {
  const area = html('div', { class: 'plot', role: 'img', 'aria-label': `${figure.yLabel} by ${figure.xLabel}` });
  onWidth(area, (width) => fill(area, [(figure.kind === 'bars' ? bars : lines)(figure, width)]));
  const keys = figure.series.map((one, index) => {
    const isPlain = !one.isReference && roundOf(one, index) === 0;
    const dashes =
      figure.kind === 'lines' && !one.isReference ? ['', ' (dashed)', ' (dotted)'][roundOf(one, index)] : '';
    const twin = figure.series.slice(0, index).find(({ points }) => String(points) === String(one.points));
    return legendKey(
      seriesColour(one, index),
      one.name + dashes + (twin ? ` (equal to ${twin.name})` : ''),
      isPlain ? '' : figure.kind === 'bars' ? 'pale' : 'hollow',
    );
  });
  const table = key !== undefined && folded(key, 'As a table', valuesOf(figure));
  return html(
    'figure',
    {},
    html('figcaption', {}, figure.title),
    html('div', { class: 'legend' }, ...keys),
    area,
    table,
  );
}
