import * as Plot from '@observablehq/plot';
import { fill, html, onWidth } from '../../page/browser/dom.js';
import type { Table } from '../../page/figures.js';
import { formatNumber, printable } from '../../text/format.js';
import type { HeatMap } from '../profile-page.js';

const HEIGHT_PX = 440;
/** A band of rows is named if a line of text fits beside it. */
const LABEL_PX = 13;

interface Band {
  readonly object: string;
  readonly from: number;
  to: number;
}

function bandsOf({ rows }: HeatMap): Band[] {
  const bands: Band[] = [];
  for (const [row, { object }] of rows.entries()) {
    if (bands.at(-1)?.object === object) bands[bands.length - 1].to++;
    else bands.push({ object, from: row, to: row + 1 });
  }
  return bands.filter(({ from, to }) => ((to - from) * (HEIGHT_PX - 60)) / rows.length >= LABEL_PX - 2);
}

function plotOf(map: HeatMap, width: number): Element[] {
  const { rows } = map;
  const step = 100 / rows[0].misses.length;
  const cells = rows.flatMap(({ misses }, row) =>
    misses.flatMap((count, column) => (count > 0 ? { row, column, count } : [])),
  );
  type Cell = (typeof cells)[number];
  const bands = bandsOf(map);
  const marginLeft = Math.min(width / 3, 260);
  const plot = Plot.plot({
    width,
    height: HEIGHT_PX,
    marginLeft,
    marginBottom: 42,
    x: {
      domain: [0, 100],
      label: `time (% of ${map.whole})`,
      labelAnchor: 'center',
      labelArrow: false,
    },
    y: { domain: [0, rows.length], axis: null },
    color: { type: 'log', scheme: 'YlOrRd', label: map.unit },
    marks: [
      Plot.rect(cells, {
        x1: ({ column }: Cell) => column * step,
        x2: ({ column }: Cell) => (column + 1) * step,
        y1: 'row',
        y2: ({ row }: Cell) => row + 1,
        fill: 'count',
        shapeRendering: 'crispEdges',
        title: ({ row, count }: Cell) =>
          `${printable(rows[row].object)}\nfrom ${rows[row].address}\n${formatNumber(count)} ${map.unit}`,
      }),
      Plot.ruleY(
        bands.flatMap(({ from, to }) => [from, to]),
        { stroke: 'var(--line)', strokeWidth: 0.5 },
      ),
      Plot.text(bands, {
        x: () => 0,
        y: ({ from, to }: Band) => (from + to) / 2,
        text: ({ object }: Band) => printable(object),
        ...{ textAnchor: 'end', dx: -6, fontSize: 11, lineWidth: (marginLeft - 16) / 12, textOverflow: 'ellipsis' },
      }),
      Plot.frame({ stroke: 'var(--rule)' }),
    ],
  });
  // The margins are for the labels that are centred on the ramp's ends.
  return [plot.legend('color', { label: map.unit, marginLeft: 12, marginRight: 12 }) ?? [], plot].flat();
}

export function heatMapOf(map: HeatMap): HTMLElement {
  const area = html('div', { class: 'plot heat', role: 'img', 'aria-label': `${map.unit} by address and time` });
  onWidth(area, (width) => fill(area, plotOf(map, width)));
  return area;
}

/** Each object's sum in each tenth of the time. */
export function heatTableOf({ rows, unit }: HeatMap): Table {
  const sums = new Map<string, number[]>();
  for (const { object, misses } of rows) {
    const tenths = sums.get(object) ?? new Array<number>(10).fill(0);
    for (const [column, count] of misses.entries()) tenths[Math.floor((10 * column) / misses.length)] += count;
    sums.set(object, tenths);
  }
  return {
    headings: [`${unit}, by share of the time`, ...Array.from({ length: 10 }, (_, tenth) => `to ${10 * (tenth + 1)}%`)],
    rows: [...sums].map(([object, tenths]) => [object, ...tenths.map((sum) => formatNumber(sum))]),
    textColumns: 1,
  };
}
