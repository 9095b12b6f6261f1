// Cuts that a block's own request decides: by a deeper caller, and by its size.
import { groupBy } from '../../../text/group-by.js';
import { callOf, RUNTIME_BINARY, RUNTIME_FILE } from '../naming.js';
import type { Series } from '../series.js';
import type { Frame } from '../sites.js';
import { bestRun, type Cut, intervalsOf, type Judge, less, type Part, type Weight, weightOf } from './part.js';

interface Call {
  readonly copies: Frame[];
  readonly series: Set<Series>;
}

const weightsBySeries = ({ cells }: Part): Map<Series, Weight> =>
  new Map([...groupBy(cells, ({ series }) => series)].map(([series, own]) => [series, weightOf(own)]));

function narrowed(part: Part, keeps: (series: Series) => boolean, change: Partial<Part>): Part {
  const cells = part.cells.filter(({ series }) => keeps(series));
  return { ...part, ...change, series: part.series.filter(keeps), cells };
}

/** Those that an owner knows best come first: with a line of source, and then the innermost. */
function callsIn({ series }: Part): Call[] {
  const calls = new Map<string, Call>();
  for (const each of series) {
    for (const frame of each.site.frames.filter(({ binary }) => binary !== '' && !RUNTIME_BINARY.test(binary))) {
      const call = calls.get(callOf(frame)) ?? { copies: [], series: new Set() };
      calls.set(callOf(frame), call);
      call.series.add(each);
      if (!call.copies.some(({ binary, offset }) => binary === frame.binary && offset === frame.offset))
        call.copies.push(frame);
    }
  }
  const obscurity = ({ copies: [first] }: Call): number =>
    first.file === '' ? 2 + Number(first.function === '') : Number(RUNTIME_FILE.test(first.file));
  return [...calls.values()].sort((a, b) => obscurity(a) - obscurity(b));
}

/** A call that the owner knows better is taken even if another would gain a little more. */
const CLEARLY_MORE = 1.05;
/** So little of the rest may lack the call that the rest is named after. */
const STRAY_SHARE = 0.01;

export function cutByCaller(part: Part, judge: Judge): Cut | undefined {
  const weights = weightsBySeries(part);
  const weigh = ({ series }: Call): Weight => weightOf([...series].flatMap((each) => weights.get(each) ?? []));
  const all = weightOf(weights.values());
  const calls = callsIn(part);
  let [best, gain]: [Call | undefined, number] = [undefined, 0];
  for (const call of calls) {
    const own = judge(weigh(call), less(all, weigh(call)));
    if (own > CLEARLY_MORE * gain) [best, gain] = [call, own];
  }
  if (best === undefined) return undefined;
  const chosen = best;
  const through = (call: Call, keeps: (series: Series) => boolean): Part =>
    narrowed(part, keeps, { marks: { ...part.marks, via: [...part.marks.via, call.copies] }, isElsewhere: false });
  const isLeft = (series: Series): boolean => !chosen.series.has(series);
  function parts(): Part[] {
    const enough = (1 - STRAY_SHARE) * less(all, weigh(chosen)).lines;
    const other = calls.find((call) => [...call.series].every(isLeft) && weigh(call).lines >= enough);
    const rest = other ? through(other, isLeft) : narrowed(part, isLeft, { isElsewhere: true });
    return [through(chosen, (series) => !isLeft(series)), rest];
  }
  return { gain, parts };
}

export function cutBySize(part: Part, judge: Judge): Cut | undefined {
  const byClass = [...groupBy(part.cells, ({ series }) => series.sizeClass)].sort(([a], [b]) => a - b);
  const { gain, cuts } = bestRun(
    byClass.map(([, cells]) => weightOf(cells)),
    judge,
  );
  if (gain === 0) return undefined;
  // Midway between the sizes that were seen, so that both may grow or shrink.
  const bounds = cuts.map((at) => Math.ceil((Math.max(byClass[at - 1][0], 5) + 1 + byClass[at][0]) / 2));
  const parts = (): Part[] =>
    intervalsOf(part.marks.sizeClasses ?? [0, Infinity], bounds).map(([from, below]) =>
      narrowed(part, ({ sizeClass }) => from <= sizeClass && sizeClass < below, {
        marks: { ...part.marks, sizeClasses: [from, below] },
      }),
    );
  return { gain, parts };
}
