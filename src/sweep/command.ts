import { notify, showStatus, startProgress } from '../campaign/progress.js';
import { writeWhole } from '../files/output.js';
import { figuresHtml } from '../page/page.js';
import { formatCount, formatTable, printable } from '../text/format.js';
import { type SweepRequest, sweepWith } from './library.js';
import type { Summary } from './rows.js';
import type { SweepPlan } from './sweep-plan.js';
import { sweepCsv } from './views/csv.js';
import { sweepPage } from './views/page.js';
import { answersOf, atMost, failuresIn, platformsIn, sweepTable, warningsOn } from './views/table.js';

const MOST_ROWS = 500;

export interface SweepCommandFlags extends SweepRequest {
  readonly csv?: string;
  readonly html?: string;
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

export async function sweepAndReport(file: string | undefined, flags: SweepCommandFlags): Promise<readonly Summary[]> {
  const { csv, html } = flags;
  const request = { ...flags, outputs: { csv, html }, notify, startProgress };
  const { plan, summaries, budget, isWhole } = await sweepWith(file, request).finally(() => showStatus(''));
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
