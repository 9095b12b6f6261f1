import type { ProcessView } from '../../../kernel/memory/proc.js';
import { type MonitorArguments, type MonitorContext, report } from '../context.js';
import type { ProcessRecord } from './process-table.js';

export function removeTheDead({ context }: MonitorArguments): void {
  for (const record of context.table) {
    if (context.proc.process(record.pid)?.id === record.space) continue;
    if (record.remote.size > 0) report(context, { type: 'situation', name: 'death with remote pages' });
    context.table.remove(record);
  }
}

/**
 * Enters processes that never registered: all of them when migration is transparent, and otherwise those that have
 * remote pages anyway, from a fork or from before a restart.
 */
export const adoptStrangers = ({ context }: MonitorArguments): void =>
  adopt(context, (view) => context.config.transparent || view.remotePages > 0);

export function adopt({ proc, table }: MonitorContext, isWanted: (view: ProcessView) => boolean): void {
  for (const view of proc.processes()) {
    if (isWanted(view) && table.find(({ space }) => space === view.id) === undefined) {
      table.add(view.identity.pid, view.id, view.identity.priority);
    }
  }
}

function readPagemap({ proc }: MonitorContext, record: ProcessRecord, view: ProcessView): void {
  record.remote.clear();
  for (const mapping of view.remotePages > 0 ? view.mappings : []) {
    for (const { firstPage, firstFrame, frames } of view.extentsOf(mapping))
      if (proc.isRemote(firstFrame)) record.remote.set(firstPage, frames, true);
  }
  record.revision = view.revision;
}

/** Drops buffers that have been freed, and reads the pagemap of each process that has changed behind our back. */
export function rescanChanged({ context }: MonitorArguments): void {
  for (const record of context.table) {
    const view = context.proc.process(record.pid);
    if (view === undefined) continue;
    for (const { mapping, firstPage } of record.buffers.values()) {
      if (!view.mappings.some(({ id }) => id === mapping)) record.buffers.delete(firstPage);
    }
    if (record.revision !== view.revision) readPagemap(context, record, view);
    for (const buffer of (view.interleave ?? view.group) === undefined ? [] : record.buffers.values())
      buffer.hasStrayed = buffer.hold === 'local' && record.remotePagesIn(buffer) > 0;
  }
}
