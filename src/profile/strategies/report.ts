import type { Figure } from '../../page/figures.js';
import { formatBandwidth, formatCount, formatNumber, formatTable, formatTime } from '../../text/format.js';
import type { Profile, Strategy, Tenancy } from '../result.js';
import { availabilityOf, isSettled, listed } from './headline.js';

const BAR_WIDTH = 24;

export const excess = (slowdown: number): number => Math.round(1e4 * (slowdown - 1)) / 100;
const share = (part: number): string => `${formatNumber(100 * part)}%`;

function cellsOf({ name, pagesMoved, watchSeconds, slowdown, settled }: Strategy, showsSettled: boolean): string[] {
  return [
    name,
    availabilityOf(name),
    formatCount(pagesMoved),
    watchSeconds > 0 ? formatTime(watchSeconds * 1e9, 2) : '',
    slowdown.toFixed(3),
    ...(showsSettled && settled ? [formatCount(settled.pagesMovedPerSecond), settled.slowdown.toFixed(3)] : []),
  ];
}

export function strategyTable({ strategies }: Profile): string[] {
  if (strategies === undefined) return [];
  const showsSettled = isSettled(strategies);
  const rows = listed(strategies)
    .map((strategy) => cellsOf(strategy, showsSettled))
    .sort((a, b) => Number(a.at(-1)) - Number(b.at(-1)));
  // From the figures as they are printed, so that equal ones get equal bars.
  const losses = rows.map((cells) => Math.max(Number(cells.at(-1)) - 1, 0));
  const bars = losses.map((loss) => '█'.repeat(Math.round((BAR_WIDTH * loss) / Math.max(...losses, 0.1))));
  const headings = [
    'strategy',
    'availability',
    'pages moved',
    'watching',
    'slowdown',
    ...(showsSettled ? ['settled pages/s', 'settled'] : []),
  ];
  const lines = formatTable([headings, ...rows], 2).split('\n');
  return [lines.map((line, index) => `${line}  ${bars[index - 1] ?? ''}`.trimEnd()).join('\n')];
}

export function strategyLegend({ strategies }: Profile): string[] {
  if (strategies === undefined) return [];
  const settled =
    ' "Settled" is the slowdown in the second half of --repeat, and "settled pages/s" is how fast pages still move ' +
    'then. The bars and the order of the rows follow "settled".';
  return [
    'A slowdown is the time divided by the time with nothing remote. "Watching" is the processor time that a policy ' +
      `spends to find the hot pages.${isSettled(strategies) ? settled : ''} Each policy starts from first-touch and may ` +
      'use all the local memory. docs/guides/strategies.md describes each row.',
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
      ({ name, slowdown, pagesMoved }) =>
        [name, excess(slowdown), `${availabilityOf(name)}; ${formatCount(pagesMoved)} pages moved`] as const,
    );
    const settledPoints = listed(strategies).flatMap(({ name, settled }) =>
      settled
        ? [
            [
              name,
              excess(settled.slowdown),
              `${availabilityOf(name)}; ${formatCount(settled.pagesMovedPerSecond)} pages moved per second`,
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
