import * as Plot from '@observablehq/plot';
import { layersOver } from '../../../page/browser/overlaps.js';
import { colourOf } from '../../../page/browser/shell.js';
import { formatNumber } from '../../../text/format.js';
import type { Curve } from '../../run/run-page.js';
import { lastUpTo } from '../../run/watching/rates.js';
import type { Span } from './player.js';

export const [HEIGHT_PX, LEFT_PX, RIGHT_PX] = [146, 50, 16];
const UNITS = [
  ['s', 1e9],
  ['ms', 1e6],
  ['µs', 1e3],
  ['ns', 1],
] as const;
/** Curves are compared at so many times, to see which hide each other. */
const SAMPLES = 64;
/** Curves that all stay this near the top of a fixed axis would be flat lines on it. */
const FLAT_SHARE = 0.95;

export interface Axis {
  readonly unit: string;
  /** It reaches at least this. */
  readonly top: number;
  readonly levels?: readonly (readonly [name: string, value: number])[];
}

const placeAt = ({ points }: Curve, timeNs: number): number => lastUpTo(points, ([pointNs]) => pointNs, timeNs);

/** Undefined before its first point. */
export function valueAt(curve: Curve, timeNs: number): number | undefined {
  const [pointNs, value] = curve.points[placeAt(curve, timeNs)];
  return pointNs <= timeNs ? value : undefined;
}

/** The foot of the axis: 0, unless it has levels that no curve comes near. */
export function footOf({ top, levels }: Axis, curves: readonly Curve[]): number {
  const least = Math.min(...curves.map(({ points }) => Math.min(...points.map(([, value]) => value))));
  return levels !== undefined && least > FLAT_SHARE * top && least < top ? least : 0;
}

export function timePlotOf(axis: Axis, curves: readonly Curve[], [fromNs, toNs]: Span, width: number): Element {
  const [timeUnit, scale] = UNITS.find(([, ns]) => toNs >= 2 * ns) ?? ['ns', 1];
  const visible = curves.map((curve) =>
    [
      [fromNs, valueAt(curve, fromNs)] as const,
      ...curve.points.filter(([timeNs]) => timeNs > fromNs && timeNs <= toNs),
      [toNs, valueAt(curve, toNs)] as const,
    ].filter(([, value]) => value !== undefined),
  );
  const [foot, highest] = [
    footOf(axis, curves),
    visible.flat().reduce((most, [, value = 0]) => Math.max(most, value), axis.top),
  ];
  const samples = curves.map((curve) =>
    Array.from({ length: SAMPLES }, (_, at) => valueAt(curve, fromNs + ((at + 0.5) * (toNs - fromNs)) / SAMPLES)),
  );
  return Plot.plot({
    ...{ width, height: HEIGHT_PX, marginLeft: LEFT_PX, marginRight: RIGHT_PX, marginTop: 22, marginBottom: 34 },
    x: {
      domain: [fromNs / scale, toNs / scale],
      label: `time (${timeUnit})`,
      labelAnchor: 'center',
      labelOffset: 30,
      labelArrow: false,
      ticks: toNs > 1000 * (toNs - fromNs) ? 2 : 4,
    },
    y: {
      domain: [foot, highest],
      nice: true,
      label: axis.unit,
      grid: true,
      ticks: 3,
      tickFormat: (value) => (highest >= 1e4 && value > 0 ? `${formatNumber(value / 1e3)}k` : formatNumber(value, 5)),
    },
    marks: [
      Plot.ruleY(foot > 0 ? [] : (axis.levels ?? []), {
        y: ([, value]) => value,
        stroke: 'var(--faint)',
        strokeDasharray: '4 3',
      }),
      ...visible.map((points, index) =>
        Plot.line(points, {
          x: ([timeNs]) => timeNs / scale,
          y: ([, value]) => value,
          curve: 'step-after',
          stroke: colourOf(index),
          strokeWidth: 1.6 + (samples[index].some(Boolean) ? 2 * layersOver(samples, index, highest - foot) : 0),
        }),
      ),
    ],
  });
}
