import {
  closeSync,
  existsSync,
  openSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  statSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { GiB, MiB } from '../../../machines/units.js';
import { notify } from '../../campaign/progress.js';
import { onFile } from '../../files/file-error.js';
import { InputError } from '../../input-error.js';
import { LIMITS } from '../../limits.js';
import type { Summary } from '../../workloads/recording/contents.js';
import { builtRecorder } from './build.js';
import { joinParts } from './join-parts.js';
import { type Schedule, toolFlagsOf } from './schedule.js';
import { makeScratch } from './scratch.js';
import { supervise, survivorsOf } from './supervise.js';
import { cannotRecord, findProgram, findValgrind } from './toolchain.js';
import { checkLog, troublesIn } from './troubles.js';

export interface RecordOptions {
  readonly schedule: Schedule;
  readonly outputToStderr: boolean;
  /** Kills the program, and makes the promise reject with its reason. */
  readonly signal?: AbortSignal;
}

/** Valgrind looks for a tool in its own folder. VALGRIND_LIB would change that, but cannot hold a space. */
const UP_TO_ROOT = '../'.repeat(24);
const [LEAST_STACK_BYTES, MOST_STACK_BYTES] = [256 * MiB, 8 * GiB];
const LONGEST_TIMER_MS = 2 ** 31 - 1;

const VALGRIND_FLAGS = [
  ...['--quiet', '--command-line-only=yes', '--vgdb=no', '--trace-children=yes', '--sigill-diagnostics=yes'],
  ...['--read-inline-info=yes', '--fullpath-after=', `--max-threads=${LIMITS.threads + 1}`],
  // Threads then advance together, as they would on cores of their own.
  '--fair-sched=try',
];

/** Valgrind fixes the main stack at the start, so there is room for a program that raises its own limit. */
function stackBytes(): number {
  const [, ...limits] = /Max stack size +(\w+) +(\w+)/.exec(readFileSync('/proc/self/limits', 'latin1')) ?? [];
  const [soft = 0, hard = MOST_STACK_BYTES] = limits.map((limit) => Number(limit) || MOST_STACK_BYTES);
  return Math.min(Math.max(soft, LEAST_STACK_BYTES), hard, MOST_STACK_BYTES);
}

function checkProgram(name: string): void {
  if (findProgram(name) !== undefined) return;
  const isThere = name.includes('/') && existsSync(name);
  const hint = !name.includes('/') && existsSync(name) ? `; to run the file in this folder, write ./${name}` : '';
  throw new InputError(isThere ? 'it is not a program that can be run' : `command not found${hint}`, { file: name });
}

/** Runs the command under the recorder. Afterwards `out` holds the whole recording, or is as it was. */
export async function record(command: readonly string[], out: string, options: RecordOptions): Promise<Summary> {
  const { schedule, outputToStderr, signal } = options;
  signal?.throwIfAborted();
  const valgrind = findValgrind();
  checkProgram(command[0]);
  const isSpecial = existsSync(out) && !statSync(out).isFile();
  const target = existsSync(out) && !isSpecial ? realpathSync(out) : resolve(out);
  // Beside the recording, where there is room for it and a rename is possible.
  const parent = isSpecial ? resolve(tmpdir()) : dirname(target);
  const { folder, remove } = makeScratch(parent);
  const filesIn = (extension: string): string[] =>
    readdirSync(folder)
      .filter((file) => file.endsWith(extension))
      .sort()
      .map((file) => join(folder, file));
  let timer: NodeJS.Timeout | undefined;
  try {
    const tool = `--tool=${UP_TO_ROOT}${builtRecorder(valgrind, folder)}`;
    const places = [`--parts=${folder}`, `--log-file=${folder.replaceAll('%', '%%')}/%p.log`];
    const flags = [
      tool,
      ...VALGRIND_FLAGS,
      `--main-stacksize=${stackBytes()}`,
      ...places,
      ...toolFlagsOf(schedule),
      '--',
      ...command,
    ];
    if (schedule.forNs !== undefined) {
      const endMs = Math.min(((schedule.delayNs ?? 0) + schedule.forNs) / 1e6, LONGEST_TIMER_MS);
      if (process.stderr.isTTY)
        timer = setTimeout(() => notify('recording is over; the program runs until it ends, or until Ctrl-C'), endMs);
    }
    const ending = await supervise(valgrind.launcher, flags, outputToStderr, signal);
    signal?.throwIfAborted();
    const outlived = await survivorsOf(places[0]);
    const log = onFile(folder, 'read', () => filesIn('.log').map((file) => readFileSync(file, 'utf8'))).join('');
    checkLog(log, dirname(folder));
    const troubles = troublesIn(log, ending, outlived);
    const summary = { command: [...command], ...ending, schedule, troubles, outlived };
    if (filesIn('.part').length === 0)
      throw cannotRecord(
        `valgrind could not start ${command[0]}, which must be a program for x86-64 that is not setuid`,
      );
    const draft = isSpecial ? target : join(folder, 'recording');
    onFile(out, 'write', () => {
      const descriptor = openSync(draft, 'w');
      try {
        joinParts(filesIn('.part'), summary, descriptor);
      } finally {
        closeSync(descriptor);
      }
      if (!isSpecial) renameSync(draft, target);
    });
    return summary;
  } finally {
    clearTimeout(timer);
    remove();
  }
}
