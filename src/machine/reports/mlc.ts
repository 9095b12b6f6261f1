// Reads the output of Intel's Memory Latency Checker.
import { MiB } from '../../../machines/units.js';
import { InputError } from '../../input-error.js';
import type { Facts, Figures, Matrix } from '../facts.js';

const HEADING = /Measuring\s+([a-z-]+\s+[a-z]+)/gi;
/** Its words stand above the columns and beside the rows. Older versions count sockets. */
const MATRIX = /(?:Numa|Memory)\s+node\s+(?:(?:Numa\s+node|Socket)\s+)?(?=\d+\s)/gi;
const NODE = /^\d{1,4}$/;
/** Every figure has a decimal point, which is what tells it from a node's number once the lines are wrapped. */
const FIGURE = /^(?:\d{1,3}(?:,\d{3})+\.|\d+[.,])\d{1,2}$/;
const NO_FIGURE = /^(?:-+|n\/?a|-?nan)$/i;
/** In a matrix with no heading: no latency is so many nanoseconds, and no bandwidth so few megabytes a second. */
const BETWEEN_KINDS = 2000;

const numberOf = (word: string): number => Number(word.replace(/,(?=\d{3})/g, '').replace(',', '.'));

interface Table {
  readonly rows: Matrix;
  /** Why a row was left out, by its node. */
  readonly flaws: ReadonlyMap<number, string>;
}

function readTable(words: readonly string[]): Table {
  const isCell = (word = ''): boolean => FIGURE.test(word) || NO_FIGURE.test(word);
  let at = 0;
  // The columns go up, and the first row's node does not.
  while (NODE.test(words[at]) && (at === 0 || Number(words[at]) > Number(words[at - 1])) && !isCell(words[at + 1]))
    at++;
  const columns = words.slice(0, at).map(Number);
  const [rows, flaws] = [new Map<number, Map<number, number>>(), new Map<number, string>()];
  while (NODE.test(words[at]) && !rows.has(Number(words[at])) && isCell(words[at + 1])) {
    const node = Number(words[at++]);
    const cells: string[] = [];
    // A rule under the table is no cell.
    while (FIGURE.test(words[at]) || (isCell(words[at]) && cells.length < columns.length)) cells.push(words[at++]);
    const figures = cells.flatMap((cell, index) =>
      numberOf(cell) > 0 ? [[columns[index], numberOf(cell)] as const] : [],
    );
    if (cells.length === columns.length) rows.set(node, new Map(figures));
    else flaws.set(node, `the row of node ${node} has ${cells.length} figures for ${columns.length} columns`);
  }
  if (rows.size + flaws.size === 0) {
    const [, first] = words.slice(at);
    const isOdd = NODE.test(words[at]) && /^\d/.test(first ?? '');
    flaws.set(0, isOdd ? `"${first.slice(0, 20)}" is not a figure as mlc prints them, such as 82.0` : 'it has no rows');
  }
  return { rows, flaws };
}

type Kind = 'latencies' | 'bandwidths';

interface Found extends Table {
  readonly kind: Kind;
  /** From its heading to its first figure. */
  readonly preamble: string;
}

function kindOf(title: string | undefined, { rows }: Table): Kind | undefined {
  if (title !== undefined) return /idle/i.test(title) ? 'latencies' : /memory/i.test(title) ? 'bandwidths' : undefined;
  const figures = [...rows.values()].flatMap((row) => [...row.values()]);
  if (figures.length === 0) return undefined;
  if (figures.every((figure) => figure < BETWEEN_KINDS)) return 'latencies';
  return figures.every((figure) => figure >= BETWEEN_KINDS) ? 'bandwidths' : undefined;
}

function* tablesIn(text: string): Generator<Found> {
  const starts = [...text.matchAll(MATRIX)];
  for (const [index, { index: start, 0: head }] of starts.entries()) {
    const before = text.slice(starts[index - 1]?.index ?? 0, start);
    // The tables of transfers between caches have a reader's node and a writer's.
    if (/(?:Reader|Writer)\s+$/i.test(before.slice(-20))) continue;
    const heading = [...before.matchAll(HEADING)].at(-1);
    const words = text.slice(start + head.length, starts[index + 1]?.index).split(/\s+/);
    const table = readTable(words);
    const kind = kindOf(/idle|memory/i.test(heading?.[1] ?? '') ? heading?.[1] : undefined, table);
    if (kind !== undefined) yield { ...table, kind, preamble: before.slice(heading?.index) };
  }
}

const scaled = (rows: Matrix, factor: number): Matrix =>
  new Map([...rows].map(([from, row]) => [from, new Map([...row].map(([to, figure]) => [to, figure * factor]))]));

const megabyteIn = (text: string): number => (/MiB\/sec/.test(text) ? MiB : 1e6);
const isOtherTraffic = ({ preamble }: Found): boolean =>
  /Using\s+(?!Read-only)(?:\S+\s+){1,6}traffic\s+type/.test(preamble.slice(preamble.lastIndexOf('Using')));

function figuresOf(kind: Kind, found: readonly Found[], file: string, notes: string[]): Figures | undefined {
  const tables = found.filter((table) => table.kind === kind);
  if (tables.length === 0) return undefined;
  // A sequential chase is right only if mlc could switch the prefetchers off.
  const rank = (table: Found): number =>
    4 * Number(table.rows.size === 0) + 2 * Number(isOtherTraffic(table)) + Number(!/random/.test(table.preamble));
  const [best, next] = tables.toSorted((a, b) => rank(a) - rank(b));
  const [[flawedNode, flaw] = []] = best.flaws;
  // Only the end of a table can have been cut off. A flaw anywhere else may have shifted its columns.
  if (flawedNode !== undefined && !(best.rows.size > 0 && flawedNode > Math.max(...best.rows.keys())))
    throw new InputError(`mlc's table of ${kind} cannot be read: ${flaw}`, { file });
  if (kind === 'latencies' && /in\s+(?:base\s+frequency\s+)?clocks/.test(best.preamble))
    throw new InputError("mlc's latencies are in clocks: run it so that they are in ns", { file });
  if (flaw !== undefined) notes.push(`In mlc's table of ${kind}, ${flaw}, so it is left out.`);
  if (next !== undefined && rank(next) === rank(best)) notes.push(`Of several tables of ${kind}, the first is used.`);
  if (!/Measuring/i.test(best.preamble)) notes.push(`A table with no heading is taken to be of ${kind}.`);
  if (isOtherTraffic(best)) notes.push("mlc's bandwidths are not of reads alone, but are taken to be.");
  return { rows: scaled(best.rows, kind === 'bandwidths' ? megabyteIn(best.preamble) : 1), origin: 'mlc' };
}

/** From `--idle_latency`, or else from the least loaded row of `--loaded_latency`. */
function localLatencyIn(text: string): number | undefined {
  const [, idle] = /Each\s+iteration\s+took[^(]{0,80}\(\s*(\d+[.,]\d+)\s*ns\)/.exec(text) ?? [];
  const [, loaded] = /\s20000\s+(\d+[.,]\d+)\s+\d+[.,]\d+/.exec(text) ?? [];
  return (idle ?? loaded) === undefined ? undefined : numberOf(idle ?? loaded);
}

export function readMlc(text: string, file: string): Facts {
  const found = [...tablesIn(text)];
  const notes: string[] = [];
  const [, total] = /ALL\s+Reads\s*:\s*([\d,]+[.,]\d+)/.exec(text) ?? [];
  return {
    latenciesNs: figuresOf('latencies', found, file, notes),
    bandwidths: figuresOf('bandwidths', found, file, notes),
    localLatencyNs: localLatencyIn(text),
    totalBandwidth: total === undefined ? undefined : numberOf(total) * megabyteIn(text),
    notes,
  };
}
