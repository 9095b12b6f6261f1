import { messageOf } from '../../component.js';
import type { LibraryCall } from '../fifo.js';
import type { ProcessRecord } from './books/process-table.js';
import { type Letter, type MonitorArguments, type MonitorContext, report } from './context.js';

type Action = (args: MonitorArguments) => void;
export type RequestActions = Record<'addProcess' | 'addBuffer' | 'dropBuffer' | 'queueLock' | 'dropProcess', Action>;

/** Where the protocols differ in their handling of the five messages. */
export interface RequestRules {
  isCaller(record: ProcessRecord, call: LibraryCall): boolean;
  /** Whether released pages that are still remote leave the table, so that nobody brings them back. */
  readonly forgetsRemotePages: boolean;
}

export function queueCall({ context, event }: MonitorArguments): void {
  context.sleep.isOver = true;
  if ('call' in event) context.fifo.push({ call: event, caller: context.ports.fifo.sender });
}

export const nextIs =
  (type: LibraryCall['type']) =>
  ({ context: { fifo } }: MonitorArguments): boolean =>
    fifo.length > 0 && fifo[0].call.type === type;

export function readLetter(context: MonitorContext): Letter {
  const [letter] = context.fifo.splice(0, 1);
  report(context, { type: 'fifoRead', call: letter.call });
  return letter;
}

/** A message from a process that is not in the table changes nothing. */
export function requestActions({ isCaller, forgetsRemotePages }: RequestRules): RequestActions {
  const read = (context: MonitorContext): Letter & { record: ProcessRecord | undefined } => {
    const { call, caller } = readLetter(context);
    return { call, caller, record: context.table.find((record) => isCaller(record, call)) };
  };
  return {
    addProcess({ context }) {
      const { call, record } = read(context);
      if (record === undefined) context.table.add(call.pid, call.space, messageOf(call, 'init').priority);
    },

    addBuffer({ context }) {
      const { call, caller, record } = read(context);
      const { mapping, firstPage, pages, hold } = messageOf(call, 'send');
      const pending = hold === 'none' ? undefined : { call: call.call, caller };
      record?.buffers.set(firstPage, { mapping, firstPage, pages, hold, pending });
      if (record === undefined && hold === 'remote')
        caller.send({ type: 'placed', mapping, askedPages: pages, pages: 0 });
    },

    dropBuffer({ context }) {
      const { call, record } = read(context);
      const buffer = record?.buffers.get(messageOf(call, 'release').firstPage);
      if (record === undefined || buffer === undefined) return;
      record.buffers.delete(buffer.firstPage);
      if (forgetsRemotePages) record.remote.set(buffer.firstPage, buffer.pages, false);
    },

    queueLock({ context }) {
      const { call, caller, record } = read(context);
      const buffer = record?.buffers.get(messageOf(call, 'lock').firstPage);
      if (buffer === undefined) return;
      record?.buffers.set(buffer.firstPage, { ...buffer, hold: 'local', pending: { call: call.call, caller } });
    },

    dropProcess({ context }) {
      const { record } = read(context);
      record?.buffers.clear();
      if (record !== undefined && (forgetsRemotePages || record.remote.size === 0)) context.table.remove(record);
    },
  };
}
