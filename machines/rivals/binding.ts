import { messageOf } from '../component.js';
import { allocator } from '../kernel/allocator/allocator.js';
import type { AllocatorArguments } from '../kernel/allocator/context.js';
import { faultOf, mapPagesFrom, needsFrame } from '../kernel/allocator/faults.js';
import { allocatorSends } from '../kernel/allocator/sends.js';
import { addMapping } from '../kernel/allocator/system-calls.js';
import type { Mapping } from '../kernel/memory/address-space.js';
import type { Memory } from '../kernel/memory/memory.js';
import { isAbsent } from '../kernel/memory/page-entry.js';
import type { Zone } from '../kernel/memory/zone.js';
import { pagesIn } from '../units.js';
import { operationOf } from '../user/process/context.js';
import { pagesToPlace, planInstalments } from '../user/process/placement.js';
import { userProcess } from '../user/process/process.js';

const bindings = new WeakMap<Mapping, number>();

/** The first pages of a mapping, which take their frames from remote memory, as after an `mbind`. */
export const boundPages = (mapping: Mapping): number => bindings.get(mapping) ?? 0;

/** Binds what `remote` names as it maps it, since no monitor will move it there. */
export const bindingProcess: typeof userProcess = userProcess.provide(
  {
    actions: {
      planPlacement: ({ context }) => planInstalments(context, Infinity),
      askForMapping({ context }) {
        const { buffer, sizeBytes } = operationOf(context, 'alloc');
        if (context.life?.space.mappings.some(({ name }) => name === buffer))
          throw new Error(`the buffer "${buffer}" is already allocated`);
        const call = { type: 'mmap', buffer, pages: pagesIn(sizeBytes), boundPages: pagesToPlace(context) } as const;
        context.ports.kernel.send(call);
      },
    },
  },
  { askForMapping: ['mmap'] },
);

function addBoundMapping(args: AllocatorArguments): void {
  addMapping(args);
  const call = messageOf(args.event, 'mmap');
  const { space } = args.context.tasks.caller(args.context.ports.process.sender);
  if ('boundPages' in call) bindings.set(space.mappingNamed(call.buffer), Number(call.boundPages));
}

/** The zone that a new page's frame comes from. */
export type ZoneRule = (memory: Memory, isBound: boolean) => Zone;

export const remoteIfBound: ZoneRule = ({ local, migration }, isBound) =>
  isBound && migration.freeFrames > 0 ? migration : local;

export const remoteIfBoundOrFull: ZoneRule = (memory, isBound) =>
  remoteIfBound(memory, isBound || memory.local.freeFrames === 0);

export const remoteAlways: ZoneRule = ({ migration }) => migration;

const isBound = (mapping: Mapping | undefined, page: number): boolean =>
  mapping !== undefined && page < mapping.firstPage + boundPages(mapping);

export const mapPagesBy = (rule: ZoneRule, args: AllocatorArguments): void =>
  mapPagesFrom(args, (memory, mapping, page, most) => {
    const bound = mapping.firstPage + boundPages(mapping) - page;
    return memory.allocate(rule(memory, bound > 0), bound > 0 ? Math.min(bound, most) : most);
  });

export function lacksFrameBy(rule: ZoneRule, args: AllocatorArguments): boolean {
  const { memory } = args.context;
  const { task, fault, entry } = faultOf(args);
  if (isAbsent(entry) || !needsFrame(memory, entry, fault.writes)) return false;
  return rule(memory, isBound(task.space.mappingAt(fault.page), fault.page)).freeFrames === 0;
}

export const bindingAllocator = (rule: ZoneRule): typeof allocator =>
  allocator.provide(
    {
      actions: { addMapping: addBoundMapping, mapPages: (args) => mapPagesBy(rule, args) },
      guards: {
        lacksFrame: (args) => lacksFrameBy(rule, args),
        monitorMayFreeOne: (args) => args.context.someoneRelieves && lacksFrameBy(rule, args),
      },
    },
    { addMapping: allocatorSends.addMapping, mapPages: allocatorSends.mapPages },
  );
