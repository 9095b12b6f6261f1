import { availableParallelism } from 'node:os';
import { isMainThread, MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { InputError } from '../../input-error.js';
import { packageFile } from '../../package.js';
import type { Portion } from './read-trace.js';
import { type Note, type Order, Relay } from './relay.js';

let readers = 0;

/** A campaign's threads already keep every core busy. */
const hasSpareCore = (): boolean => isMainThread && readers + 1 < availableParallelism();

/** Undefined if no thread could be had, as under Node's permission model. */
function startReader(order: Order): Worker | undefined {
  try {
    const options = { workerData: order, transferList: [order.port], execArgv: [] };
    const reader = new Worker(packageFile('dist/trace.worker.js'), options).on('error', () => undefined);
    reader.unref();
    return reader;
  } catch {
    return undefined;
  }
}

/** As `readHere`, but if a core is spare, it parses the file while this one simulates. */
export function* readAhead(
  file: Pick<Order, 'path' | 'format' | 'baseAddress'>,
  readHere: () => Generator<Portion>,
): Generator<Portion> {
  if (!hasSpareCore()) return yield* readHere();
  const relay = new Relay();
  const { port1: notes, port2: port } = new MessageChannel();
  const reader = startReader({ ...file, port, memory: relay.memory });
  readers++;
  try {
    if (reader === undefined || !relay.awaitWriter()) return yield* readHere();
    for (let turn = 0; ; turn++) {
      relay.awaitWritten(turn);
      const note: Note = receiveMessageOnPort(notes)?.message;
      if (note.kind === 'end') return;
      if (note.kind === 'badInput') throw new InputError(note.reason, note.place);
      if (note.kind === 'fault') throw note.error;
      yield { ...note.portion, list: { ...note.portion.list, ...relay.columns(turn) } };
      relay.release();
    }
  } finally {
    readers--;
    notes.close();
    void reader?.terminate();
  }
}
