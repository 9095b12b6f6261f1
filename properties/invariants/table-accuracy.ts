import { frameOf } from '../../machines/kernel/memory/page-entry.js';
import type { ProcessTable } from '../../machines/user/monitor/books/process-table.js';
import type { Check, Inspected } from '../invariant.js';
import { countOf, describePage } from '../pages.js';

function discrepancy({ memory }: Inspected, table: ProcessTable): string | undefined {
  for (const { pid, remote } of table) {
    const space = memory.spaces.get(pid);
    if (space === undefined) {
      if (remote.size > 0) return `the table has ${countOf(remote.size, 'remote page')} for PID ${pid}, which is dead`;
      continue;
    }
    for (const [first, count] of remote.ranges()) {
      for (let page = first, end = first + count; page < end; page += space.alikeEntries(page, end - page)) {
        const frame = space.frameAt(page);
        if (frame !== undefined && memory.map.isRemote(frame)) continue;
        return `the table has ${describePage(space, page)} as remote, but it is ${frame === undefined ? 'not mapped' : 'local'}`;
      }
    }
  }
  for (const [pid, space] of memory.spaces) {
    const known = table.find((record) => record.pid === pid)?.remote;
    if (space.remotePages === (known?.size ?? 0)) continue;
    for (const { firstPage, firstFrame, frames } of space.mappings.flatMap((mapping) => space.extentsOf(mapping))) {
      for (let page = firstPage; memory.map.isRemote(firstFrame) && page < firstPage + frames; page++)
        if (!known?.has(page)) return `${describePage(space, page)} is remote, but the table does not have it`;
    }
    return `${space.identity.name} counts ${countOf(space.remotePages, 'remote page')}, but has ${known?.size ?? 0}`;
  }
  return undefined;
}

export const tableAccuracy: Check = {
  name: 'table-accuracy',
  description: "At rest the monitor's table says where the pages really are.",
  watch(node, fail, judged) {
    const { map } = node.memory;
    const timed = { mayHaveChanged: false };
    return {
      entriesChanged(_space, _page, _count, before, after) {
        timed.mayHaveChanged ||= map.isRemote(frameOf(before)) || map.isRemote(frameOf(after));
      },
      fact({ type }) {
        timed.mayHaveChanged ||= type === 'fifoRead' || type === 'batchChosen' || type === 'disturbance';
      },
      rested() {
        const table = timed.mayHaveChanged || node.isTimeless() ? node.table() : undefined;
        if (table !== undefined) judged();
        const problem = table && discrepancy(node, table);
        timed.mayHaveChanged = false;
        if (problem !== undefined) fail(problem);
      },
    };
  },
};
