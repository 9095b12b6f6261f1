import { PRESENT, withoutBits } from '../../hardware/translation.js';
import type { allocator } from '../../kernel/allocator/allocator.js';
import type { AllocatorArguments, Waiter } from '../../kernel/allocator/context.js';
import * as faults from '../../kernel/allocator/faults.js';
import type { MemoryChanged } from '../../kernel/allocator/messages.js';
import { allocatorSends, sendsAsBefore } from '../../kernel/allocator/sends.js';
import { type MigrationRules, migrationRules } from '../../kernel/allocator/steps/migration-rules.js';
import { migrationActions } from '../../kernel/allocator/steps/migration-steps.js';
import { alertWatchers, isDue } from '../../kernel/allocator/watches.js';
import type { AddressSpace } from '../../kernel/memory/address-space.js';
import type { Memory } from '../../kernel/memory/memory.js';
import { frameOf, isAbsent, isMigrating } from '../../kernel/memory/page-entry.js';
import { commitIn } from '../../released-names.js';
import { bindingAllocator, lacksFrameBy, mapPagesBy, remoteIfBound } from '../binding.js';

export interface SwapFault {
  readonly space: AddressSpace;
  readonly page: number;
}

export interface SwapNews extends MemoryChanged {
  /** The kernel's count of changes, as it was when these threads were waiting. */
  readonly changes?: number;
  readonly faults?: readonly SwapFault[];
}

export const isSwapped = (entry: number): boolean => isAbsent(entry) && !isMigrating(entry);

const canSwapIn = (memory: Memory, entry: number): boolean => isSwapped(entry) && !memory.isLost(frameOf(entry));

function hideIfRemote(memory: Memory, space: AddressSpace, firstPage: number, pages: number): void {
  space.eachRun({ firstPage, pages }, (entry, page, count) => {
    if (entry & PRESENT && memory.map.isRemote(frameOf(entry)))
      space.setEntries(page, count, withoutBits(entry, PRESENT));
  });
}

/** Whatever holds a swap slot, its page must be able to come back, or a thread would wait for ever. */
const swapRules: MigrationRules = {
  ...migrationRules,
  isolate(memory, frame, count) {
    const setBusy = (busy: number): void =>
      memory.frames.edit(frame, count, (fields) => Object.assign(fields, { busy }));
    const { busy } = memory.frames.at(frame);
    if (memory.map.isRemote(frame)) setBusy(0);
    const isIsolated = migrationRules.isolate(memory, frame, count);
    setBusy(busy);
    return isIsolated;
  },
  isHeld: (memory, frame) => !memory.map.isRemote(frame) && migrationRules.isHeld(memory, frame),
  remap(memory, source, target, count) {
    migrationRules.remap(memory, source, target, count);
    for (const space of memory.mappersOf(target)) hideIfRemote(memory, space, memory.frames.pageOf(target), count);
  },
};

const steps = migrationActions(swapRules);

const awaitsSwap = (memory: Memory, { task, page }: Waiter): boolean =>
  canSwapIn(memory, task.space?.entryAt(page) ?? 0);

function lacksFrame(args: AllocatorArguments): boolean {
  const { memory } = args.context;
  const lacksRoomToSwapIn = memory.local.freeFrames === 0 && canSwapIn(memory, faults.faultOf(args).entry);
  return lacksRoomToSwapIn || lacksFrameBy(remoteIfBound, args);
}

/** The allocator of a system whose remote memory is a swap device: no entry that points there is ever present. */
export const swappingAllocator: typeof allocator = bindingAllocator(remoteIfBound).provide(
  {
    guards: {
      lacksFrame,
      monitorMayFreeOne: lacksFrame,
      // With no frame to come back to, it stalls. Parked, it would have the swapper try again without end.
      pageIsMigrating: (args) => isAbsent(faults.faultOf(args).entry) && !lacksFrame(args),
    },
    actions: {
      ...steps,
      mapPages(args) {
        mapPagesBy(remoteIfBound, args);
        const { task, fault } = faults.faultOf(args);
        hideIfRemote(args.context.memory, task.space, fault.page, fault.pages);
      },
      parkUntilRemapped(args) {
        const { task, entry } = faults.faultOf(args);
        if (args.context.memory.isLost(frameOf(entry))) task.link.send({ type: 'signal', death: 'bus-error' });
        else faults.parkUntilRemapped(args);
        alertWatchers(args);
      },
      wakeWatchers({ context: { memory, watches, parked } }) {
        const waiting = parked.flatMap(({ task: { space }, page }) => (space === undefined ? [] : { space, page }));
        const news: SwapNews = { type: 'memoryChanged', changes: memory.changes, faults: waiting };
        for (const [watcher, watch] of watches) if (isDue(watch, memory) && watches.delete(watcher)) watcher.send(news);
      },
      /** A page that has just come in is the youngest, or it might go out again before its thread had run. */
      remapPages(args) {
        steps.remapPages(args);
        const { memory, host } = args.context;
        for (const frame of commitIn(args.event)[0].targets) memory.frames.noteUse(frame, 1, host.nowNs());
      },
      wakeParked(args) {
        const { context } = args;
        const staying = context.parked.filter((waiter) => awaitsSwap(context.memory, waiter));
        context.parked = context.parked.filter((waiter) => !staying.includes(waiter));
        faults.wakeParked(args);
        context.parked = staying;
      },
      /** A page that found no frame faults again, and then stalls like any other request for one. */
      putBackPages(args) {
        steps.putBackPages(args);
        faults.wakeParked(args);
      },
    },
  },
  {
    ...sendsAsBefore(steps),
    mapPages: allocatorSends.mapPages,
    parkUntilRemapped: ['signal'],
    wakeWatchers: ['memoryChanged'],
    wakeParked: ['resolved'],
    putBackPages: ['released', 'resolved'],
  },
);
