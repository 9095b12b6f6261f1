import { messageOf } from '../../component.js';
import type { AddressSpace } from '../memory/address-space.js';
import { isMigrating, readOnlyEntry } from '../memory/page-entry.js';
import { type AllocatorArguments, type AllocatorContext, callerOf, reached, report, returnTo } from './context.js';
import { loseLender } from './hot-plug.js';
import { dropMapping } from './system-calls.js';
import type { LiveTask, Task } from './tasks.js';

const tellStarted = ({ config }: AllocatorContext, { link }: Task, space: AddressSpace): void =>
  link.send({ type: 'started', space, pid: space.identity.pid }, config.kernel.callNs);

function start(context: AllocatorContext, task: Task): AddressSpace {
  const space = context.tasks.giveSpace(task);
  if (context.tasks.pidsHaveWrapped) reached(context, 'PID reused');
  tellStarted(context, task, space);
  return space;
}

/** A thread starts once it has called `spawn` and another has called `clone` for it, unless its process is dying. */
function startThread(context: AllocatorContext, name: string): void {
  const { tasks } = context;
  const [thread, leader] = [tasks.named(name), tasks.named(tasks.cloned.get(name))];
  if (thread === undefined || leader?.space === undefined || leader.isDying) return;
  Object.assign(thread, { leader, space: leader.space, pins: leader.pins, devicePins: leader.devicePins });
  tasks.cloned.delete(name);
  tellStarted(context, thread, leader.space);
}

export function spawn({ context, event }: AllocatorArguments): void {
  const { name, priority, parent, weights, tableTier, group } = messageOf(event, 'spawn');
  const task: Task = {
    name,
    priority,
    parent,
    weights,
    tableTier,
    group,
    link: context.ports.process.sender,
    space: undefined,
    pins: new Map(),
    devicePins: new Map(),
  };
  context.tasks.add(task);
  if (parent === undefined) start(context, task);
  else if (context.tasks.hasDeparted(parent)) task.link.send({ type: 'signal', death: 'killed' });
  else startThread(context, name);
}

/** Parent and child share every frame, read-only. A migration entry is copied as it is, less its write bit. */
export const shareWithChild = (args: AllocatorArguments): void => forkWith(args, readOnlyEntry);

function forkWith({ context, event }: AllocatorArguments, sharedEntry: (entry: number) => number): void {
  const { memory } = context;
  const caller = callerOf(context);
  const parent = caller.space;
  const task = context.tasks.named(messageOf(event, 'fork').child);
  returnTo(context, caller, parent.residentPages * context.config.kernel.entryPageNs);
  if (task === undefined || task.space !== undefined) return;
  const child = start(context, task);
  child.mappings = [...parent.mappings];
  child.hugeOrder = parent.hugeOrder;
  for (const mapping of parent.mappings) {
    memory.sharers.get(mapping.id)?.push(child);
    // Shared, its pages would be copied on write, and the device would go on writing to the old frames.
    if (caller.devicePins.has(mapping.name)) continue;
    child.lost.copyFrom(parent.lost, mapping.firstPage, mapping.pages);
    parent.eachRun(mapping, (entry, page, count) => {
      if (isMigrating(entry)) reached(context, 'fork of a page under migration');
      parent.setEntries(page, count, sharedEntry(entry));
      memory.point(child, page, count, sharedEntry(entry));
    });
  }
  memory.revise(child);
  report(context, { type: 'forked', parent, child });
}

export function cloneThread({ context, event }: AllocatorArguments): void {
  const { thread } = messageOf(event, 'clone');
  const caller = callerOf(context);
  context.tasks.cloned.set(thread, (caller.leader ?? caller).name);
  startThread(context, thread);
  returnTo(context, caller, 0);
}

export function joinThread({ context, event }: AllocatorArguments): void {
  const { thread } = messageOf(event, 'join');
  const caller = callerOf(context);
  if (context.tasks.hasDeparted(thread)) returnTo(context, caller, 0);
  else caller.joins = thread;
}

function reap(context: AllocatorContext, name: string, link: Task['link'], workNs = 0): void {
  const { tasks } = context;
  tasks.remove(name);
  for (const child of tasks.unforkedChildrenOf(name)) child.link.send({ type: 'signal', death: 'killed' });
  link.send({ type: 'reaped' }, context.config.kernel.callNs + workNs);
  for (const joiner of tasks.live.filter(({ joins }) => joins === name)) {
    joiner.joins = undefined;
    returnTo(context, joiner, 0);
  }
}

function dropMemory(context: AllocatorContext, leader: LiveTask): number {
  let workNs = 0;
  for (const mapping of leader.space.mappings) workNs += dropMapping(context, leader, mapping);
  context.memory.revise();
  report(context, { type: 'exited', space: leader.space });
  return workNs;
}

/** A thread that is killed takes the others with it. The memory goes with the last, and only then is the first reaped. */
export function tearDown({ context, event }: AllocatorArguments): void {
  const { name, lostLender, death } = messageOf(event, 'exit');
  const { live } = context.tasks;
  const task = live.find((candidate) => candidate.name === name);
  if (lostLender !== undefined) loseLender(context, lostLender);
  if (task === undefined) {
    reap(context, name, context.ports.process.sender);
    return;
  }
  context.parked = context.parked.filter(({ link }) => link !== task.link);
  context.pinning = context.pinning.filter((waiter) => waiter.task !== task);
  context.stalled = context.stalled.filter(({ link }) => link !== task.link);
  Object.assign(task, { hasExited: true, joins: undefined });
  const leader = live.find((each) => each === task.leader) ?? task;
  const others = live.filter(({ space, hasExited }) => space === task.space && !hasExited);
  if (death !== undefined && !leader.isDying) {
    leader.isDying = true;
    for (const { link } of others) link.send({ type: 'signal', death });
  }
  if (task !== leader) reap(context, name, task.link);
  if (others.length === 0) reap(context, leader.name, leader.link, dropMemory(context, leader));
}
