// The answer of `profile --local` in words. Its figures are written as the table writes them.
import { allOf, formatNumber } from '../../text/format.js';
import type { Profile, Strategy } from '../result.js';
import { POLICY_NAMES, STILL_POLICIES } from './options.js';

const IN_LINUX = 'in Linux';
const AVAILABILITY: Readonly<Record<string, readonly string[]>> = {
  [IN_LINUX]: ['first-touch', 'interleave', 'numa-balancing', 'damon'],
  research: ['tpp', 'hemem', 'colloid'],
  "needs a card's counters": ['hotlist'],
  idealised: ['ideal', 'second-use', 'histogram'],
  'placed by you': ['advice'],
};
/** Slowdowns that are closer than this are a tie. */
const TIE = 0.005;

export const availabilityOf = (name: string): string =>
  Object.keys(AVAILABILITY).find((kind) => AVAILABILITY[kind].includes(name)) ?? '';

export const listed = (strategies: readonly Strategy[]): Strategy[] =>
  strategies.filter(({ name }) => !STILL_POLICIES.includes(name));

export const isSettled = (strategies: readonly Strategy[]): boolean =>
  strategies.every(({ settled }) => settled !== undefined);

type Row = Pick<Strategy, 'name' | 'slowdown'>;

const figure = ({ slowdown }: Row): string => slowdown.toFixed(3);
const marked = (row: Row): string => `${row.name} (${availabilityOf(row.name)}) at ${figure(row)}`;

/** Linux's default, the best that Linux has, and the best policy if that is another. */
function ranking(rows: readonly Row[]): string {
  const ranked = rows.toSorted((a, b) => a.slowdown - b.slowdown);
  const [start] = rows.filter(({ name }) => name === 'first-touch');
  const helps = ({ slowdown }: Row): boolean => slowdown <= start.slowdown - TIE;
  const [stock] = ranked.filter(({ name }) => availabilityOf(name) === IN_LINUX);
  const [best, ...others] = ranked.filter(({ name }) => POLICY_NAMES.includes(name));
  const sentences = [
    `it takes ${figure(start)} times as long under first-touch, which is Linux's default.`,
    helps(stock)
      ? `Of the strategies compared, the best that stock Linux has is ${stock.name}, at ${figure(stock)}.`
      : 'Of the strategies compared, none that stock Linux has does better.',
  ];
  if (best === undefined) return sentences.join(' ');
  if (!helps(best)) return [...sentences, 'No policy that moves pages does better than first-touch.'].join(' ');
  const tied = others.filter(({ slowdown }) => slowdown < best.slowdown + TIE);
  if (best !== stock) sentences.push(`The best policy that moves pages is ${marked(best)}.`);
  if (tied.length > 0) sentences.push(`It is nearly tied with ${allOf(tied.map(marked))}.`);
  return sentences.join(' ');
}

export function strategyAnswer({ strategies, localShare = 0, repeatedShare = 1 }: Profile): string[] {
  if (strategies === undefined) return [];
  const [ideal, advice] = strategies;
  const rows = listed(strategies);
  const answer =
    `With ${formatNumber(100 * localShare)}% of its memory local, ${ranking(rows)} ` +
    `If you put the objects that slow it least in far memory (advice), the slowdown is ${figure(advice)}. ` +
    `If single pages are chosen in that way (ideal), it is ${figure(ideal)}.`;
  if (!isSettled(strategies)) return [answer];
  const part =
    repeatedShare < 1
      ? `the last ${formatNumber(100 * repeatedShare, 2)}% of the recording, which follows the program's set-up`
      : 'the whole recording, since the program touches new pages to its end';
  const settledRows = rows.map(({ name, settled }) => ({ name, slowdown: settled?.slowdown ?? 1 }));
  return [answer, `To let the policies settle, farpage repeated ${part}. Once settled, ${ranking(settledRows)}`];
}
