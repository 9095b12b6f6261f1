// What the search leaves out of the standard parts' state. A field is known by its owner, never by its name alone.
import { Trail } from '../../../../machines/flows/trail.js';
import { CoreMask } from '../../../../machines/hardware/core-mask.js';
import { Counters } from '../../../../machines/hardware/counters.js';
import { CachedFrames } from '../../../../machines/hardware/cpu/caches/cached-frames.js';
import { Scheduler } from '../../../../machines/hardware/cpu/scheduling/scheduler.js';
import { FairQueue } from '../../../../machines/hardware/fair-queue.js';
import { LoadMeter } from '../../../../machines/hardware/load-meter.js';
import { Dram } from '../../../../machines/hardware/physical-memory.js';
import { Requester } from '../../../../machines/hardware/pl/requester.js';
import { Responder } from '../../../../machines/hardware/pl/responder.js';
import { Uplinks } from '../../../../machines/hardware/pl/uplinks.js';
import { Pmu } from '../../../../machines/hardware/pmu.js';
import type { Watch } from '../../../../machines/kernel/allocator/messages.js';
import { AddressSpace } from '../../../../machines/kernel/memory/address-space.js';
import { FrameTable } from '../../../../machines/kernel/memory/frame-table.js';
import { Memory } from '../../../../machines/kernel/memory/memory.js';
import { Section } from '../../../../machines/kernel/memory/zone.js';
import type { BorrowerState } from '../../../../machines/lending/borrower-context.js';
import { Holdings } from '../../../../machines/lending/holdings.js';
import type { MailboxState } from '../../../../machines/lending/mailbox.js';
import { RunArray } from '../../../../machines/runs/run-array.js';
import { ProcessRecord, ProcessTable } from '../../../../machines/user/monitor/books/process-table.js';
import type { MonitorState } from '../../../../machines/user/monitor/context.js';
import type { ProcessState } from '../../../../machines/user/process/context.js';
import { Library } from '../../../../machines/user/process/library.js';

export type Essence = Readonly<Record<string, unknown>>;

/** The published monitor may raise its threshold for ever. Above any count of pages, all values act alike. */
const HIGHEST_THRESHOLD_PAGES = 16;

/** Statistics, and the hardware's timing: it is at rest between choices. The DRAM's contents are hashed by frame. */
const WITHOUT_BEARING = new Set<unknown>(
  [Counters, Pmu, Scheduler, CachedFrames, FairQueue, LoadMeter, Requester, Responder, Uplinks, Trail, Dram].map(
    ({ prototype }) => prototype,
  ),
);

export const hasNoBearing = (value: object): boolean => WITHOUT_BEARING.has(Object.getPrototypeOf(value));

const without = (...keys: string[]): Essence => Object.fromEntries(keys.map((key) => [key, undefined]));

/** Observers, statistics and times decide nothing. Counters that only grow are hashed where they are compared. */
const LEFT_OUT_OF_MEMORY = without('probe', 'remoteUses', 'pagesOut', 'pagesBack', 'revision', 'changes');
const LEFT_OUT = new Map<unknown, Essence>([
  [AddressSpace.prototype, without('peakRemotePages', 'spilledPages', 'revision', 'surveyed')],
  [FrameTable.prototype, without('histories', 'observer')],
  [Library.prototype, without('writeToFifo')],
]);

export function essenceOfInstance(owner: object, memory: Memory): Essence | undefined {
  if (owner instanceof Section) return { lists: owner.buddy };
  if (owner instanceof CoreMask)
    return { invalidations: undefined, tlbs: [...owner.tlbs].map((tlb) => tlb.translationsOf(owner)) };
  if (owner instanceof Memory) return LEFT_OUT_OF_MEMORY;
  if (owner instanceof RunArray)
    return {
      version: undefined,
      chunks: owner.runs().map(([first, value]) => [first, typeof value === 'object' ? { ...value } : value]),
    };
  if (owner instanceof ProcessRecord) return { revision: owner.revision === memory.spaces.get(owner.pid)?.revision };
  return LEFT_OUT.get(Object.getPrototypeOf(owner));
}

export const essenceOfWatch = ({ changes }: Watch, memory: Memory): Essence => ({
  changes: changes === memory.changes,
});

type StandardContext = Partial<MonitorState & ProcessState & BorrowerState & MailboxState>;

/** The plain objects of a standard context, which is known by a standard class in it, or by its built-in chart's `kind`. */
export function essencesInContext(
  context: StandardContext,
  kind: string | undefined,
  memory: Memory,
): [object, Essence][] {
  const { table, cursor, revision, life, holdings, outbox, setAside } = context;
  if (holdings instanceof Holdings) return [[context, { revision: revision === memory.revision }]];
  if (kind === 'mailbox') return [outbox ?? [], setAside ?? []].flat().map((letter) => [letter, without('postedNs')]);
  if (life?.library instanceof Library) return [[life, without('program')]];
  if (!(table instanceof ProcessTable) || cursor === undefined) return [];
  return [
    [
      context,
      { ...without('remoteUses', 'nextSampleNs', 'migratingNs', 'calledNs'), revision: revision === memory.revision },
    ],
    [cursor, { thresholdPages: Math.min(cursor.thresholdPages, HIGHEST_THRESHOLD_PAGES) }],
  ];
}
