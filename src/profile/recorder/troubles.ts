// Valgrind's own words are kept from the program's standard error, so those that matter are put plainly here.
import { getSystemErrorMap } from 'node:util';
import { InputError } from '../../input-error.js';
import { LIMITS } from '../../limits.js';
import { formatCount, formatSize } from '../../text/format.js';
import type { Ending } from './supervise.js';
import { cannotRecord } from './toolchain.js';

const DAMON = 'or watch it with "damo record", and profile that file';

/** Those that begin with "farpage" are the recorder's. */
const TROUBLES: readonly (readonly [sign: RegExp, words: (detail: string) => string])[] = [
  [
    /unhandled instruction bytes|Unrecognised instruction/g,
    () => 'The program met an instruction that valgrind lacks, such as AVX-512. Build it without -march=native.',
  ],
  [
    /farpage: unknown python/g,
    () =>
      'This Python is not a usual build of CPython 3.9 to 3.14, run as "python3.N", so its blocks are named by its C code.',
  ],
  [/execute setuid/g, () => 'Valgrind cannot run a setuid program, so an exec of one failed. Record it on its own.'],
  [
    /unhandled amd64-linux syscall: (\d+)/g,
    (call) =>
      `Valgrind lacks system call ${call}, and failed it with ENOSYS. If the program needs it, use a newer valgrind.`,
  ],
  [
    /farpage: too many mappings/g,
    () =>
      "A process was stopped at valgrind's limit of about 30,000 mappings, of which each guard page takes two. " +
      `Give it fewer mappings, ${DAMON}.`,
  ],
  [
    /farpage: no room for (\d+) bytes/g,
    (bytes) =>
      `A mapping of ${formatSize(Number(bytes))} failed, perhaps at valgrind's limit on address space. ` +
      `If the program needs it, have it reserve less, ${DAMON}.`,
  ],
  [
    /brk segment overflow/g,
    () => `The heap met valgrind's limit for sbrk. Lift "ulimit -v" and "ulimit -d", or have the program use mmap.`,
  ],
  [
    /Stack overflow in thread #1\b|farpage: the main stack overflowed/g,
    () =>
      `The main thread's stack overflowed valgrind's limit, which follows "ulimit -s". Raise that, and record again.`,
  ],
];

/** Throws if the recording is worth nothing. */
export function checkLog(log: string, folder: string): void {
  const [, error] = /farpage cannot write: (\d+)/.exec(log) ?? [];
  if (error !== undefined) {
    const [, cause] = getSystemErrorMap().get(-Number(error)) ?? [];
    throw new InputError(`cannot write the recording: ${cause ?? `error ${error}`}`, { file: folder });
  }
  if (/Max number of threads is too low/.test(log))
    throw cannotRecord(`a process has more threads than valgrind's limit of ${formatCount(LIMITS.threads)}`);
  const [failure] =
    /(?:the 'impossible' happened|Assertion .* failed|out of memory|Valgrind: debuginfo reader).*\n.*/.exec(log) ?? [];
  if (failure !== undefined) throw cannotRecord(`valgrind failed on this program (${failure.replace(/\s+/g, ' ')})`);
}

function crashedChildren(log: string, { signal }: Ending): string[] {
  const signals = Array.from(
    log.matchAll(/default action of signal \d+ \((SIG(?:SEGV|BUS|ILL|FPE|ABRT|SYS))\)/g),
    ([, name]) => name,
  );
  const own = signals.indexOf(signal ?? '');
  return signals
    .filter((_, at) => at !== own)
    .map((name) => `A child process was ended by ${name}, so the rest of its work is missing. Try the program alone.`);
}

export function troublesIn(log: string, ending: Ending, outlived: number): string[] {
  const logged = TROUBLES.flatMap(([sign, words]) => Array.from(log.matchAll(sign), ([, detail]) => words(detail)));
  const daemon =
    `${outlived === 1 ? 'A process' : `${formatCount(outlived)} processes`} outlived the recording, which lacks ` +
    'all that came after the command ended. Keep a server in the foreground, or have the command wait for its children.';
  return [...new Set([...logged, ...crashedChildren(log, ending), ...(outlived > 0 ? [daemon] : [])])];
}
