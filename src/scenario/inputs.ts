import { resolve } from 'node:path';
import type { Source } from '../text/source.js';

type WrittenProcess = { readonly workload?: { readonly file?: unknown; readonly program?: unknown } } | null;

export function processesIn({ data }: Source): readonly WrittenProcess[] {
  const { processes } = Object(data);
  return Array.isArray(processes) ? processes : [];
}

/** The file that each process's workload reads, by the process's place in a scenario that has not been checked yet. */
export function workloadFiles(source: Source): Map<number, string> {
  const files = new Map<number, string>();
  for (const [index, process] of processesIn(source).entries()) {
    const { file, program } = process?.workload ?? {};
    if (typeof file !== 'string' || file === '' || program !== undefined) continue;
    files.set(index, file === '-' || source.folder === '.' ? file : resolve(source.folder, file));
  }
  return files;
}

/** A scenario's own file, if it has one, and its workloads'. */
export const inputsOf = (file: string | undefined, source: Source): string[] => [
  ...(file === undefined ? [] : [file]),
  ...workloadFiles(source).values(),
];
