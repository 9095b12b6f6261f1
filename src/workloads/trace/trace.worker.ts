import { workerData } from 'node:worker_threads';
import { fileChunks } from '../../files/chunks.js';
import { InputError } from '../../input-error.js';
import { readTrace } from './read-trace.js';
import { type Note, type Order, Relay } from './relay.js';

const { path, format, baseAddress, memory, port }: Order = workerData;
const relay = new Relay(memory);

function post(note: Note): void {
  port.postMessage(note);
  relay.publish();
}

relay.announce();
try {
  let turn = 0;
  for (const portion of readTrace({ name: path, chunks: () => fileChunks(path) }, format, baseAddress)) {
    const { addresses, flags, sizes, pageColours = [], ...list } = portion.list;
    relay.awaitRoom(turn);
    const shared = relay.columns(turn++);
    shared.addresses.set(addresses);
    shared.flags.set(flags);
    shared.sizes.set(sizes);
    shared.pageColours.set(pageColours);
    post({ kind: 'portion', portion: { ...portion, list } });
  }
  post({ kind: 'end' });
} catch (error) {
  post(
    error instanceof InputError
      ? { kind: 'badInput', reason: error.reason, place: error.place }
      : { kind: 'fault', error },
  );
}
