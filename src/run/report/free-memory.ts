import { formatTime } from '../../text/format.js';
import { freeShare } from '../judging/node-view.js';
import type { World } from '../world.js';

const MOST_SAMPLES = 4096;
const COLUMNS = 64;
const ROWS = 5;
const EIGHTHS = ' ▁▂▃▄▅▆▇█';

export interface Sample {
  readonly timeNs: number;
  readonly share: number;
}

/** Each node's free memory over time, by name. A long run keeps fewer and fewer of its samples. */
export function recordFreeMemory({ sim, cluster }: World): ReadonlyMap<string, readonly Sample[]> {
  const series = new Map(cluster.nodes.map(({ name }): [string, Sample[]] => [name, []]));
  const nodes = new Map(cluster.nodes.map((node) => [node.allocator.actor, node]));
  sim.observe(sim.steps, ({ actor, timeNs }) => {
    const node = nodes.get(actor);
    const samples = node && series.get(node.name);
    if (node === undefined || samples === undefined || samples.at(-1)?.share === freeShare(node)) return;
    samples.push({ timeNs, share: freeShare(node) });
    if (samples.length < MOST_SAMPLES) return;
    const slot = (sample?: Sample): number => Math.floor(((sample?.timeNs ?? Infinity) / timeNs) * (MOST_SAMPLES / 4));
    series.set(
      node.name,
      samples.filter((sample, index) => index === 0 || slot(sample) !== slot(samples[index + 1])),
    );
  });
  return series;
}

/** The least free memory within each column's stretch of time, since a dip is what matters. */
function columnsOf(samples: readonly Sample[], endNs: number): number[] {
  let next = 0;
  let share = samples[0].share;
  return Array.from({ length: COLUMNS }, (_, column) => {
    let least = share;
    for (; next < samples.length && samples[next].timeNs <= (endNs * (column + 1)) / COLUMNS; next++) {
      share = samples[next].share;
      least = Math.min(least, share);
    }
    return least;
  });
}

export function plotFreeMemory(samples: readonly Sample[], endNs: number): string {
  const columns = columnsOf(samples, endNs);
  const rows = Array.from({ length: ROWS }, (_, fromTop) => {
    const row = ROWS - 1 - fromTop;
    const bars = columns.map((share) => EIGHTHS[Math.max(0, Math.min(8, Math.round((share * ROWS - row) * 8)))]);
    return `${`${(100 * (row + 1)) / ROWS}%`.padStart(5)} ┤${bars.join('')}`.trimEnd();
  });
  return [...rows, `      └${'─'.repeat(COLUMNS)}`, `       0 s${formatTime(endNs).padStart(COLUMNS - 3)}`].join('\n');
}
