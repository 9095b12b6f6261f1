import type { PoolFlags } from '../campaign/pool.js';
import { notify } from '../campaign/progress.js';
import { checkOutputs, writeWhole } from '../files/output.js';
import { InputError } from '../input-error.js';
import { figuresHtml } from '../page/page.js';
import { formatCount, formatTable, printable } from '../text/format.js';
import type { Summary } from './rows.js';
import { runSweep } from './sweep.js';
import { planSweep, type SweepFlags, type SweepPlan } from './sweep-plan.js';
import { sweepCsv } from './views/csv.js';
import { sweepPage } from './views/page.js';
import { answersOf, atMost, failuresIn, platformsIn, sweepTable, warningsOn } from './views/table.js';

const USUAL_BUDGET = 0.1;
const MOST_ROWS = 500;

export interface SweepCommandFlags extends SweepFlags, PoolFlags {
  readonly within?: number;
  readonly out?: string;
  readonly csv?: string;
  readonly html?: string;
  /** Gives the signal that ends the sweep early. It is asked for once there are points to lose. */
  readonly interruption?: () => AbortSignal;
}

function printReport(
  { axes, hints }: SweepPlan,
  summaries: readonly Summary[],
  budget: number | undefined,
  isWhole: boolean,
): void {
  const { headings, rows, textColumns, omitted } = sweepTable(axes, summaries, budget, MOST_ROWS);
  const findings = [...atMost(warningsOn(summaries)), ...(isWhole ? answersOf(axes, summaries, budget) : []), ...hints];
  const sections = [
    findings.map(printable).join('\n'),
    formatTable([headings, ...rows], textColumns),
    omitted > 0 ? `... and ${formatCount(omitted)} more rows; --csv and --out have them all.` : '',
    atMost(platformsIn(summaries)).map(printable).join('\n'),
  ];
  console.log(sections.filter((section) => section !== '').join('\n\n'));
}

export async function sweepAndReport(file: string | undefined, flags: SweepCommandFlags): Promise<Summary[]> {
  if (flags.within !== undefined && !flags.baseline) throw new InputError('--within needs --baseline');
  const budget = flags.baseline ? (flags.within ?? USUAL_BUDGET) : undefined;
  const plan = await planSweep(file, flags);
  const inputs = new Set(plan.points.flatMap(({ files }) => Object.values(files).map(({ path }) => path)));
  for (const input of [file, flags.machine]) if (input !== undefined) inputs.add(input);
  checkOutputs({ out: flags.out, csv: flags.csv, html: flags.html }, inputs);
  const summaries = await runSweep(plan, { ...flags, signal: flags.interruption?.() });
  const isWhole = summaries.length === plan.points.length;
  if (summaries.some(({ failure }) => failure === undefined)) printReport(plan, summaries, budget, isWhole);
  for (const line of atMost(failuresIn(summaries))) notify(printable(line));
  if (!isWhole) {
    const done = `${formatCount(summaries.length)} of ${formatCount(plan.points.length)} points`;
    const unwritten = (flags.csv ?? flags.html) ? ', so no CSV or page was written' : '';
    notify(`interrupted after ${done}${unwritten}${flags.out ? '; the same command goes on from here' : ''}`);
    return summaries;
  }
  if (flags.csv !== undefined) writeWhole(flags.csv, sweepCsv(plan.axes, summaries));
  if (flags.html !== undefined) writeWhole(flags.html, figuresHtml(sweepPage(plan, summaries, budget)));
  return summaries;
}
