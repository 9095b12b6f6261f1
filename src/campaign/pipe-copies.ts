import { appendFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onFile } from '../files/file-error.js';
import { openSource, STANDARD_INPUT } from '../files/source.js';

const isPipe = (path: string): boolean =>
  path === STANDARD_INPUT || path === '/dev/stdin' || onFile(path, 'read', () => statSync(path)).isFIFO();

/** Many jobs cannot read one pipe, so each pipe is saved to a file that lasts as long as the process. */
export class PipeCopies {
  private readonly copies = new Map<string, string>();

  readonly standIn = (path: string): string => this.copies.get(path) ?? (isPipe(path) ? this.copy(path) : path);

  private copy(path: string): string {
    const folder = onFile(tmpdir(), 'write', () => mkdtempSync(join(tmpdir(), 'farpage-')));
    process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
    const copy = join(folder, 'piped-input');
    const releases: (() => void)[] = [];
    writeFileSync(copy, '');
    for (const chunk of openSource(path, false, (release) => releases.push(release)).chunks()) {
      onFile(folder, 'write', () => appendFileSync(copy, chunk));
    }
    for (const release of releases) release();
    this.copies.set(path, copy);
    return copy;
  }
}
