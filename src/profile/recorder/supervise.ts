import { spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { cannotRecord } from './toolchain.js';

const PASSED_ON = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
/** A signal to the whole group has reached the program too, and a second might cut its shutdown short. */
const GRACE_MS = 1000;
const [LINGER_MS, POLL_MS] = [300, 50];

export interface Ending {
  readonly exitStatus: number;
  readonly signal?: string;
}

/** A terminal sends Ctrl-C to every process of its foreground group. */
function isInForeground(): boolean {
  const [, , group, , , foreground] = readFileSync('/proc/self/stat', 'latin1')
    .replace(/^.*\) /s, '')
    .split(' ');
  return group === foreground;
}

/** Runs a program on this process's own streams. A signal ends the program, and leaves this process to finish up. */
export function supervise(
  program: string,
  flags: readonly string[],
  outputToStderr: boolean,
  abort?: AbortSignal,
): Promise<Ending> {
  const child = spawn(program, flags, { stdio: [0, outputToStderr ? 2 : 1, 2] });
  const passOn = (signal: NodeJS.Signals): void => {
    const isFromKeyboard = (signal === 'SIGINT' || signal === 'SIGQUIT') && isInForeground();
    if (!isFromKeyboard) setTimeout(() => child.kill(signal), GRACE_MS).unref();
  };
  const kill = (): boolean => child.kill('SIGKILL');
  abort?.addEventListener('abort', kill);
  for (const signal of PASSED_ON) process.on(signal, passOn);
  return new Promise<Ending>((resolve, reject) => {
    child.on('error', ({ message }) => reject(cannotRecord(`valgrind does not start (${message})`)));
    child.on('exit', (status, signal) =>
      resolve(signal === null ? { exitStatus: status ?? 0 } : { exitStatus: 128 + constants.signals[signal], signal }),
    );
  }).finally(() => {
    abort?.removeEventListener('abort', kill);
    for (const signal of PASSED_ON) process.off(signal, passOn);
  });
}

function hasFlag(pid: string, flag: string): boolean {
  try {
    return readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0').includes(flag);
  } catch {
    return false;
  }
}

/** Counts the processes that still run with this flag of valgrind's, once those about to end have had time to. */
export async function survivorsOf(flag: string): Promise<number> {
  for (let waitedMs = 0; ; waitedMs += POLL_MS) {
    const { length } = readdirSync('/proc').filter((name) => /^\d+$/.test(name) && hasFlag(name, flag));
    if (length === 0 || waitedMs >= LINGER_MS) return length;
    await sleep(POLL_MS);
  }
}
