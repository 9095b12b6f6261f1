import { PAGE_BYTES } from '../../../machines/units.js';
import {
  counted,
  formatCount,
  formatNumber,
  formatSize,
  formatTable,
  formatTime,
  printable,
} from '../../text/format.js';
import type { NodeResult, ProcessResult, RunResult } from '../result.js';
import { outcomeOf } from './answer.js';
import { canApply } from './applicable.js';
import { plotFreeMemory, type Sample } from './free-memory.js';
import { platformLine } from './platform-line.js';
import { TIER_HEADINGS, tierRows } from './tiers.js';
import { unwatchedWarnings } from './unwatched.js';

const MOST_PROCESSES = 40;
const MOST_PLOTS = 4;
const MOST_NODES = 16;
/** Free memory that changes by less than this share would be a flat line. */
const LEAST_SWING = 0.025;

const pages = (count: number): string => formatSize(count * PAGE_BYTES);

const omitted = (count: number, things: string): string[] =>
  count > 0 ? [`... and ${formatCount(count)} more ${things}; --json has them all.`] : [];

function processTable(processes: readonly ProcessResult[]): string {
  const all: [heading: string, cell: (process: ProcessResult) => string | undefined][] = [
    ['process', ({ name }) => name],
    ['outcome', ({ outcome }) => outcome],
    ['time', ({ seconds }) => formatTime(seconds * 1e9, 4)],
    [
      'slowdown',
      ({ slowdown }) => (slowdown === null ? '-' : slowdown === undefined ? undefined : `${slowdown.toFixed(2)}x`),
    ],
    ['score', ({ score }) => score && `${formatNumber(score.value, 4)} ${score.unit}`],
    ['accesses', ({ loads, stores }) => formatCount(loads + stores)],
    ['L2 misses', ({ l2Misses }) => formatCount(l2Misses)],
    ['L3 misses', ({ l3Misses }) => (l3Misses === undefined ? undefined : formatCount(l3Misses))],
    ['remote reads', ({ remoteReads }) => formatCount(remoteReads)],
    ['remote writes', ({ remoteWrites }) => formatCount(remoteWrites)],
    ['peak remote', ({ peakRemotePages }) => pages(peakRemotePages)],
  ];
  const columns = all.filter(([, cell]) => processes.some((process) => cell(process) !== undefined));
  return formatTable(
    [
      columns.map(([heading]) => heading),
      ...processes.map((process) => columns.map(([, cell]) => cell(process) ?? '')),
    ],
    2,
  );
}

/** Only if some process ended with its pages in more than one. */
function tierTable(processes: readonly ProcessResult[]): string {
  const rows = tierRows(processes);
  const isSpread = processes.some(({ tiers = [] }) => tiers.filter(({ pages }) => pages > 0).length > 1);
  return isSpread ? formatTable([TIER_HEADINGS, ...rows], 2) : '';
}

const PERCENTILES = new Map([
  ['p50Ns', 'median operation'],
  ['p99Ns', '99th percentile'],
  ['p999Ns', '99.9th percentile'],
]);

function factsOf([key, value]: [string, unknown]): string[] {
  if (key === 'warning') return [];
  const percentile = PERCENTILES.get(key);
  if (percentile !== undefined && typeof value === 'number') return [`${percentile} ${formatTime(value)}`];
  if (key === 'skipped' && typeof value === 'boolean')
    return value ? ['skipped ahead over steady repetition ("exact: true" simulates every access)'] : [];
  return [`${key} ${typeof value === 'number' ? formatNumber(value) : value}`];
}

/** A core runs ahead, so a whole burst is counted before it is known to be lost. */
function unansweredBy({ name, outcome, remoteReads, tiers = [] }: ProcessResult): string[] {
  const lost = tiers.slice(1).reduce((left, { reads }) => left - reads, remoteReads);
  return outcome === 'bus-error' && lost > 0
    ? [`${name}: ${formatCount(lost)} of its remote reads got no answer, and are in no tier's count.`]
    : [];
}

function notesOn(process: ProcessResult, isPoolStranded: boolean): string[] {
  const { name, outcome, details, placements = [], spilledPages = 0 } = process;
  const facts = Object.entries(details).flatMap(factsOf);
  const misfits = placements
    .filter(({ askedPages, placedPages }) => placedPages < askedPages)
    .map(
      ({ buffer, askedPages, placedPages }) =>
        `${name}: only ${pages(placedPages)} of the ${pages(askedPages)} asked of "${buffer}" fitted in remote memory. The rest stayed local.`,
    );
  const hint = isPoolStranded
    ? 'Some of the far memory is still held by a node that has crashed.'
    : 'Only buffers that a program sends can go out, unless "monitor.transparent" is on.';
  const death = `${name}: killed when its node ran out of local memory, which is its "memory" in the topology less what it "lends". ${hint}`;
  const spill = `${name}: ${pages(spilledPages)} went to another tier than "interleave" asked for, since that one was full.`;
  return [
    ...(facts.length > 0 ? [`${name}: ${facts.join(', ')}`] : []),
    ...misfits,
    ...(spilledPages > 0 ? [spill] : []),
    ...unansweredBy(process),
    ...(outcome === 'oom' ? [death] : []),
  ].map(printable);
}

/** Only a lender with a warden cuts a host off, and poison leaves a bad frame, unless that has gone with its node. */
function causeOfLoss({ nodes, messages }: RunResult): string {
  if (!Object.hasOwn(messages, 'warden')) return 'to poison';
  const mayBePoison = nodes.some(({ badFrames, crashed }) => badFrames || crashed);
  return mayBePoison ? 'to poison or to a lender that cut it off' : 'when a lender cut it off from their extents';
}

function mishapsOf(node: NodeResult, result: RunResult): string[] {
  const { name, crashed, lostLenders = [], unreturnedPages, strandedPages, pagesLost, badFrames, poisonsMissed } = node;
  return [
    ...(crashed ? [`${name} crashed.`] : []),
    ...lostLenders.map((lender) => `${name} gave up on ${lender}, and any pages that it had there are lost.`),
    ...(unreturnedPages ? [`${name} still waits for ${pages(unreturnedPages)} that it reclaimed.`] : []),
    ...(strandedPages
      ? [
          `${name} still lends ${pages(strandedPages)} to a node that has crashed. With "monitor.lease", that would come back.`,
        ]
      : []),
    ...(pagesLost ? [`${name} lost ${counted(pagesLost, 'page')} ${causeOfLoss(result)}.`] : []),
    ...(badFrames ? [`${name} has ${counted(badFrames, 'bad frame')} that nobody will be given again.`] : []),
    ...(poisonsMissed
      ? [`On ${name}, ${counted(poisonsMissed, 'poison event')} struck a page that had no frame, and did nothing.`]
      : []),
  ].map(printable);
}

function hostingOf({ hosted }: NodeResult): string | undefined {
  if (hosted === undefined) return undefined;
  const { peakPages, reads, writes } = hosted;
  if (peakPages + reads + writes === 0) return undefined;
  const lines = `${formatCount(reads)} line reads and ${formatCount(writes)} writes`;
  return `hosted up to ${pages(peakPages)} (${pages(hosted.pages)} at the end), and served ${lines}`;
}

function nodeSummary(node: NodeResult, runsProcesses: boolean): string {
  const { name, freePercent, pagesOut, pagesBack, pagesPromoted, remotePages, watchSeconds } = node;
  const hosting = hostingOf(node);
  const onlyLends = !runsProcesses && node.hosted !== undefined && (hosting !== undefined || freePercent === 0);
  if (onlyLends) return printable(`${name}: ${hosting ?? 'hosted nothing'}`);
  const watching =
    watchSeconds === undefined ? '' : `; watching pages took ${formatTime(watchSeconds * 1e9, 3)} of a core`;
  const promoted = pagesPromoted > 0 ? ` (${pages(pagesPromoted)} promoted)` : '';
  const moves =
    pagesOut + pagesBack + remotePages === 0
      ? 'no page moved'
      : `${pages(pagesOut)} went out, ${pages(pagesBack)} came back${promoted}, ${pages(remotePages)} still remote`;
  return printable(
    `${name}: ${freePercent.toFixed(1)}% free at the end; ${moves}${watching}${hosting ? `; ${hosting}` : ''}`,
  );
}

const swingOf = (samples: readonly Sample[]): number =>
  Math.max(...samples.map(({ share }) => share)) - Math.min(...samples.map(({ share }) => share));

function nodeSections(result: RunResult, freeMemory: ReadonlyMap<string, readonly Sample[]>): string[] {
  const { nodes, processes, seconds } = result;
  const samplesOf = ({ name }: NodeResult): readonly Sample[] => freeMemory.get(name) ?? [];
  const plotted = nodes.filter((node) => swingOf(samplesOf(node)) >= LEAST_SWING && seconds > 0).slice(0, MOST_PLOTS);
  const rest = nodes.filter((node) => !plotted.includes(node));
  const plots = plotted.map(
    (node) => `${printable(node.name)}: free local memory\n${plotFreeMemory(samplesOf(node), seconds * 1e9)}`,
  );
  const survivors = [...plotted, ...rest].filter(({ crashed }) => !crashed);
  const summaries = survivors.slice(0, MOST_NODES).map((node) =>
    nodeSummary(
      node,
      processes.some((process) => process.node === node.name),
    ),
  );
  const mishaps = nodes.flatMap((node) => mishapsOf(node, result));
  return [
    ...plots,
    [...summaries, ...omitted(survivors.length - MOST_NODES, 'nodes')].join('\n'),
    [...mishaps.slice(0, MOST_NODES), ...omitted(mishaps.length - MOST_NODES, 'faults')].join('\n'),
  ];
}

function groupTable({ groups = [] }: RunResult): string {
  const rows = groups.map(({ name, node, localPages, peakLocalPages }) => [
    node === undefined ? name : `${name} on ${node}`,
    pages(localPages),
    pages(peakLocalPages),
  ]);
  return rows.length > 0 ? formatTable([['group', 'local at the end', 'peak local'], ...rows]) : '';
}

function decisionTable({ decisions = [] }: RunResult): string {
  const rows = decisions
    .slice(0, MOST_NODES)
    .map((row) => [
      ...[row.lender, row.host].map(printable),
      ...[row.decisions, row.refusals].map(formatCount),
      formatSize(row.recalledBytes),
    ]);
  const table = formatTable([['lender', 'host', "manager's decisions", 'refusals', 'recalled from it'], ...rows], 2);
  return rows.length > 0 ? [table, ...omitted(decisions.length - MOST_NODES, 'hosts')].join('\n') : '';
}

function verdictOf({ violations, interrupted }: RunResult): string[] {
  return [
    ...violations.map(
      ({ invariant, seconds, message }) => `VIOLATED ${invariant}, at ${formatTime(seconds * 1e9, 6)}: ${message}`,
    ),
    ...(interrupted ? ['INTERRUPTED: this is what was known by then.'] : []),
  ];
}

/** A violation comes first, since it puts every figure in doubt. */
export function answerOf(result: RunResult): string {
  const verdict = verdictOf(result);
  const lines =
    verdict.length > 0 ? [...verdict, outcomeOf(result)] : [outcomeOf(result), 'No invariant was violated.'];
  return lines.map(printable).join('\n');
}

export function runReport(result: RunResult, freeMemory: ReadonlyMap<string, readonly Sample[]>): string {
  const shown = result.processes.slice(0, MOST_PROCESSES);
  const idle = (result.unexercised ?? []).filter((name) => canApply(name, result.nodes.length > 0));
  const warnings = shown.flatMap(({ name, details: { warning } }) =>
    warning === undefined ? [] : printable(`Warning for ${name}: ${warning}`),
  );
  const sections = [
    [...warnings, answerOf(result)].join('\n'),
    [
      ...(shown.length > 0 ? [processTable(shown)] : []),
      ...omitted(result.processes.length - shown.length, 'processes'),
    ].join('\n'),
    tierTable(shown),
    groupTable(result),
    decisionTable(result),
    shown
      .flatMap((process) =>
        notesOn(
          process,
          result.nodes.some(({ strandedPages }) => strandedPages),
        ),
      )
      .join('\n'),
    ...nodeSections(result, freeMemory),
    [
      ...(result.nodes.length > 0 ? [platformLine(result)] : []),
      `${formatTime(result.seconds * 1e9, 4)} simulated, seed ${result.seed}, digest ${result.digest}.`,
      ...(idle.length > 0
        ? [`Nothing in this run put these invariants to the test: ${idle.map(printable).join(', ')}.`]
        : []),
      ...unwatchedWarnings(result.unwatched),
    ].join('\n'),
  ];
  return sections.filter((section) => section !== '').join('\n\n');
}
