import type { Message } from '../component.js';
import type { Thread } from '../hardware/accesses.js';
import type { Callees, Site } from './site.js';

/** One thing that a process does. It finishes each before it asks for the next. */
export type Operation =
  /** Maps a buffer and, unless `lazily`, gives it frames. The contents are not touched. `huge` asks for huge pages. */
  | { op: 'alloc'; buffer: string; sizeBytes: number; lazily?: boolean; huge?: boolean }
  /** Gives frames to the first bytes of a buffer that was mapped lazily. */
  | { op: 'populate'; buffer: string; sizeBytes: number }
  | { op: 'free'; buffer: string }
  /** Frees the frames of a buffer's first bytes, or of those from a `page` on, which then read as zeros. */
  | { op: 'discard'; buffer: string; sizeBytes: number; page?: number }
  /**
   * Runs threads to their end. Only `timed` ones count in the process's seconds and counters.
   * `steady` says that they only repeat what the run before did, so the load has not changed.
   */
  | { op: 'run'; threads: readonly Thread[]; timed: boolean; steady?: boolean }
  | { op: 'sleep'; forNs: number }
  | { op: 'send' | 'lock' | 'release' | 'pin' | 'unpin'; buffer: string; forDevice?: true; page?: number }
  /** A script's alone: the device writes to each page that was pinned for it. */
  | { op: 'dma'; buffer: string }
  | { op: 'cleanup' }
  /** Sends a message to one of the workload's own parts, and waits for its answer. */
  | { op: 'call'; part: string; message: Message & Readonly<Record<string, unknown>>; timed: boolean }
  | { op: 'fork'; child: string }
  /** A script's alone: starts one of the process's threads, or waits for it to end. */
  | { op: 'clone' | 'join'; thread: string };

/** What a program can ask of the process that runs it. */
export interface ProgramHost {
  /** Page-aligned. The buffer must be mapped. */
  addressOf(buffer: string): number;
  sizeOf(buffer: string): number;
  nowNs(): number;
  /** To the latest `call`. */
  answer<Answer>(): Answer;
  /** A number from 0 up to 1, from the run's seed and the process's name. */
  random(): number;
  /** Sets what the result shows. The latest call counts, so a program that is cut short still has a score. */
  publish(findings: Findings): void;
  /** Gives the means to ask how much of its work is done, from 0 to 1, on a node that can reach so much memory. */
  progress?(shareDone: (memoryBytes: number) => number): void;
}

export interface Findings {
  readonly score?: { readonly value: number; readonly unit: string };
  readonly details?: Readonly<Record<string, number | string | boolean>>;
}

export type Program = (host: ProgramHost) => Generator<Operation, void, undefined>;

export interface Workload {
  /** Every buffer that the program may allocate: the names that `remote` accepts. */
  readonly buffers: readonly string[];
  /**
   * The program makes its own library calls, and its whole life is timed. For any other, the process registers
   * each buffer as it is allocated and releases it as it is freed.
   */
  readonly scripted?: boolean;
  /** Adds machines to the cluster, once for each run, and gives the ports that the program may `call`. */
  parts?(site: Site): Callees;
  readonly program: Program;
}
