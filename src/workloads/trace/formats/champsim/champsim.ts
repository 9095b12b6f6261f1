import { LOAD, STORE } from '../../../../../machines/hardware/accesses.js';
import { CHUNK_BYTES, type Chunks } from '../../../../files/chunks.js';
import { InputError } from '../../../../input-error.js';
import { BadRecord } from '../../bad-record.js';
import { type Batch, UNKNOWN_SIZE } from '../../batch.js';
import type { Format } from '../../text/text-format.js';
import { Dataflow } from './dataflow.js';
import { hasBranchFlags, type Layout, SOURCES, viewOf } from './layout.js';

/**
 * Binary records of 64 bytes, or CloudSuite's of 96, each one instruction. The layout is detected. A load waits for the
 * latest load that went into its address, followed through registers and spills.
 */
export const champsim: Format<'champsim'> = { name: 'champsim', uncached: false };

/** Returns whether any slot was in use. */
function readSlots(
  view: DataView,
  start: number,
  end: number,
  flags: number,
  space: number,
  batch: Batch,
  flow: Dataflow,
): boolean {
  let used = false;
  for (let at = start; at < end; at += 8) {
    const low = view.getInt32(at, true);
    const high = view.getInt32(at + 4, true);
    if ((low | high) === 0) continue;
    batch.add(flags, high ^ space, low, UNKNOWN_SIZE);
    if (flags === STORE) flow.store(low ^ space);
    batch.needs(flags === STORE ? 0 : flow.load(low ^ space));
    used = true;
  }
  return used;
}

function readRecord(view: DataView, start: number, layout: Layout, batch: Batch, flow: Dataflow): void {
  if (!hasBranchFlags(view, start)) throw new BadRecord('its branch flags are not 0 or 1');
  // Mixed into the high half of each address, so that equal addresses of two spaces are on different pages.
  const space = layout.dataSpace === undefined ? 0 : Math.imul(view.getUint8(start + layout.dataSpace), 0x9e3779b1);
  flow.begin(start);
  const loads = readSlots(view, start + layout.loads, start + layout.loads + 8 * SOURCES, LOAD, space, batch, flow);
  const stores = readSlots(view, start + layout.stores, start + layout.loads, STORE, space, batch, flow);
  flow.end(start);
  if (!loads && !stores && (view.getInt32(start) | view.getInt32(start + 4)) === 0) {
    throw new BadRecord('it has no instruction and no address, only zeros');
  }
  batch.instructions++;
}

/** Yields each time that the batch is full, and at the end. */
export function* readChampsim(chunks: Chunks, file: string, batch: Batch, layout: Layout): Generator<Format> {
  const { recordBytes } = layout;
  const records = Buffer.allocUnsafeSlow(recordBytes + CHUNK_BYTES);
  const view = viewOf(records);
  const flow = new Dataflow(records, layout);
  const fault = (cause: string): InputError =>
    new InputError(`champsim record ${batch.instructions + 1}: ${cause}`, { file });
  function fill(from: number, to: number): number {
    let at = from;
    for (; at + recordBytes <= to && !batch.isFull(); at += recordBytes) readRecord(view, at, layout, batch, flow);
    batch.hasDependences = flow.hasRegisters;
    return at;
  }
  let heldBytes = 0;
  try {
    for (const chunk of chunks) {
      const end = heldBytes + chunk.copy(records, heldBytes);
      let at = fill(0, end);
      for (; batch.isFull(); at = fill(at, end)) yield champsim;
      heldBytes = records.copy(records, 0, at, end);
    }
  } catch (error) {
    throw error instanceof BadRecord ? fault(error.message) : error;
  }
  if (heldBytes > 0) throw fault(`the trace is truncated after ${heldBytes} of the record's ${recordBytes} bytes`);
  yield champsim;
}
