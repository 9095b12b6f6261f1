import type { Recording } from '../workloads/recording/recording.js';
import { STEPS } from './residency.js';
import type { CurvePoint } from './result.js';
import type { Placement } from './timing/bench.js';
import type { Estimate, Estimator } from './timing/estimator.js';

/** An object with less of the memory than this is not worth a programmer's time. */
const LEAST_SHARE = 0.005;
/** Below this share, it is worth it only if it costs no more of the time than it saves of the memory. */
const SMALL_SHARE = 0.02;
const MOST_TRIES = 5;
/** A placement that proves too slow is cut back by a little more than it was over. */
const MARGIN = 0.95;

export type Confirm = (placement: Placement) => Pick<Estimate, 'slowdown' | 'error'>;

/** The cheapest pages, for each hundredth of the memory. */
export interface Priced {
  readonly extraNsAt: readonly number[];
  readonly placementAt: (step: number) => Placement;
}

export interface Advice extends ReturnType<Confirm> {
  readonly objects: ReadonlySet<number>;
  readonly placement: Placement;
}

/** Takes the objects that cost least for their size. Only a choice that a simulation finds within the budget stands. */
export function adviseObjects(
  { objects, pages, peakBytes }: Recording,
  extrasNs: Float64Array,
  within: number,
  estimator: Pick<Estimator, 'slowdownOf'>,
  confirm: Confirm,
): Advice {
  const costOf = (object: number): number => extrasNs[object] / objects[object].peakBytes;
  const isWorthMoving = (object: number): boolean => {
    const share = objects[object].peakBytes / peakBytes;
    return share >= SMALL_SHARE || (share >= LEAST_SHARE && estimator.slowdownOf(extrasNs[object]) <= 1 + share);
  };
  const candidates = [...objects.keys()].filter(isWorthMoving).sort((a, b) => costOf(a) - costOf(b));
  for (let tries = 0, budget = within; tries < MOST_TRIES; tries++) {
    const chosen = new Set<number>();
    let extraNs = 0;
    for (const object of candidates) {
      if (estimator.slowdownOf(extraNs + extrasNs[object]) > 1 + budget) continue;
      chosen.add(object);
      extraNs += extrasNs[object];
    }
    if (chosen.size === 0) break;
    const placement = Uint8Array.from(pages.object, (object) => Number(chosen.has(object)));
    const { slowdown, error } = confirm(placement);
    if (slowdown <= 1 + within) return { objects: chosen, placement, slowdown, error };
    budget = (MARGIN * (estimator.slowdownOf(extraNs) - 1) * within) / (slowdown - 1);
  }
  return { objects: new Set(), placement: new Uint8Array(pages.count), slowdown: 1, error: 0 };
}

/** Where the curve meets the budget. Between two of its points, the pages' costs say how it bends. */
export function advisePages(
  { extraNsAt, placementAt }: Priced,
  curve: readonly CurvePoint[],
  within: number,
  confirm: Confirm,
): CurvePoint {
  const over = curve.findIndex(({ slowdown }) => slowdown > 1 + within);
  if (over < 0) return curve[curve.length - 1];
  const [below, above] = [curve[over - 1], curve[over]];
  const [from, to] = [below, above].map(({ remoteShare }) => Math.round(remoteShare * STEPS));
  const part = (MARGIN * (1 + within - below.slowdown)) / (above.slowdown - below.slowdown);
  const mostNs = extraNsAt[from] + part * (extraNsAt[to] - extraNsAt[from]);
  let step = Math.min(
    extraNsAt.findLastIndex((extraNs) => extraNs <= mostNs),
    to - 1,
  );
  for (; step > from; step = Math.floor((from + step) / 2)) {
    const { slowdown } = confirm(placementAt(step));
    if (slowdown <= 1 + within) return { remoteShare: step / STEPS, slowdown };
  }
  return below;
}

/** Less of an object than this, in pages that it shares, is only its ends. */
const ENTANGLED_SHARE = 0.1;

/** Of the objects that are to be remote, those that lie much in the same pages as objects that are to stay local. */
export function entangledAmong(remote: ReadonlySet<number>, { objects, pages }: Recording): Set<number> {
  const { object, process, number, born, died } = pages;
  const [allLines, sharedLines] = [0, 1].map(() => new Float64Array(objects.length));
  /** The pieces of one page that stay local, and those that do not. */
  let [staying, leaving]: number[][] = [[], []];
  const order = pages.inOrder();
  for (const [place, piece] of order.entries()) {
    (remote.has(object[piece]) ? leaving : staying).push(piece);
    const next = order[place + 1];
    if (number[next] === number[piece] && process[next] === process[piece]) continue;
    for (const each of leaving) {
      allLines[object[each]] += pages.usedLines(each);
      if (staying.some((other) => born[other] < died[each] && born[each] < died[other]))
        sharedLines[object[each]] += pages.usedLines(each);
    }
    [staying, leaving] = [[], []];
  }
  return new Set([...remote].filter((each) => sharedLines[each] > ENTANGLED_SHARE * allLines[each]));
}
