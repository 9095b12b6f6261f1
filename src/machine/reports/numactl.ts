// Reads the output of `numactl -H`.
import { InputError } from '../../input-error.js';
import { bytesOf, type Facts, type Matrix, numbersIn, unlessEmpty } from '../facts.js';

function distancesIn(text: string): Matrix | undefined {
  const [, table = ''] = /node\s+distances\s*:\s*node\s+([\d\s:]+)/i.exec(text) ?? [];
  const [head, ...rest] = table.split(/(\d+) ?:/);
  const columns = numbersIn(head);
  const rows = new Map<number, Map<number, number>>();
  for (let at = 0; at < rest.length; at += 2) {
    const cells = numbersIn(rest[at + 1]);
    if (cells.length >= columns.length) rows.set(Number(rest[at]), new Map(columns.map((to, i) => [to, cells[i]])));
  }
  return unlessEmpty(rows);
}

export function readNumactl(text: string, file: string): Facts {
  const counts = new Set([...text.matchAll(/available\s*:\s*(\d+)\s+nodes/gi)].map(([, count]) => Number(count)));
  if (counts.size > 1) {
    const reason = `it has the output of numactl for ${[...counts].join(' nodes and for ')}: keep the one that you mean`;
    throw new InputError(reason, { file });
  }
  const [cpus, bytes] = [new Map<number, number[]>(), new Map<number, number>()];
  const notes = new Set<string>();
  for (const [, node, list] of text.matchAll(/node\s+(\d+)\s+cpus\s*:([\d\s,-]*)/gi))
    if (!cpus.has(Number(node))) cpus.set(Number(node), numbersIn(list));
  for (const [, node, written] of text.matchAll(/node\s+(\d+)\s+size\s*:\s*(\S*\s*\S{0,3})/gi)) {
    const [, digits, unit] = /^(\d+(?:,\d{3})*(?:\.\d+)?)\s*([KMGT])i?B/i.exec(written) ?? [];
    if (digits === undefined) {
      const reason = `the size of node ${node} is not one such as "64162 MB": the line may have been cut or changed`;
      throw new InputError(reason, { file });
    }
    const size = bytesOf(digits.replaceAll(',', ''), unit);
    if ((bytes.get(Number(node)) ?? size) !== size) notes.add('Of several outputs of numactl, the first is used.');
    else bytes.set(Number(node), size);
  }
  const [nodeCount] = counts;
  return {
    cpus: unlessEmpty(cpus),
    bytes: unlessEmpty(bytes),
    distances: distancesIn(text),
    nodeCount,
    notes: [...notes],
  };
}
