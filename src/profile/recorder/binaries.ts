import { spawnSync } from 'node:child_process';
import type { Summary } from '../../workloads/recording/contents.js';
import type { Site } from '../../workloads/recording/sites.js';
import { elfAt } from './elf.js';

/** For each offset, its places in valgrind's form. Without addr2line, there are none, and the offsets stand. */
function placesIn(path: string, offsets: readonly number[]): Record<string, string> {
  const input = offsets.map((offset) => `0x${offset.toString(16)}\n`).join('');
  const { stdout } = spawnSync('addr2line', ['-afiC', '-e', path], { input, encoding: 'utf8', maxBuffer: 2 ** 28 });
  const answers = (stdout ?? '').split(/^(?=0x[\da-f]{16}$)/m).flatMap((answer): [number, string][] => {
    const found = Array.from(answer.matchAll(/^(.+)\n([^?\n].*:[1-9]\d*)(?: \(discriminator \d+\))?$/gm));
    const places = found.map(([, name, place]) => `${name === '??' ? '???' : name} (${place})`);
    return places.length > 0 ? [[Number.parseInt(answer, 16), places.join('\n')]] : [];
  });
  return Object.fromEntries(answers);
}

/** Learns of the program's binaries while they are still those that ran. */
export class Binaries {
  /** For each, the calls that valgrind found no line for, unless it could read the binary's lines at all. */
  private readonly seen = new Map<string, { readonly offsets: Set<number>; isRead: boolean }>();

  add(path: string): void {
    if (!this.seen.has(path)) this.seen.set(path, { offsets: new Set(), isRead: false });
  }

  addFramesOf({ kind, frames }: Site): void {
    for (const { binary, offset, file } of frames) {
      this.add(binary);
      const known = this.seen.get(binary);
      if (known === undefined || kind === 'symbol' || kind === 'static') continue;
      known.isRead ||= file !== '';
      known.offsets.add(offset);
    }
  }

  describe(): Summary['binaries'] {
    const described = [...this.seen].flatMap(([path, { offsets, isRead }]) => {
      const elf = elfAt(path);
      if (elf === undefined) return [];
      const places = elf.hasLines && !isRead && offsets.size > 0 ? placesIn(path, [...offsets]) : undefined;
      return [[path, { identity: elf.identity, places }] as const];
    });
    return Object.fromEntries(described);
  }
}
