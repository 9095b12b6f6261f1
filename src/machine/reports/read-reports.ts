import { isDeepStrictEqual } from 'node:util';
import { MiB } from '../../../machines/units.js';
import { readText } from '../../files/text.js';
import { InputError } from '../../input-error.js';
import { type Facts, hasFacts, nodesOf } from '../facts.js';
import { readLscpu } from './lscpu.js';
import { readMlc } from './mlc.js';
import { readNumactl } from './numactl.js';
import { tidied } from './tidy.js';

const LONGEST_BYTES = 4 * MiB;

interface Report {
  readonly file: string;
  readonly tool: string;
  readonly facts: Facts;
}

function whyEmpty(text: string): string {
  if (text.trim() === '') return 'the file is empty';
  if (/Memory\s+Latency\s+Checker|Measuring\s/.test(text))
    return 'it is from mlc, but has no table of latencies or bandwidths: save all that "mlc" prints';
  if (/No\s+NUMA\s+available/i.test(text))
    return 'numactl found no nodes on that machine: give the output of mlc or lscpu';
  if (/^ ?topology ?:/m.test(text))
    return 'it is a scenario already: give it to "farpage run" or "profile" with --machine';
  return 'it holds no output of "mlc", "numactl -H" or "lscpu"';
}

/** One file may hold the output of several tools. */
function reportsIn(file: string): Report[] {
  const text = tidied(readText(file === '-' ? '/dev/stdin' : file, LONGEST_BYTES));
  const byTool = { mlc: readMlc(text, file), numactl: readNumactl(text, file), lscpu: readLscpu(text) };
  const reports = Object.entries(byTool).flatMap(([tool, facts]) => (hasFacts(facts) ? { file, tool, facts } : []));
  if (reports.length === 0) throw new InputError(whyEmpty(text), { file });
  return reports;
}

function disagreementOf(a: Report, b: Report): string | undefined {
  const [known, named] = [nodesOf(a.facts), nodesOf(b.facts)];
  const stranger = named.find((node) => !known.includes(node));
  if (a.facts.nodeCount === known.length && stranger !== undefined)
    return `${b.tool} names a node ${stranger}, which ${a.tool} does not have`;
  // mlc has a row for each node with cores, so it cannot have left one out of its columns.
  const [columns] = b.facts.latenciesNs?.rows.values() ?? [];
  const missing = known.find(
    (node) => a.facts.cpus?.get(node)?.length && a.facts.bytes?.get(node) && !named.includes(node),
  );
  if (columns !== undefined && missing !== undefined)
    return `${a.tool} names a node ${missing}, which ${b.tool} does not have`;
  if (a.tool === b.tool && a.tool !== 'numactl' && known.length > 0 && named.length > 0 && stranger !== undefined)
    return `only one of them has a node ${stranger}`;
  return undefined;
}

function refuseStrangers(reports: readonly Report[]): void {
  for (const a of reports) {
    for (const b of reports) {
      const reason = a === b ? undefined : disagreementOf(a, b);
      if (reason === undefined) continue;
      const what = a.file === b.file ? 'its parts are' : `it and ${a.file} are`;
      throw new InputError(`${what} not of one machine: ${reason}`, { file: b.file });
    }
  }
}

const WORTH_A_NOTE: Readonly<Record<string, string>> = {
  latenciesNs: 'latencies',
  bandwidths: 'bandwidths',
  bytes: 'sizes',
};

/** The facts of all the files together. Where two give the same one, the earlier counts. */
export function readReports(files: readonly string[]): Facts {
  const reports = files.flatMap(reportsIn);
  refuseStrangers(reports);
  const merged = new Map<string, unknown>();
  const notes = reports.flatMap(({ facts }) => facts.notes ?? []);
  for (const { facts } of reports) {
    for (const [key, value] of Object.entries(facts)) {
      const earlier = merged.get(key);
      if (earlier instanceof Map && value instanceof Map) {
        if (key in WORTH_A_NOTE && [...value].some(([node, own]) => (earlier.get(node) ?? own) !== own))
          notes.push(`The files give different ${WORTH_A_NOTE[key]}, and the first is used.`);
        merged.set(key, new Map([...value, ...earlier]));
      } else if (earlier === undefined) merged.set(key, value);
      else if (value !== undefined && key in WORTH_A_NOTE && !isDeepStrictEqual(earlier, value))
        notes.push(`The files give different ${WORTH_A_NOTE[key]}, and the first is used.`);
    }
  }
  return { ...Object.fromEntries(merged), notes };
}
