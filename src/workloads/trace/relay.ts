import type { MessagePort } from 'node:worker_threads';
import type { AccessList } from '../../../machines/hardware/accesses.js';
import type { Place } from '../../input-error.js';
import { CAPACITY } from './batch.js';
import type { Portion } from './read-trace.js';

type Columns = Required<Pick<AccessList, 'addresses' | 'flags' | 'sizes' | 'pageColours'>>;

/** What the reading thread is given. */
export interface Order {
  readonly path: string;
  readonly format: string | undefined;
  readonly baseAddress: number;
  readonly memory: SharedArrayBuffer;
  readonly port: MessagePort;
}

/** It posts one for each turn. A portion's columns go through the relay. */
export type Note =
  | { readonly kind: 'portion'; readonly portion: Omit<Portion, 'list'> & { list: Omit<AccessList, keyof Columns> } }
  | { readonly kind: 'end' }
  | { readonly kind: 'badInput'; readonly reason: string; readonly place: Place | undefined }
  | { readonly kind: 'fault'; readonly error: unknown };

const SLOTS = 4;
const HEADER_BYTES = 16;
/** An entry has 13 bytes, and the rest keeps each slot aligned. */
const SLOT_BYTES = 16 * CAPACITY;
const [STARTED, WRITTEN, RELEASED] = [0, 1, 2];
/** A thread that fails to load cannot say so to one that is waiting. */
const PATIENCE_MS = 10_000;

/** A ring of portions in memory that two threads share. Both block, since a simulation cannot await. */
export class Relay {
  private readonly counts: Int32Array;

  constructor(readonly memory = new SharedArrayBuffer(HEADER_BYTES + SLOTS * SLOT_BYTES)) {
    this.counts = new Int32Array(memory, 0, HEADER_BYTES / 4);
  }

  columns(turn: number): Columns {
    const start = HEADER_BYTES + (turn % SLOTS) * SLOT_BYTES;
    return {
      addresses: new Float64Array(this.memory, start, CAPACITY),
      sizes: new Uint16Array(this.memory, start + 8 * CAPACITY, CAPACITY),
      pageColours: new Uint16Array(this.memory, start + 10 * CAPACITY, CAPACITY),
      flags: new Uint8Array(this.memory, start + 12 * CAPACITY, CAPACITY),
    };
  }

  announce(): void {
    this.advance(STARTED);
  }

  /** False if the writer has not announced itself in time. */
  awaitWriter(): boolean {
    return Atomics.wait(this.counts, STARTED, 0, PATIENCE_MS) !== 'timed-out';
  }

  awaitRoom(turn: number): void {
    this.awaitCount(RELEASED, turn + 1 - SLOTS);
  }

  publish(): void {
    this.advance(WRITTEN);
  }

  awaitWritten(turn: number): void {
    this.awaitCount(WRITTEN, turn + 1);
  }

  release(): void {
    this.advance(RELEASED);
  }

  private advance(count: number): void {
    Atomics.add(this.counts, count, 1);
    Atomics.notify(this.counts, count);
  }

  private awaitCount(count: number, least: number): void {
    for (let seen = Atomics.load(this.counts, count); seen < least; seen = Atomics.load(this.counts, count)) {
      Atomics.wait(this.counts, count, seen);
    }
  }
}
