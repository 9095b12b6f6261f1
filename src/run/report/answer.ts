import { PAGE_BYTES } from '../../../machines/units.js';
import type { Outcome } from '../../../machines/user/process/account.js';
import { counted, formatNumber, formatSize, formatTime, someOf } from '../../text/format.js';
import type { ProcessResult, RunResult } from '../result.js';

const FATES: readonly [Outcome, (isOne: boolean) => string][] = [
  ['bus-error', () => 'died of a bus error'],
  ['oom', () => 'ran out of memory'],
  ['killed', (isOne) => (isOne ? 'was killed' : 'were killed')],
  ['running', (isOne) => (isOne ? 'was still running' : 'were still running')],
  ['exited', () => 'exited'],
];

function fatesOf(processes: readonly ProcessResult[]): string[] {
  const fates = FATES.flatMap(([outcome, words]) => {
    const names = processes.filter((process) => process.outcome === outcome).map(({ name }) => name);
    const who =
      names.length > 1 && names.length === processes.length
        ? `all ${counted(names.length, 'process', 'processes')}`
        : someOf(names, 3);
    return names.length === 0 ? [] : `${who} ${words(names.length === 1)}`;
  });
  return fates.length === 0 ? [] : [fates.join('; ')];
}

/** The worst slowdown if there is a baseline, or else the score of the only process that has one. */
function figureOf(processes: readonly ProcessResult[]): string[] {
  const slowed = processes.flatMap(({ name, slowdown }) => (typeof slowdown === 'number' ? { name, slowdown } : []));
  const [worst] = slowed.sort((a, b) => b.slowdown - a.slowdown);
  if (worst !== undefined)
    return [`The ${slowed.length > 1 ? 'worst ' : ''}slowdown is ${worst.slowdown.toFixed(2)}x, for ${worst.name}.`];
  const scores = processes.flatMap(({ name, score }) =>
    score ? `The score of ${name} is ${formatNumber(score.value, 4)} ${score.unit}.` : [],
  );
  return scores.length === 1 ? scores : [];
}

function movesOf({ nodes }: RunResult): string[] {
  const [out, back] = (['pagesOut', 'pagesBack'] as const).map(
    (key) => PAGE_BYTES * nodes.reduce((sum, node) => sum + node[key], 0),
  );
  if (out + back === 0) return [];
  return [
    `${out === 0 ? 'Nothing' : formatSize(out)} went out to remote memory, and ${back === 0 ? 'nothing' : formatSize(back)} came back.`,
  ];
}

/** What became of the processes and their pages. */
export function outcomeOf(result: RunResult): string {
  const time = formatTime(result.seconds * 1e9, 4);
  const [fates] = fatesOf(result.processes);
  const opening =
    fates === undefined ? `The run took ${time} of simulated time.` : `In ${time} of simulated time, ${fates}.`;
  return [opening, ...figureOf(result.processes), ...movesOf(result)].join(' ');
}
