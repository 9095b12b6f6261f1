// The first pass over a recording: where each chunk is, and what each process says of its sites.
import * as z from 'zod';
import { InputError } from '../../input-error.js';
import { formatCount } from '../../text/format.js';
import { damaged, FILE_HEADER_BYTES, type Fields, type Section, type SectionFile } from './format.js';
import { readChunkHead } from './runs.js';

const summarySchema = z.object({
  command: z.array(z.string()),
  /** 128 more than the number of a signal that ended it. */
  exitStatus: z.int(),
  signal: z.string().optional(),
  /** What valgrind could not do, or the recording did not see, in sentences. */
  troubles: z.array(z.string()).optional(),
  /** The processes that were still running when the first ended. */
  outlived: z.int().optional(),
  /** By path: what tells this build from any other, and by offset, the lines that only addr2line could read. */
  binaries: z
    .record(z.string(), z.object({ identity: z.string(), places: z.record(z.string(), z.string()).optional() }))
    .optional(),
  schedule: z.object({ delayNs: z.number(), forNs: z.number(), windowNs: z.number(), everyNs: z.number() }).partial(),
});

/** The last section, which shows that the file is whole. */
export type Summary = z.infer<typeof summarySchema>;

export interface Chunk {
  readonly process: number;
  readonly timeUs: number;
  readonly residentPages: number;
  readonly pieces: Section | undefined;
  readonly partings: Section | undefined;
  readonly runs: Section;
  readonly core: Section | undefined;
  readonly misses: Section;
}

export interface RecordedThread {
  readonly process: number;
  readonly number: number;
  /** Places in `Recording.chunks`. */
  readonly chunks: number[];
  misses: number;
}

export interface ProcessContents {
  /** Empty in version 1. */
  readonly executable: string;
  /** Of one that was forked: its parent, and how many chunks and blocks that had made. */
  readonly fork?: { readonly parent: number; readonly chunks: number; readonly clock: number };
  /** Its SITE, SERS and BLKS sections. */
  readonly tables: Section[];
  isWhole: boolean;
}

export interface Contents {
  readonly summary: Summary;
  readonly processes: readonly ProcessContents[];
  /** In order of time. */
  readonly chunks: readonly Chunk[];
  readonly threads: readonly RecordedThread[];
  readonly totals: Record<'filterBytes' | 'instructions' | 'unrecordedInstructions' | 'misses', number>;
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

/** `known` has the place of each process so far, by its start and PID. */
export function readProcess(fields: Fields, known: Map<string, number>): ProcessContents & { filterBytes: number } {
  const [startUs, filterBytes] = [fields.number(), fields.number(), fields.text()];
  if (!fields.hasMore) return { filterBytes, executable: '', tables: [], isWhole: false };
  const [executable, pid] = [fields.text(), fields.number()];
  const parent = known.get(`${fields.number()} ${fields.number()}`);
  const fork = parent === undefined ? undefined : { parent, chunks: fields.number(), clock: fields.number() };
  known.set(`${startUs} ${pid}`, known.size);
  return { filterBytes, executable, fork, tables: [], isWhole: false };
}

/** A section of an unknown type is passed over. */
export function readContents(file: SectionFile): Contents {
  const processes: ProcessContents[] = [];
  const known = new Map<string, number>();
  const chunks: Chunk[] = [];
  const totals = { filterBytes: 0, instructions: 0, unrecordedInstructions: 0, misses: 0 };
  const threads = new Map<string, RecordedThread>();
  const threadsIn = new Map<Chunk, Set<RecordedThread>>();
  /** The sections that go with the next MISS. */
  const pending = new Map<string, Section>();

  function addChunk(process: number, section: Section): void {
    const [runs, pieces, partings, core] = ['RUNS', 'PAGE', 'PART', 'CORE'].map((type) => pending.get(type));
    if (runs === undefined) throw damaged(file.name, `the misses at byte ${section.offset} have no runs`);
    const head = readChunkHead(file.fieldsOf(runs), file.name);
    const { timeUs, residentPages } = head;
    const chunk = { process, timeUs, residentPages, pieces, partings, runs, core, misses: section };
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
    pending.clear();
  }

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
      const { filterBytes, ...begun } = readProcess(file.fieldsOf(section), known);
      totals.filterBytes = filterBytes;
      processes.push(begun);
      pending.clear();
    } else if (process < 0) throw damaged(file.name, 'it does not begin with a process');
    else if (['SITE', 'SERS', 'BLKS'].includes(section.type)) processes[process].tables.push(section);
    else if (section.type === 'DONE') processes[process].isWhole = true;
    else if (section.type === 'MISS') addChunk(process, section);
    else pending.set(section.type, section);
  }
  const cause = `the recording is truncated: it ends after ${formatCount(file.sizeBytes)} bytes, with no summary`;
  throw new InputError(cause, { file: file.name });
}
