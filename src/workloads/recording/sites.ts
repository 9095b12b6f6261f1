import type { Summary } from './contents.js';
import type { Fields } from './format.js';

/** In the order of the recorder's `SiteKind`. */
const KINDS = [
  'block',
  'mapping',
  'thread stack',
  'main stack',
  'symbol',
  'static',
  'file',
  'heap',
  'other',
  'python',
] as const;
export type SiteKind = (typeof KINDS)[number];

/** A call. One that was inlined is a frame like any other. */
export interface Frame {
  /** Empty in a stripped binary. */
  readonly function: string;
  /** Empty without debugging information. */
  readonly file: string;
  readonly line: number;
  readonly binary: string;
  readonly offset: number;
  readonly isInlined: boolean;
  /** It was seen to return the memory to its caller. */
  readonly passes: boolean;
}

export interface Site {
  readonly kind: SiteKind;
  /** Of a symbol or a file. */
  readonly name: string;
  /** The innermost first. Static data has one, for its address, and a block of Python's one, for its line. */
  readonly frames: readonly Frame[];
}

/** Valgrind writes `0x1234: function (file:line)`, or `(in binary)`. A name and a path may both hold brackets. */
function parsePlace(text: string, binary: string): Pick<Frame, 'function' | 'file' | 'line'> {
  const place = text.replace(/^0x\w+: /, '').replace(` (in ${binary})`, '');
  const [, name = place, file = '', line = 0] =
    /^(.*?) \((\.{0,2}\/.*):(\d+)\)$/.exec(place) ?? /^(.*) \((.*):(\d+)\)$/.exec(place) ?? [];
  return { function: name === '???' ? '' : name, file, line: Number(line) };
}

/** Adds a SITE section's rows. A later row for a site replaces the earlier. */
export function readSites(fields: Fields, sites: Map<number, Site>, binaries: Summary['binaries'] = {}): void {
  while (fields.hasMore) {
    const [id, kind, name] = [fields.number(), KINDS[fields.number()] ?? 'other', fields.text()];
    const [passing, depth] = [fields.number(), fields.number()];
    const frames: Frame[] = [];
    for (let level = 0; level < depth; level++) {
      const [binary, offset, text] = [fields.text(), fields.number(), fields.text()];
      const places = (binaries[binary]?.places?.[offset] ?? text).trimEnd().split('\n');
      for (const [index, place] of places.entries()) {
        const isInlined = index < places.length - 1;
        frames.push({ ...parsePlace(place, binary), binary, offset, isInlined, passes: level < passing });
      }
    }
    if (kind === 'python')
      frames.push({ ...parsePlace(name, ''), binary: '', offset: 0, isInlined: false, passes: false });
    sites.set(id, { kind, name, frames });
  }
}
