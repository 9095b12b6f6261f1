import type { Figure } from '../../page/figures.js';
import { formatBandwidth, formatCount, formatNumber, formatTable } from '../../text/format.js';
import type { Profile, Strategy, Tenancy } from '../result.js';

const BAR_WIDTH = 40;
/** These know what the program will do, or need its source changed. */
const FORESEEING = ['ideal', 'advice'];

export const excess = (slowdown: number): number => Math.round(1e4 * (slowdown - 1)) / 100;
const slower = ({ slowdown }: Strategy): string => `${formatNumber(Math.max(excess(slowdown), 0))}% slower`;

export function strategyAnswer({ strategies, localShare = 0 }: Profile): string[] {
  if (strategies === undefined) return [];
  const [ideal, advice] = strategies;
  const best = strategies
    .filter(({ name }) => !FORESEEING.includes(name))
    .reduce((least, each) => (each.slowdown < least.slowdown ? each : least));
  return [
    `With ${formatNumber(100 * localShare)}% of its memory local, it is ${slower(advice)} if its cheapest objects are far, ` +
      `and ${slower(ideal)} if its cheapest pages are. Left to the kernel, ${best.name} does best: ${slower(best)}.`,
  ];
}

export function strategyTable({ strategies }: Profile): string[] {
  if (strategies === undefined) return [];
  const most = Math.max(...strategies.map(({ slowdown }) => slowdown - 1), 0.1);
  const rows = strategies.map(({ name, slowdown, pagesMoved }) => [name, formatCount(pagesMoved), slowdown.toFixed(3)]);
  const bars = strategies.map(({ slowdown }) => '█'.repeat(Math.round((BAR_WIDTH * Math.max(slowdown - 1, 0)) / most)));
  const lines = formatTable([['strategy', 'pages moved', 'slowdown'], ...rows]).split('\n');
  return [lines.map((line, index) => `${line}  ${bars[index - 1] ?? ''}`.trimEnd()).join('\n')];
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
    const points = strategies.map(
      ({ name, slowdown, pagesMoved }) => [name, excess(slowdown), `${formatCount(pagesMoved)} pages moved`] as const,
    );
    const name = `with ${formatNumber(100 * localShare)}% local`;
    figures.push({
      title: 'Cost of each strategy',
      kind: 'bars',
      xLabel: 'strategy',
      yLabel: '% slower',
      series: [{ name, points }],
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
