import { appendFileSync, closeSync, openSync, readSync, statSync } from 'node:fs';
import { fileChunks } from '../files/chunks.js';
import { onFile } from '../files/file-error.js';
import { writeWhole } from '../files/output.js';
import { InputError } from '../input-error.js';
import { ROW_VERSION, type Row } from './rows.js';

const ROW_START = '{"point":';

interface Span {
  readonly start: number;
  readonly length: number;
}

/** A row may be far longer than a line of any input, so it is cut here. */
function* linesOf(path: string, refuse: () => never): Generator<Span & { text: string; isWhole: boolean }> {
  let pieces: Buffer[] = [];
  let start = 0;
  const line = (isWhole: boolean): Span & { text: string; isWhole: boolean } => {
    const bytes = Buffer.concat(pieces);
    const span = { start, length: bytes.length };
    [pieces, start] = [[], start + bytes.length + 1];
    return { ...span, text: bytes.toString().trim(), isWhole };
  };
  for (const chunk of fileChunks(path)) {
    let from = 0;
    for (let end = chunk.indexOf('\n'); end >= 0; end = chunk.indexOf('\n', from)) {
      pieces.push(chunk.subarray(from, end));
      yield line(true);
      from = end + 1;
    }
    pieces.push(Buffer.from(chunk.subarray(from)));
    if (pieces.length === 3 && !Buffer.concat(pieces).includes(ROW_START)) refuse();
  }
  yield line(false);
}

function parseRow(text: string): Row | undefined {
  try {
    const row = JSON.parse(text);
    const isSound =
      row.result === null || (Array.isArray(row.result.processes) && Array.isArray(row.result.violations));
    return row.point && row.sweep && isSound ? row : undefined;
  } catch {
    return undefined;
  }
}

/** Where in the sweep a row belongs. Undefined drops it, and a text says why the file is not this sweep's. */
export type PlaceRow = (row: Row) => number | undefined | string;

/** The output file: rows are appended as they finish, so a sweep that dies loses at most the line being written. */
export class Journal {
  constructor(private readonly path: string) {}

  append(row: Row): void {
    onFile(this.path, 'write', () => appendFileSync(this.path, `${JSON.stringify(row)}\n`));
  }

  /** Leaves one whole row for each point that has any, in the sweep's order. A file that is refused is not touched. */
  tidy(place: PlaceRow): void {
    // A pipe or a terminal has no past.
    if (!statSync(this.path, { throwIfNoEntry: false })?.isFile()) return;
    const spans = [...this.scan(place)].sort(([a], [b]) => a - b).map(([, span]) => span);
    writeWhole(this.path, this.read(spans));
  }

  private scan(place: PlaceRow): Map<number, Span> {
    const spans = new Map<number, Span>();
    let line = 1;
    const refuse = (reason = 'the line is not a row of a sweep'): never => {
      throw new InputError(`${reason}; remove the file, or give another --out`, { file: this.path, line });
    };
    for (const { text, isWhole, start, length } of linesOf(this.path, refuse)) {
      const row = parseRow(text);
      const isTorn = !isWhole && ROW_START.startsWith(text.slice(0, ROW_START.length));
      if (row === undefined && text !== '' && !isTorn) refuse();
      if (row !== undefined && row.version !== ROW_VERSION) {
        refuse(`this farpage reads version ${ROW_VERSION} of a sweep's rows, not ${row.version}`);
      }
      const index = row && place(row);
      if (typeof index === 'string') refuse(`the file belongs to another sweep, with ${index}`);
      if (typeof index === 'number') spans.set(index, { start, length });
      line++;
    }
    return spans;
  }

  private *read(spans: readonly Span[]): Generator<string> {
    const descriptor = openSync(this.path, 'r');
    try {
      for (const { start, length } of spans) {
        const bytes = Buffer.alloc(length);
        readSync(descriptor, bytes, 0, length, start);
        yield `${bytes.toString().trim()}\n`;
      }
    } finally {
      closeSync(descriptor);
    }
  }
}
