// Folders for work in progress. A process that is killed cannot remove its own, so each names its owner.
import { createHash } from 'node:crypto';
import { lstatSync, mkdtempSync, readdirSync, readFileSync, readlinkSync, rmSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { onFile } from '../../files/file-error.js';

const NAME = /^\.farpage-(\w{8})-(\d+)-(\d+)-\w{6}$/;

function attempt<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch {
    return undefined;
  }
}

/** A PID means something only on its own computer and in its own namespace, and a folder may be shared. */
const homeOfPids = (): string =>
  createHash('sha256')
    .update(`${hostname()} ${attempt(() => readlinkSync('/proc/self/ns/pid'))}`)
    .digest('hex')
    .slice(0, 8);

/** It tells a process from a later one with the same PID. Undefined for one that has ended. */
function startOf(pid: number | string): string | undefined {
  const status = attempt(() => readFileSync(`/proc/${pid}/stat`, 'latin1'));
  const fields = status?.replace(/^.*\) /s, '').split(' ');
  return fields?.[0] === 'Z' ? undefined : fields?.[19];
}

function clearIn(parent: string): void {
  for (const name of attempt(() => readdirSync(parent)) ?? []) {
    const [, home, pid, start] = NAME.exec(name) ?? [];
    if (home === undefined || home !== homeOfPids() || startOf(pid) === start) continue;
    const folder = join(parent, name);
    attempt(() => lstatSync(folder).uid === process.getuid?.() && rmSync(folder, { recursive: true, maxRetries: 3 }));
  }
}

/** Removes this user's folders whose owners have died: in `parent`, and in the usual places. */
export function clearAbandoned(parent: string): void {
  for (const each of new Set([parent, tmpdir(), '.'])) clearIn(each);
}

export function makeScratch(parent: string): { readonly folder: string; readonly remove: () => void } {
  clearAbandoned(parent);
  const prefix = `.farpage-${homeOfPids()}-${process.pid}-${startOf(process.pid) ?? 0}-`;
  const folder = onFile(parent, 'write', () => mkdtempSync(join(parent, prefix)));
  return { folder, remove: () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }) };
}
