// V8 aborts when its heap cannot grow, and no code in the process can catch that. So under a limit on memory, the
// command runs in a child, and this process says in plain words why it ended.
import { spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { OUT_OF_MEMORY } from '../out-of-memory.js';
import { EXIT } from './exit.js';

/** Set in the child, to whether the user's standard error is a terminal. */
const WATCHED = 'FARPAGE_WATCHED';
const LIMITS_FILE = '/proc/self/limits';
/** A heap of this size or more is Node's usual one, or one that was raised. */
const AMPLE_HEAP_MIB = 2048;
/** How V8, Node and the C++ runtime begin their last words. */
const LAST_WORDS = /\n*(<--- Last few GCs|FATAL ERROR: |#\n# Fatal|terminate called|\s*# .*Assertion)/;
const OF_MEMORY = /out of memory|\bOOM\b|Allocation failed|bad_alloc|uv_thread_create/i;

function isLimited(): boolean {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ');
  const heaps = [...flags.matchAll(/--max[-_](?:old[-_]space|heap)[-_]size[= ](\d+)/g)];
  if (Number(heaps.at(-1)?.[1]) < AMPLE_HEAP_MIB) return true;
  return existsSync(LIMITS_FILE) && /^Max (address space|data size) +\d/m.test(readFileSync(LIMITS_FILE, 'latin1'));
}

/** A shell's `<(...)` is a descriptor that the child must have too. */
function descriptorsFor(args: readonly string[]): (number | 'pipe' | 'ignore')[] {
  const named = args.flatMap((arg) => Number(arg.match(/\/(?:dev|proc\/self)\/fd\/(\d{1,3})$/)?.[1] ?? 0));
  const kept = [0, 1, ...named.filter((descriptor) => existsSync(`/dev/fd/${descriptor}`))];
  return Array.from({ length: Math.max(2, ...kept) + 1 }, (_, descriptor) => {
    if (descriptor === 2) return 'pipe';
    return kept.includes(descriptor) ? descriptor : 'ignore';
  });
}

function watchChild(): void {
  const args = process.argv.slice(1);
  const hasTerminal = process.stderr.isTTY === true;
  const child = spawn(process.execPath, [...process.execArgv, ...args], {
    stdio: descriptorsFor(args),
    env: { ...process.env, [WATCHED]: String(hasTerminal) },
  });
  // A terminal's Ctrl-C reaches the child by itself.
  process.on('SIGINT', () => hasTerminal || process.stdin.isTTY || child.kill('SIGINT'));
  for (const signal of ['SIGTERM', 'SIGHUP'] as const) process.on(signal, () => child.kill(signal));
  let held: string | undefined;
  child.stderr?.setEncoding('utf8').on('data', (text: string) => {
    const start = held === undefined ? text.search(LAST_WORDS) : 0;
    process.stderr.write(start < 0 ? text : text.slice(0, start));
    if (start >= 0) held = (held ?? '') + text.slice(start);
  });
  child.on('close', (status, signal) => {
    // Node does not check every allocation of its own, and then has no last words.
    const isOutOfMemory = signal === 'SIGSEGV' || (signal !== null && OF_MEMORY.test(held ?? ''));
    process.stderr.write(isOutOfMemory ? `${hasTerminal ? '\r\x1b[K' : ''}farpage: ${OUT_OF_MEMORY}\n` : (held ?? ''));
    process.exitCode = isOutOfMemory ? EXIT.badInput : (status ?? 128 + constants.signals[signal ?? 'SIGKILL']);
  });
}

/** Calls `work` in this process, or in a watched child if memory is limited. */
export function watchingMemory(work: () => void): void {
  const watched = process.env[WATCHED];
  delete process.env[WATCHED];
  if (watched === 'true') process.stderr.isTTY = true;
  if (watched === undefined && process.argv[1] !== '-' && isLimited()) watchChild();
  else work();
}
