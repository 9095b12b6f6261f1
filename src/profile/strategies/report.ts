import type { Figure } from '../../page/figures.js';
import { formatBandwidth, formatCount, formatNumber, formatTable, formatTime, someOf } from '../../text/format.js';
import type { Profile, Strategy, Tenancy } from '../result.js';
import { STILL_POLICIES } from './options.js';

const BAR_WIDTH = 40;
/** These know what the program will do, or must be asked for. */
const NOT_THE_KERNELS = ['ideal', 'advice', 'interleave'];
/** Slowdowns that are closer than this are a tie. */
const TIE = 0.005;

export const excess = (slowdown: number): number => Math.round(1e4 * (slowdown - 1)) / 100;
const slower = (slowdown: number): string => `${formatNumber(Math.max(excess(slowdown), 0), 2)}% slower`;
const share = (part: number): string => `${formatNumber(100 * part)}%`;
const listed = (strategies: readonly Strategy[]): Strategy[] =>
  strategies.filter(({ name }) => !STILL_POLICIES.includes(name));

/** First touch, and whichever policies beat it. */
function kernelsBest(strategies: readonly Strategy[], slowdownOf: (strategy: Strategy) => number): string {
  const [start, ...policies] = listed(strategies).filter(({ name }) => !NOT_THE_KERNELS.includes(name));
  const least = Math.min(...policies.map(slowdownOf));
  const best = policies.filter((policy) => slowdownOf(policy) < least + TIE).map(({ name }) => name);
  const untouched = `${slower(slowdownOf(start))} by first touch`;
  if (policies.length === 0) return untouched;
  if (least > slowdownOf(start) - TIE) return `${untouched}, and no policy here does better`;
  return `${untouched}, and ${someOf(best, best.length)} ${best.length > 1 ? 'tie for' : 'does'} best: ${slower(least)}`;
}

const isSettled = (strategies: readonly Strategy[]): boolean =>
  strategies.every(({ settled }) => settled !== undefined);

export function strategyAnswer({ strategies, localShare = 0, repeatedShare = 1 }: Profile): string[] {
  if (strategies === undefined) return [];
  const [ideal, advice] = strategies;
  const answer =
    `With ${share(localShare)} of its memory local, it is ${slower(advice.slowdown)} if its cheapest objects are far, ` +
    `and ${slower(ideal.slowdown)} if its cheapest pages are. ` +
    `Left to the kernel, it is ${kernelsBest(strategies, ({ slowdown }) => slowdown)}.`;
  if (!isSettled(strategies)) return [answer];
  const part =
    repeatedShare < 1
      ? `the last ${formatNumber(100 * repeatedShare, 2)}% of the recording, which follows the program's set-up`
      : 'the whole recording, since the program touches new pages to its end';
  return [
    answer,
    `"Settled" repeats ${part}. That work is then ${kernelsBest(strategies, ({ settled }) => settled?.slowdown ?? 1)}.`,
  ];
}

function cellsOf({ name, pagesMoved, watchSeconds, slowdown, settled }: Strategy, showsSettled: boolean): string[] {
  return [
    name,
    formatCount(pagesMoved),
    watchSeconds > 0 ? formatTime(watchSeconds * 1e9, 2) : '',
    slowdown.toFixed(3),
    ...(showsSettled && settled ? [formatCount(settled.pagesMovedPerSecond), settled.slowdown.toFixed(3)] : []),
  ];
}

export function strategyTable({ strategies }: Profile): string[] {
  if (strategies === undefined) return [];
  const showsSettled = isSettled(strategies);
  const rows = listed(strategies).map((strategy) => cellsOf(strategy, showsSettled));
  // From the figures as they are printed, so that equal ones get equal bars.
  const losses = rows.map((cells) => Math.max(Number(cells.at(-1)) - 1, 0));
  const bars = losses.map((loss) => '█'.repeat(Math.round((BAR_WIDTH * loss) / Math.max(...losses, 0.1))));
  const headings = [
    'strategy',
    'pages moved',
    'watching',
    'slowdown',
    ...(showsSettled ? ['then moved a second', 'settled'] : []),
  ];
  const lines = formatTable([headings, ...rows]).split('\n');
  const terms =
    'Each policy starts from first-touch and may fill local memory, of which "run" and "sweep" keep 20% free by default.';
  const still = strategies.flatMap(({ name }) => (STILL_POLICIES.includes(name) ? name : []));
  return [
    [
      ...lines.map((line, index) => `${line}  ${bars[index - 1] ?? ''}`.trimEnd()),
      terms,
      ...(still.length > 0 ? [`Under ${still.join(' or ')} no page moves, so the figure is that of first-touch.`] : []),
    ].join('\n'),
  ];
}

function saturation(placed: string, copies: number | null): string {
  return copies === null ? `${placed}, it never does` : `${placed}, it does at about ${formatCount(copies)}`;
}

export function tenancyAnswer({ tenants }: Profile): string[] {
  if (tenants === undefined) return [];
  const { copies, bandwidth, saturatesAt } = tenants;
  return [
    `Every figure is for each of ${formatCount(copies)} copies that share the card. The card saturates when the copies' ` +
      `mean reads reach its ${formatBandwidth(bandwidth)}. ${saturation('With everything remote', saturatesAt.allRemote)}. ` +
      `${saturation('As advised', saturatesAt.advice)}. Writes and busy phases fill it sooner.`,
  ];
}

export function tenancyTable({ tenants }: Profile): string[] {
  if (tenants === undefined) return [];
  const cells = ({ slowdown, readBandwidth }: Tenancy['steps'][number]['advice']): string[] => [
    slowdown.toFixed(3),
    formatBandwidth(readBandwidth),
  ];
  const rows = tenants.steps.map(({ copies, allRemote, advice }) => [
    String(copies),
    ...cells(allRemote),
    ...cells(advice),
  ]);
  return [
    formatTable([['copies', 'slowdown, all remote', 'card reads', 'slowdown, as advised', 'card reads'], ...rows], 0),
  ];
}

export function strategyFigures({ strategies, localShare = 0, tenants }: Profile): Figure[] {
  const figures: Figure[] = [];
  if (strategies !== undefined) {
    const points = listed(strategies).map(
      ({ name, slowdown, pagesMoved }) => [name, excess(slowdown), `${formatCount(pagesMoved)} pages moved`] as const,
    );
    const settledPoints = listed(strategies).flatMap(({ name, settled }) =>
      settled
        ? [
            [
              name,
              excess(settled.slowdown),
              `${formatCount(settled.pagesMovedPerSecond)} pages moved a second`,
            ] as const,
          ]
        : [],
    );
    const name = `with ${share(localShare)} local`;
    const bars = { kind: 'bars', xLabel: 'strategy', yLabel: '% slower' } as const;
    figures.push({ ...bars, title: 'Cost of each strategy', series: [{ name, points }] });
    if (isSettled(strategies))
      figures.push({
        ...bars,
        title: 'Cost of each strategy, once settled',
        series: [{ name, points: settledPoints }],
      });
  }
  if (tenants !== undefined) {
    const series = Object.entries({ allRemote: 'everything remote', advice: 'as advised' }).map(([key, name]) => ({
      name,
      points: tenants.steps.map((step) => [step.copies, excess(step[key as 'allRemote' | 'advice'].slowdown)] as const),
    }));
    figures.push({
      title: 'Slowdown by copies on the card',
      kind: 'lines',
      xLabel: 'copies',
      yLabel: '% slower',
      series,
    });
  }
  return figures;
}
