import type { World } from '../../run/world.js';
import { formatNumber, formatSize } from '../../text/format.js';
import { type LinkLoad, RATE_PARTS, type RunPage } from './run-page.js';
import type { Gauge } from './watching/gauge.js';
import type { Gauges } from './watching/gauges.js';
import { ratesOf, swingOf } from './watching/rates.js';

/** Of all the curves together, which a page of some megabytes holds. */
const MOST_POINTS = 200_000;
const LEAST_SPANS = 4;

export function linkLoadsOf({ links }: Gauges, endNs: number): LinkLoad[] {
  const loads = links
    .filter(({ points }) => points.length > 0)
    .map((gauge): LinkLoad => {
      const { name, sites, capacity, latest } = gauge;
      const rates = ratesOf(gauge, 0, endNs || 1, RATE_PARTS).points.map(([, rate]) => 1e6 * rate);
      const limit = Number.isFinite(capacity) ? capacity : undefined;
      return { name, sites, bytes: Math.round(latest[1]), peak: Math.max(...rates), capacity: limit };
    });
  return loads.sort((a, b) => b.bytes - a.bytes);
}

export function busiestLinkInWords([busiest, ...others]: readonly LinkLoad[]): string[] {
  if (busiest === undefined) return [];
  const { name, bytes, peak, capacity } = busiest;
  const ties = others.filter((other) => other.bytes === bytes).length;
  const share =
    capacity === undefined ? '' : `, and used up to ${formatNumber((100 * peak) / capacity, 2)}% of its capacity`;
  return [
    `The busiest link is ${name}${ties > 0 ? `, tied with ${ties} more` : ''}: it carried ${formatSize(bytes)}${share}.`,
  ];
}

/** Every curve that has a point, thinned until they all fit. */
export function curvesOf(gauges: Gauges, { cluster }: World): { curves: RunPage['curves']; isThinned: boolean } {
  const cards = new Set(cluster.nodes.filter(({ localFrames }) => localFrames === 0).map(({ name }) => name));
  const { remote, hosted, links, memories, latencies } = gauges;
  const free = gauges.free.filter(({ name }) => !cards.has(name));
  const all = [free, remote, hosted, links, memories, latencies].flat();
  const points = (): number => all.reduce((sum, gauge) => sum + gauge.points.length, 0);
  for (let spans = 256; spans >= LEAST_SPANS && points() > MOST_POINTS; spans /= 2)
    for (const gauge of all) if (gauge.points.length > 3 * spans) gauge.thin(spans);
  const ranked = (list: readonly Gauge[]): RunPage['curves']['free'] =>
    list
      .filter(({ points }) => points.length > 0)
      .map((gauge) => ({ gauge, swing: swingOf(gauge) }))
      .sort((a, b) => b.swing - a.swing)
      .map(({ gauge: { name, sites, points } }) => ({ name, sites, points }));
  return {
    curves: {
      free: ranked(free),
      remote: ranked(remote),
      hosted: ranked(hosted),
      links: ranked(links),
      memories: ranked(memories),
      latencies: ranked(latencies),
    },
    isThinned: all.some(({ isThinned }) => isThinned),
  };
}
