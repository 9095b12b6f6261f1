import { spawnSync } from 'node:child_process';
import { groupBy } from '../../text/group-by.js';
import type { Summary } from '../../workloads/recording/contents.js';
import type { Frame } from '../../workloads/recording/sites.js';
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
export function describeBinaries(executables: readonly string[], frames: readonly Frame[]): Summary['binaries'] {
  const framesIn = groupBy(frames, ({ binary }) => binary);
  const described = [...new Set([...executables, ...framesIn.keys()])].flatMap((path) => {
    const [elf, own = []] = [elfAt(path), framesIn.get(path)];
    if (elf === undefined) return [];
    const isUnread = elf.hasLines && own.length > 0 && own.every(({ file }) => file === '');
    const places = isUnread ? placesIn(path, [...new Set(own.map(({ offset }) => offset))]) : undefined;
    return [[path, { identity: elf.identity, places }] as const];
  });
  return Object.fromEntries(described);
}
