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

/** Reads SITE sections. Most frames are in many sites, and each is parsed once. */
export class SiteReader {
  private readonly known = new Map<string, Map<number, readonly Frame[]>>();

  constructor(private readonly binaries: Summary['binaries'] = {}) {}

  /** Each call in a binary so far, with those that were inlined there. */
  get calls(): Frame[] {
    return [...this.known.values()].flatMap((inBinary) => [...inBinary.values()].flat());
  }

  /** A later row for a site replaces the earlier. */
  read(fields: Fields, sites: Map<number, Site>): void {
    while (fields.hasMore) {
      const [id, kind, name] = [fields.number(), KINDS[fields.number()] ?? 'other', fields.text()];
      const [passing, depth] = [fields.number(), fields.number()];
      const frames: Frame[] = [];
      for (let level = 0; level < depth; level++) frames.push(...this.readFrame(fields, level < passing));
      if (kind === 'python')
        frames.push({ ...parsePlace(name, ''), binary: '', offset: 0, isInlined: false, passes: false });
      sites.set(id, { kind, name, frames });
    }
  }

  private readFrame(fields: Fields, passes: boolean): readonly Frame[] {
    const [binary, offset] = [fields.text(), fields.number()];
    const inBinary = this.known.get(binary) ?? new Map<number, readonly Frame[]>();
    const key = 2 * offset + Number(passes);
    const known = inBinary.get(key);
    if (known !== undefined) {
      fields.bytesOf(fields.number(), 'a text');
      return known;
    }
    const text = fields.text();
    const places = (this.binaries?.[binary]?.places?.[offset] ?? text).trimEnd().split('\n');
    const frames = places.map((place, at) => ({
      ...parsePlace(place, binary),
      binary,
      offset,
      isInlined: at < places.length - 1,
      passes,
    }));
    this.known.set(binary, inBinary.set(key, frames));
    return frames;
  }
}
