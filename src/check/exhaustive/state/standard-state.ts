// What the search leaves out of farpage's own state. Whatever is not named here is saved, restored and compared.

import { Trail } from '../../../../machines/flows/trail.js';
import { Health } from '../../../../machines/hardware/copier/copier.js';
import { CoreMask } from '../../../../machines/hardware/core-mask.js';
import { Counters } from '../../../../machines/hardware/counters.js';
import { Cursor } from '../../../../machines/hardware/cpu/accesses/cursor.js';
import { ListRunner } from '../../../../machines/hardware/cpu/accesses/list-runner.js';
import { CachedFrames } from '../../../../machines/hardware/cpu/caches/cached-frames.js';
import { Scheduler } from '../../../../machines/hardware/cpu/scheduling/scheduler.js';
import { Toucher } from '../../../../machines/hardware/cpu/skipping/extents.js';
import { Tlb } from '../../../../machines/hardware/cpu/translation/tlb.js';
import { FairQueue } from '../../../../machines/hardware/fair-queue.js';
import { LoadMeter } from '../../../../machines/hardware/load-meter.js';
import { AddressMap, Dram } from '../../../../machines/hardware/physical-memory.js';
import { Requester } from '../../../../machines/hardware/pl/requester.js';
import { Responder } from '../../../../machines/hardware/pl/responder.js';
import { Uplinks } from '../../../../machines/hardware/pl/uplinks.js';
import { Pmu } from '../../../../machines/hardware/pmu.js';
import { AddressSpace } from '../../../../machines/kernel/memory/address-space.js';
import { Buddy } from '../../../../machines/kernel/memory/buddy.js';
import { FrameTable } from '../../../../machines/kernel/memory/frame-table.js';
import { Memory } from '../../../../machines/kernel/memory/memory.js';
import { Proc } from '../../../../machines/kernel/memory/proc.js';
import { Section } from '../../../../machines/kernel/memory/zone.js';
import { RampArray } from '../../../../machines/runs/ramp-array.js';
import { RunArray } from '../../../../machines/runs/run-array.js';
import { RunSet } from '../../../../machines/runs/run-set.js';
import { ProcessRecord } from '../../../../machines/user/monitor/books/process-table.js';
import type { MonitorState } from '../../../../machines/user/monitor/context.js';
import { Nap, Sleeper } from '../../../../machines/user/monitor/nap.js';
import { Account } from '../../../../machines/user/process/account.js';
import { LostLenders } from '../../../../properties/invariants/lending/lost-lenders.js';
import { Program, Wish } from '../../../../properties/witness/program.js';
import { Conversation } from '../../../../properties/witness/waits.js';
import type { Actor } from '../../../engine/actor.js';
import { ProgramRun } from '../../../run/judging/program-run.js';
import { hasBuiltInChart } from '../../../topology/parts.js';
import { HeldMessage, HeldTimer, isDead, MessageLane, TimerLane } from '../order/lanes.js';
import { Mishaps } from '../order/mishaps.js';
import type { Counter, Declared } from './declared.js';

/** The published monitor may raise its threshold for ever. Above any count of pages, all values act alike. */
const HIGHEST_THRESHOLD_PAGES = 16;

const declarations = new Map<object | null, Declared>();

function declare<Owner>({ prototype }: { readonly prototype: Owner & object }, declared: Declared<Owner>): void {
  declarations.set(prototype, declared);
}

// Statistics, and the hardware's timing. The hardware is at rest between two choices, and its caches are emptied.
for (const each of [Pmu, CachedFrames, FairQueue, LoadMeter, Responder, Uplinks, Trail])
  declare<object>(each, { only: [], isValue: true });
// A script neither skips nor has lists of accesses.
for (const Each of [Counters, Toucher, ListRunner])
  declare<object>(Each, { only: [], blank: () => new Each(), isValue: true });
declare(Account, { only: ['outcome'] });
declare(Requester, { only: ['lost'] });
declare(Health, { only: ['faults'] });
declare(Scheduler, { only: ['runs', 'runnable', 'sleeping'], isWhole: true });
declare(Cursor, { omit: { page: 0, frameLine: 0, flags: 0 } });
declare(Tlb, { savesItself: true, isWhole: true });
declare(CoreMask, { omit: { invalidations: 0 }, isShared: true });
declare(Dram, { omit: { probe: undefined } });
declare(AddressMap, { isFixed: true });

declare(RunArray, { omit: { version: 0 }, isWhole: true });
for (const each of [RampArray, RunSet, Buddy]) declare<object>(each, { isWhole: true });
declare(Proc, { isFixed: true });
declare(Memory, {
  omit: { probe: undefined, remoteUses: 0, pagesOut: 0, pagesBack: 0, pagesLost: 0, poisonsMissed: 0, watchingNs: 0 },
  counters: ['revision', 'changes'],
});
declare(FrameTable, { omit: { observer: undefined, histories: undefined } });
declare(Section, { isShared: true });
declare(AddressSpace, {
  omit: { peakRemotePages: 0, spilledPages: 0, surveyed: undefined },
  counters: ['revision'],
  nameOf: ({ identity }) => identity.name,
  isShared: true,
});

declare(Sleeper, { counters: ['wakes'] });
declare(Nap, { stamps: { wakes: ({ sleeper }) => [sleeper, 'wakes'] }, isValue: true });
declare(ProcessRecord, {
  stamps: {
    revision({ pid }, { spaces }): Counter | undefined {
      const space = spaces.get(pid);
      return space && [space, 'revision'];
    },
  },
});

declare(ProgramRun, { only: ['taken', 'told'] });
declare(Program, { omit: { plan: undefined, claims: undefined, calls: 0 } });
declare(Wish, { isShared: true });
declare(LostLenders, { only: ['lost'] });
declare(Conversation, { only: ['open'] });

declare(MessageLane, { only: ['items'] });
declare(TimerLane, { only: ['items', 'deadlines'], isWhole: true });
for (const each of [HeldMessage, HeldTimer]) declare<object>(each, { omit: { dueNs: 0 } });
declare(Mishaps, { only: ['turnsLeft', 'lossesLeft', 'haveLasted', 'copiesLeft', 'mayKill'] });

export const declarationOf = (prototype: object | null): Declared | undefined => declarations.get(prototype);

const WATCH: Declared = { stamps: { changes: (_, memory) => [memory, 'changes'] } };

/** Of plain data, only a message is known for what it is. */
export const declarationOfPlain = (object: object): Declared | undefined =>
  (object as { type?: unknown }).type === 'watch' ? WATCH : undefined;

const REVISED: Declared = { stamps: { revision: (_, memory) => [memory, 'revision'] } };

const CONTEXTS: Readonly<Record<string, Declared | undefined>> = {
  monitor: { ...REVISED, omit: { remoteUses: 0, nextSampleNs: 0, migratingNs: 0, calledNs: 0, pagesPromoted: 0 } },
  borrower: REVISED,
};

export const declarationOfContext = ({ component }: Actor): Declared | undefined =>
  hasBuiltInChart(component) ? (CONTEXTS[component.kind] ?? {}) : undefined;

/** A part's context, without the differences that its chart can no longer tell. */
export function contextOf(actor: Actor): unknown {
  const { context } = actor.snapshot;
  if (!hasBuiltInChart(actor.component)) return context;
  if (isDead(actor)) return { ...context, life: undefined, operation: undefined, answer: undefined };
  const { cursor } = context as Partial<MonitorState>;
  if (cursor === undefined || cursor.thresholdPages <= HIGHEST_THRESHOLD_PAGES) return context;
  return { ...context, cursor: { ...cursor, thresholdPages: HIGHEST_THRESHOLD_PAGES } };
}
