import { closeSync, fstatSync, openSync } from 'node:fs';
import { LINE_BYTES, PAGE_BYTES } from '../../../machines/units.js';
import { onFile } from '../../files/file-error.js';
import { InputError } from '../../input-error.js';
import { formatSize } from '../../text/format.js';
import { groupBy } from '../../text/group-by.js';
import { type Chunk, type ProcessContents, type RecordedThread, readContents, type Summary } from './contents.js';
import { Footprint, type Pieces } from './footprint.js';
import { FILE_HEADER_BYTES, MAGIC, SectionFile, VERSION } from './format.js';
import { type MemoryObject, ObjectList } from './objects.js';
import type { Pages } from './pages.js';
import { readSeries, type Series } from './series.js';

/** A process that calls exec is one more. One that was killed, or is still running, is not whole. */
interface RecordedProcess extends ProcessContents {
  readonly series: ReadonlyMap<number, Series>;
  /** For each of its pieces, the place in `Recording.pages`, and that of its origin in `Recording.pieces`. */
  readonly pageOfPiece: Int32Array;
  readonly originOfPiece: Int32Array;
}

/** A recording's tables. Its misses stay in the file. */
export interface Recording extends Summary {
  readonly file: SectionFile;
  readonly version: number;
  readonly filterBytes: number;
  readonly instructions: number;
  readonly unrecordedInstructions: number;
  /** Of the filter. */
  readonly misses: number;
  readonly peakBytes: number;
  readonly objects: readonly MemoryObject[];
  readonly pages: Pages;
  readonly pieces: Pieces;
  readonly processes: readonly RecordedProcess[];
  readonly threads: readonly RecordedThread[];
  /** In order of time. */
  readonly chunks: readonly Chunk[];
}

type Outline = Omit<Recording, 'peakBytes' | 'objects' | 'pages' | 'pieces' | 'processes'> & {
  readonly processes: readonly Omit<RecordedProcess, 'pageOfPiece' | 'originOfPiece'>[];
};

function versionOf(file: SectionFile): number {
  const head = file.bytesAt(0, FILE_HEADER_BYTES);
  const refusal = (cause: string): InputError => new InputError(cause, { file: file.name });
  if (head.length === 0) throw refusal('the file is empty');
  if (!head.subarray(0, MAGIC.length).equals(MAGIC.subarray(0, head.length)))
    throw refusal(
      'it is not a recording from "farpage record"; for a trace from another tool, use "farpage run --trace"',
    );
  if (head.length < FILE_HEADER_BYTES) throw refusal('the recording is truncated: it ends within its header');
  const version = head.readUInt32LE(MAGIC.length);
  if (version >= 1 && version <= VERSION) return version;
  throw refusal(`this farpage reads versions 1 to ${VERSION} of the recording format, not ${version}`);
}

/** Follows the recording's memory through time. `objectOf` gives each piece a place in the list. */
export function withObjects(
  outline: Outline,
  list: ObjectList,
  objectOf: (series: Series, piece: number) => number,
): Recording {
  const { file, chunks, processes, version } = outline;
  const footprint = new Footprint(
    processes.map(({ series }) => series),
    objectOf,
    version,
    file.name,
  );
  const lastChunks = new Map(chunks.map(({ process }, time) => [process, time]));
  const forks = groupBy(
    lastChunks.keys(),
    (child) => `${processes[child].fork?.parent} ${processes[child].fork?.chunks}`,
  );
  const [resident, chunksRead] = [0, 1].map(() => processes.map(() => 0));
  let [allResident, peakPages] = [0, 0];
  for (const [time, { process, pieces, partings, residentPages }] of chunks.entries()) {
    if (pieces !== undefined) footprint.readPieces(process, file.fieldsOf(pieces));
    if (partings !== undefined) footprint.readPartings(process, file.fieldsOf(partings));
    footprint.advance();
    allResident += residentPages - resident[process];
    resident[process] = residentPages;
    peakPages = Math.max(peakPages, allResident + footprint.sharedPages);
    for (const child of forks.get(`${process} ${++chunksRead[process]}`) ?? []) footprint.fork(process, child);
    if (lastChunks.get(process) !== time) continue;
    footprint.end(process);
    allResident -= residentPages;
  }
  const { pages, pieces, peakLinesOfObject } = footprint;
  return {
    ...{ ...outline, pages, pieces, peakBytes: peakPages * PAGE_BYTES },
    objects: list.objects.map((object, at) => ({ ...object, peakBytes: (peakLinesOfObject[at] ?? 0) * LINE_BYTES })),
    processes: processes.map((process, at) => {
      const originOfPiece = footprint.originsIn(at);
      return { ...process, originOfPiece, pageOfPiece: originOfPiece.map((origin) => pieces.page[origin]) };
    }),
  };
}

function readRecording(file: SectionFile): Recording {
  const version = versionOf(file);
  const contents = readContents(file);
  const { summary, totals, chunks, threads } = contents;
  const series = readSeries(file, version, contents);
  const processes = contents.processes.map((process, at) => ({ ...process, series: series[at] }));
  const list = new ObjectList();
  const outline = { ...summary, ...totals, file, version, chunks, threads, processes };
  return withObjects(outline, list, (each) => list.wholeOf(each));
}

/** Throws `InputError` unless the file is a whole recording, with something in it. */
export function openRecording(path: string, onClose: (release: () => void) => void): Recording {
  const descriptor = onFile(path, 'read', () => openSync(path, 'r'));
  onClose(() => closeSync(descriptor));
  const status = fstatSync(descriptor);
  if (!status.isFile() && !status.isDirectory())
    throw new InputError('a recording is not read in order, so it cannot be a pipe: save it to a file', { file: path });
  const recording = readRecording(new SectionFile(path, descriptor, status.size));
  if (recording.misses === 0 && recording.unrecordedInstructions > 0)
    throw new InputError(
      'nothing was recorded: the program did not run in the time that --delay, --for and --window leave',
    );
  if (recording.misses === 0)
    throw new InputError('the recording is empty: it has no access to memory', { file: path });
  return recording;
}

/** What hit in the filter is lost, so a smaller cache would seem to miss too seldom. */
export function checkCache({ filterBytes, file }: Recording, cacheBytes: number): void {
  if (cacheBytes >= filterBytes) return;
  const cause = `the recording is valid for a last-level cache of ${formatSize(filterBytes)} or more`;
  throw new InputError(`${cause}, but the platform's has ${formatSize(cacheBytes)}`, { file: file.name });
}
