import type { ProcessResult } from '../run/result.js';
import { counted, formatNumber, formatTime, someOf } from '../text/format.js';
import { groupBy } from '../text/group-by.js';
import { describePoint, type Point, textOf } from './axes.js';
import { formatSlowdown } from './budget.js';
import type { Summary } from './rows.js';

/** Figures that differ by less than this share are a tie. */
const TIE_SHARE = 0.001;
const MOST_NAMED = 4;

/** What a process is judged by. */
interface Yardstick {
  readonly name: string;
  readonly isHigherBetter: boolean;
  read(process: ProcessResult): number | null | undefined;
  format(value: number): string;
}

function yardstickFor(runs: readonly ProcessResult[]): Yardstick {
  if (runs.some(({ slowdown }) => slowdown !== undefined))
    return { name: 'slowdown', isHigherBetter: false, read: ({ slowdown }) => slowdown, format: formatSlowdown };
  const unit = runs.find(({ score }) => score !== undefined)?.score?.unit;
  if (unit !== undefined) {
    const read = ({ score }: ProcessResult): number | undefined => (score?.unit === unit ? score.value : undefined);
    return {
      name: 'score',
      isHigherBetter: !/^[num]?s\b/.test(unit),
      read,
      format: (value) => `${formatNumber(value, 4)} ${unit}`,
    };
  }
  // One that was cut short has not shown how long it takes.
  const read = ({ outcome, seconds }: ProcessResult): number | undefined =>
    outcome === 'exited' ? seconds : undefined;
  return { name: 'time', isHigherBetter: false, read, format: (seconds) => formatTime(1e9 * seconds, 4) };
}

/** Seeds are luck and not settings, so a setting has the mean of its seeds. */
function settingsOf(summaries: readonly Summary[]): Map<string, Summary[]> {
  const settings = new Map<string, Summary[]>();
  for (const summary of summaries) {
    const { seed: _seed, ...others } = summary.point;
    const points = settings.get(describePoint(others)) ?? [];
    settings.set(describePoint(others), points);
    points.push(summary);
  }
  return settings;
}

/** As in "pages=scan or idle, with threshold=30%", if the settings are every combination of some values. */
function settingsInWords(settings: readonly string[], points: readonly Point[]): string {
  const paths = Object.keys(points[0]).filter((path) => path !== 'seed');
  const values = paths.map((path) => [...new Set(points.map((point) => textOf(point[path])))]);
  const isProduct = values.reduce((product, { length }) => product * length, 1) === settings.length;
  if (!isProduct || values.some(({ length }) => length > 2 * MOST_NAMED)) return someOf(settings, MOST_NAMED);
  return paths.map((path, index) => `${path}=${values[index].join(' or ')}`).join(', with ');
}

function verdictOn(name: string, settings: ReadonlyMap<string, readonly Summary[]>): string {
  const runOf = ({ processes }: Summary): ProcessResult | undefined =>
    processes.find((process) => process.name === name);
  const stick = yardstickFor([...settings.values()].flat().flatMap((summary) => runOf(summary) ?? []));
  const figureOf = (summary: Summary): number => {
    const run = runOf(summary);
    return (summary.violations.length === 0 && run ? stick.read(run) : undefined) ?? Number.NaN;
  };
  const ranked = [...settings]
    .map(([setting, points]) => ({
      setting,
      value: points.reduce((sum, point) => sum + figureOf(point), 0) / points.length,
    }))
    .filter(({ value }) => !Number.isNaN(value))
    .sort((a, b) => (stick.isHigherBetter ? b.value - a.value : a.value - b.value));
  const why = 'failed, broke an invariant or did not let it finish';
  if (ranked.length === 0) return `no setting is best: each ${why}.`;
  const [best] = ranked;
  const ties = ranked.filter(({ value }) => Math.abs(value - best.value) <= TIE_SHARE * Math.abs(best.value));
  const figure = `a ${stick.name} of ${stick.format(best.value)}`;
  const [next, worst] = [ranked[ties.length], ranked[ranked.length - 1]];
  const named = ({ setting, value }: typeof best): string => `${setting} (${stick.format(value)})`;
  const tied = [...settings.keys()].filter((setting) => ties.some((tie) => tie.setting === setting));
  const points = tied.flatMap((setting) => settings.get(setting)?.map(({ point }) => point) ?? []);
  const tie =
    ties.length === settings.size ? `all ${ties.length} settings tie` : `${settingsInWords(tied, points)} tie for best`;
  const lead = `${ties.length === 1 ? `the best is ${best.setting}` : tie}, with ${figure}.`;
  const rest =
    next === undefined
      ? []
      : [next === worst ? `The other is ${named(next)}.` : `Next is ${named(next)}, and the worst is ${named(worst)}.`];
  const unranked = settings.size - ranked.length;
  return [lead, ...rest, ...(unranked > 0 ? [`${counted(unranked, 'setting')} ${why}.`] : [])].join(' ');
}

/** For each process, the best setting and those that tie with it. Processes that agree share a sentence. */
export function bestSettings(summaries: readonly Summary[]): string[] {
  const settings = settingsOf(summaries);
  if (settings.size < 2) return [];
  const processNames = new Set(summaries.flatMap(({ processes }) => processes.map(({ name }) => name)));
  const verdicts = groupBy(processNames, (name) => verdictOn(name, settings));
  const seeds = settings.size < summaries.length ? ['Each figure is the mean over the seeds.'] : [];
  return [...[...verdicts].map(([verdict, names]) => `For ${someOf(names)}, ${verdict}`), ...seeds];
}
