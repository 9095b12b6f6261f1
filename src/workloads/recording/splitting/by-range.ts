// Cuts large blocks by shares of their length, which grow with them.
import { LINE_BYTES, MiB } from '../../../../machines/units.js';
import { groupBy } from '../../../text/group-by.js';
import { bestRun, type Cell, type Cut, intervalsOf, type Judge, type Part, weightOf } from './part.js';

const STEPS = 200;
const LEAST_BLOCK_BYTES = MiB;
const LARGE_SHARE = 0.95;
/** Of a reservation that is mostly unused, a larger run uses a larger share, and the shares would not hold. */
const LEAST_USED = 0.5;

const stepOf = ({ depth }: Cell): number => Math.min(Math.floor(depth * STEPS), STEPS - 1);

function hasLargeBlocks({ cells }: Part): boolean {
  const large = cells.filter(({ block }) => block !== undefined && block.bytes >= LEAST_BLOCK_BYTES);
  const bytes = [...new Set(large.map(({ block }) => block))].reduce((sum, block) => sum + (block?.bytes ?? 0), 0);
  const { lines } = weightOf(large);
  return lines >= LARGE_SHARE * weightOf(cells).lines && lines * LINE_BYTES >= LEAST_USED * bytes;
}

export function cutByRange(part: Part, judge: Judge): Cut | undefined {
  if (part.marks.range === undefined && !hasLargeBlocks(part)) return undefined;
  const steps = [...groupBy(part.cells, stepOf)].sort(([a], [b]) => a - b);
  const { gain, cuts } = bestRun(
    steps.map(([, cells]) => weightOf(cells)),
    judge,
  );
  if (gain === 0) return undefined;
  const shares = cuts.map((at) => steps[at][0] / STEPS);
  const parts = (): Part[] =>
    intervalsOf(part.marks.range ?? [0, 1], shares).map(([from, below]) => ({
      ...part,
      marks: { ...part.marks, range: [from, below] },
      cells: steps.flatMap(([step, cells]) => (from <= step / STEPS && step / STEPS < below ? cells : [])),
    }));
  return { gain, parts };
}
