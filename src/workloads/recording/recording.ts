import { closeSync, fstatSync, openSync } from 'node:fs';
import * as z from 'zod';
import { PAGE_BYTES } from '../../../machines/units.js';
import { onFile } from '../../files/file-error.js';
import { InputError } from '../../input-error.js';
import { formatCount, formatSize } from '../../text/format.js';
import { Footprint, type MemoryObject } from './footprint.js';
import { damaged, FILE_HEADER_BYTES, MAGIC, type Section, SectionFile, VERSION } from './format.js';
import type { Pages } from './pages.js';
import { readChunkHead } from './runs.js';
import { readSites, type Site } from './sites.js';

const summarySchema = z.object({
  command: z.array(z.string()),
  /** 128 more than the number of a signal that ended it. */
  exitStatus: z.int(),
  signal: z.string().optional(),
  /** What valgrind could not do, or the recording did not see, in sentences. */
  troubles: z.array(z.string()).optional(),
  /** The processes that were still running when the first ended. */
  outlived: z.int().optional(),
  schedule: z.object({ delayNs: z.number(), forNs: z.number(), windowNs: z.number(), everyNs: z.number() }).partial(),
});

/** The last section, which shows that the file is whole. */
export type Summary = z.infer<typeof summarySchema>;

export interface Chunk {
  readonly process: number;
  readonly timeUs: number;
  readonly residentPages: number;
  readonly pieces: Section | undefined;
  readonly runs: Section;
  readonly misses: Section;
}

export interface RecordedThread {
  readonly process: number;
  readonly number: number;
  /** Places in `Recording.chunks`. */
  readonly chunks: number[];
  misses: number;
}

/** A recording's tables. Its misses stay in the file. */
export interface Recording extends Summary {
  readonly file: SectionFile;
  readonly filterBytes: number;
  readonly instructions: number;
  readonly unrecordedInstructions: number;
  /** Of the filter. */
  readonly misses: number;
  readonly peakBytes: number;
  readonly objects: readonly MemoryObject[];
  readonly pages: Pages;
  /** A process that calls exec is one more. One that was killed, or is still running, is not whole. */
  readonly processes: readonly { readonly isWhole: boolean; readonly pageOfPiece: Int32Array }[];
  readonly threads: readonly RecordedThread[];
  /** In order of time. */
  readonly chunks: readonly Chunk[];
}

function checkHeader(file: SectionFile): void {
  const head = file.bytesAt(0, FILE_HEADER_BYTES);
  const refusal = (cause: string): InputError => new InputError(cause, { file: file.name });
  if (head.length === 0) throw refusal('the file is empty');
  if (!head.subarray(0, MAGIC.length).equals(MAGIC.subarray(0, head.length)))
    throw refusal(
      'it is not a recording from "farpage record"; for a trace from another tool, use "farpage run --trace"',
    );
  if (head.length < FILE_HEADER_BYTES) throw refusal('the recording is truncated: it ends within its header');
  const version = head.readUInt32LE(MAGIC.length);
  if (version !== VERSION)
    throw refusal(`this farpage reads version ${VERSION} of the recording format, not ${version}`);
}

function readSummary(file: SectionFile, section: Section): Summary {
  const text = file.contentOf(section).toString();
  if (section.offset + section.length < file.sizeBytes) throw damaged(file.name, 'there are bytes after its end');
  try {
    return summarySchema.parse(JSON.parse(text));
  } catch {
    throw damaged(file.name, 'its summary cannot be read');
  }
}

/** Reads all but the pages and the misses. A section of an unknown type is passed over. */
function readContents(file: SectionFile) {
  const processes: { readonly sites: Map<number, Site>; isWhole: boolean }[] = [];
  const chunks: Chunk[] = [];
  const totals = { filterBytes: 0, instructions: 0, unrecordedInstructions: 0, misses: 0 };
  const threads = new Map<string, RecordedThread>();
  const threadsIn = new Map<Chunk, Set<RecordedThread>>();
  let pieces: Section | undefined;
  let runs: Section | undefined;
  for (const section of file.sectionsFrom(FILE_HEADER_BYTES)) {
    const process = processes.length - 1;
    if (section.type === 'LAST') {
      // A stable sort, so a process's chunks of one instant keep their order.
      chunks.sort((a, b) => a.timeUs - b.timeUs);
      for (const [place, chunk] of chunks.entries())
        for (const each of threadsIn.get(chunk) ?? []) each.chunks.push(place);
      return { processes, chunks, totals, threads: [...threads.values()], summary: readSummary(file, section) };
    }
    if (section.type === 'PROC') {
      const fields = file.fieldsOf(section);
      fields.number();
      totals.filterBytes = fields.number();
      processes.push({ sites: new Map(), isWhole: false });
      [pieces, runs] = [undefined, undefined];
    } else if (process < 0) throw damaged(file.name, 'it does not begin with a process');
    else if (section.type === 'SITE') readSites(file.fieldsOf(section), processes[process].sites);
    else if (section.type === 'PAGE') pieces = section;
    else if (section.type === 'RUNS') runs = section;
    else if (section.type === 'DONE') processes[process].isWhole = true;
    else if (section.type === 'MISS') {
      if (runs === undefined) throw damaged(file.name, `the misses at byte ${section.offset} have no runs`);
      const head = readChunkHead(file.fieldsOf(runs), file.name);
      const chunk = { process, timeUs: head.timeUs, residentPages: head.residentPages, pieces, runs, misses: section };
      const own = new Set<RecordedThread>();
      for (const { thread: number, misses, instructions } of head.runs) {
        const thread = threads.get(`${process} ${number}`) ?? { process, number, chunks: [], misses: 0 };
        threads.set(`${process} ${number}`, thread);
        own.add(thread);
        thread.misses += misses;
        totals.misses += misses;
        totals.instructions += instructions;
      }
      totals.unrecordedInstructions += head.unrecordedInstructions;
      chunks.push(chunk);
      threadsIn.set(chunk, own);
      processes[process].isWhole = false;
      [pieces, runs] = [undefined, undefined];
    }
  }
  const cause = `the recording is truncated: it ends after ${formatCount(file.sizeBytes)} bytes, with no summary`;
  throw new InputError(cause, { file: file.name });
}

function readRecording(file: SectionFile): Recording {
  checkHeader(file);
  const { processes, chunks, totals, threads, summary } = readContents(file);
  const footprint = new Footprint(
    processes.map(({ sites }) => sites),
    file.name,
  );
  const lastChunks = new Map(chunks.map(({ process }, time) => [process, time]));
  const resident = processes.map(() => 0);
  let [allResident, peakPages] = [0, 0];
  for (const [time, { process, pieces, residentPages }] of chunks.entries()) {
    if (pieces !== undefined) footprint.read(process, file.fieldsOf(pieces), time);
    allResident += residentPages - resident[process];
    resident[process] = residentPages;
    peakPages = Math.max(peakPages, allResident);
    if (lastChunks.get(process) !== time) continue;
    footprint.end(process, time + 1);
    allResident -= residentPages;
  }
  return {
    ...summary,
    ...totals,
    ...{ file, chunks, threads, objects: footprint.objects, pages: footprint.pages },
    peakBytes: peakPages * PAGE_BYTES,
    processes: processes.map(({ isWhole }, process) => ({ isWhole, pageOfPiece: footprint.pagesOfPieces(process) })),
  };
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
