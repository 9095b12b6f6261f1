import type { Message } from '../../../machines/component.js';
import { frameOf } from '../../../machines/hardware/translation.js';
import type { Waiter } from '../../../machines/kernel/allocator/context.js';
import { type AddressSpace, type PageRange, partOf } from '../../../machines/kernel/memory/address-space.js';
import type { Memory } from '../../../machines/kernel/memory/memory.js';
import type { FrameRange } from '../../../machines/kernel/memory/zone.js';
import { loanLife } from '../../../machines/lending/loan.js';
import {
  type Act,
  type Meeting,
  meetingsAmong,
  nameOf,
  type PageState,
} from '../../../properties/arbitraries/meetings.js';
import type { Fact } from '../../../properties/invariant.js';
import type { World, WorldProcess } from '../../run/world.js';
import type { Node } from '../../topology/node.js';
import { sweptBy } from '../../workloads/script/script.js';

/** By name: each meeting that has happened, and in how many runs. */
export type Met = Readonly<Record<string, { readonly meeting: Meeting; readonly runs: number }>>;

export function addMet(sum: Met, more: Met): Met {
  const added = Object.entries(more).map(([name, { meeting, runs }]) => [
    name,
    { meeting, runs: runs + (sum[name]?.runs ?? 0) },
  ]);
  return { ...sum, ...Object.fromEntries(added) };
}

export const meetingsIn = (met: Met): Meeting[] => meetingsAmong(Object.values(met).map(({ meeting }) => meeting));

export function summariseMet(met: Met): { had: number; missed: string[] } {
  const missed = meetingsIn(met)
    .map(nameOf)
    .filter((name) => !Object.hasOwn(met, name));
  return { had: Object.keys(met).length, missed };
}

function stateOf({ frames, map, shadows }: Memory, frame: number): PageState {
  const { use, locker } = frames.at(frame);
  if (use === 'isolated' || use === 'protected' || use === 'unmapped') return use;
  if (locker === 'writeback') return 'written back';
  return map.isRemote(frame) ? 'remote' : shadows.of(frame) === undefined ? 'local' : 'shadowed';
}

/** What a message does as it reaches the kernel or the monitor. Those of the first kind are about one buffer, or all. */
const OF_A_PROGRAM: Readonly<Record<string, Act>> = {
  ...{ munmap: 'free', discard: 'discard', pin: 'pin', unpin: 'unpin', dma: 'dma', fork: 'fork', exit: 'exit' },
  ...{ lock: 'lock', release: 'release' },
};
const OF_A_NODE: Readonly<Record<string, Act>> = {
  restart: 'restartMonitor',
  zoneFull: 'fillZone',
  offline: 'reclaim',
};
const OF_A_VICTIM: Readonly<Record<string, Act>> = { busyPages: 'busy', lockNext: 'writeback', poison: 'poison' };

type Fields = Partial<
  Record<'buffer' | 'process' | 'death', string> & Record<'firstPage' | 'page' | 'from' | 'pages', number>
>;

/** Some pages of one buffer. */
type Stretch = PageRange & { readonly isHuge: boolean };

function rangesOf(
  { mappings }: AddressSpace,
  { buffer, firstPage, page, from = page, pages }: Fields,
): readonly Stretch[] {
  if (buffer === undefined && firstPage === undefined) return mappings;
  const named = mappings.filter((mapping) => mapping.name === buffer || mapping.firstPage === firstPage);
  return named.map((mapping) => ({ ...mapping, ...partOf(mapping, from, page === undefined ? pages : 1) }));
}

/** Notes the meetings of one run. */
class RunWatch {
  private readonly processes: ReadonlyMap<string, WorldProcess>;
  /** By part and first frame: the state of each record of a loan, and the last letter about it. */
  private readonly loans = new Map<string, number>();
  private readonly letters = new Map<string, string>();

  constructor(
    private readonly world: World,
    private readonly note: (meeting: Meeting) => void,
  ) {
    const { sim, processes } = world;
    this.processes = new Map(processes.map((process) => [process.part.actor.name, process]));
    sim.observe(sim.messages, ({ from, to, message }) => this.arrived(message, from, to));
    sim.observe(sim.reports, ({ actor, fact }) => this.reported(fact as Fact, actor.name));
    sim.observe(sim.lifeSteps, ({ life, actor, first, to }) => {
      if (life === loanLife) this.loans.set(`${actor.name} ${first}`, to);
    });
  }

  private nodeOf(part: string): Node | undefined {
    return this.world.cluster.find(part.slice(0, part.lastIndexOf('.')));
  }

  private arrived(message: Message, from: string, to: string): void {
    const { type } = message;
    const fields = message as Fields & { begins?: boolean };
    if (fields.begins === false) return;
    if (Object.hasOwn(OF_A_PROGRAM, type)) {
      const process = this.processes.get(from);
      const space = process?.program.space;
      const isThreadEnding = type === 'exit' && process?.plan.thread !== undefined;
      if (process !== undefined && space !== undefined && !isThreadEnding)
        this.meet(
          fields.death === undefined ? OF_A_PROGRAM[type] : 'kill',
          process.node,
          space,
          rangesOf(space, fields),
          process,
        );
    } else if (Object.hasOwn(OF_A_NODE, type)) this.meetAll(OF_A_NODE[type], this.nodeOf(to));
    else if (Object.hasOwn(OF_A_VICTIM, type)) this.meetAll(OF_A_VICTIM[type], this.nodeOf(to), fields);
    else if ('from' in message && ('section' in message || 'sections' in message)) this.readLetter(message, to);
  }

  private reported(fact: Fact, part: string): void {
    if (fact.type === 'lenderLost') this.meetAll('crash', this.nodeOf(part));
    const process = fact.type === 'operation' && fact.scripted ? this.processes.get(part) : undefined;
    if (fact.type !== 'operation' || process === undefined) return;
    const swept = sweptBy(fact.operation);
    if (swept === undefined) return;
    const isHuge = fact.space.mappingAt(swept.firstPage)?.isHuge ?? false;
    this.meet(swept.writes ? 'write' : 'read', process.node, fact.space, [{ ...swept, isHuge }], process);
  }

  private meetAll(act: Act, node: Node | undefined, fields: Fields = {}): void {
    for (const space of node?.memory.spaces.values() ?? [])
      if (node !== undefined && (fields.process ?? space.identity.name) === space.identity.name)
        this.meet(act, node, space, rangesOf(space, fields));
  }

  private meet(
    act: Act,
    { memory, settings, allocator }: Node,
    space: AddressSpace,
    ranges: readonly Stretch[],
    actor?: WorldProcess,
  ): void {
    const ownCore = actor && (actor.plan.thread?.number ?? 0) % settings.platform.cores;
    const cached: number[] = [];
    for (const tlb of space.cores.tlbs)
      if (tlb.core !== ownCore) for (const [page] of tlb.translationsOf(space.cores)) cached.push(page);
    // A user's own allocator may keep its waiters elsewhere.
    const { parked = [] }: { parked?: readonly Waiter[] } = allocator.actor.snapshot.context;
    for (const range of ranges) {
      const lostPages = space.lost.countWithin(range.firstPage, range.pages);
      let absentPages = range.pages - lostPages;
      space.eachRun(range, (entry, page, count) => {
        absentPages -= count;
        const frame = frameOf(entry);
        const { mapCount, isHuge } = memory.frames.at(frame);
        const head = page - (frame - memory.frames.headOf(frame));
        const held = cached.filter((each) => each >= head && each < page + count).length;
        const [state, isShared] = [stateOf(memory, frame), mapCount > 1];
        if (parked.some((waiter) => waiter.task.space === space && waiter.page >= page && waiter.page < page + count))
          this.note({ act, state: 'awaited', isShared, isHuge, isInTlb: false });
        if (held > 0) this.note({ act, state, isShared, isHuge, isInTlb: true });
        if (held === 0 || (!isHuge && held < count)) this.note({ act, state, isShared, isHuge, isInTlb: false });
      });
      const frameless = { act, isShared: false, isHuge: range.isHuge, isInTlb: false };
      if (lostPages > 0) this.note({ ...frameless, state: 'lost' });
      if (absentPages > 0) this.note({ ...frameless, state: 'absent' });
    }
  }

  /** A letter has the lender's numbers of frames, and the borrower's kernel its own. */
  private readLetter(letter: Message, to: string): void {
    const {
      from,
      section,
      sections = section ? [section] : [],
    } = letter as Message & { from: number; section?: FrameRange; sections?: FrameRange[] };
    const node = this.nodeOf(to);
    const window = to.endsWith('.borrower')
      ? node?.memory.map.windows.find(({ lender }) => lender === from)
      : undefined;
    if (node === undefined || (window === undefined && !to.endsWith('.lender'))) return;
    for (const { firstFrame } of sections) {
      const key =
        window === undefined
          ? `${to} ${firstFrame}`
          : `${node.allocator.actor.name} ${window.firstFrame + firstFrame - window.lenderFirstFrame}`;
      const state = loanLife.stateNames[this.loans.get(key) ?? 0];
      this.note({ letter: letter.type, state, isRepeated: this.letters.get(key) === letter.type });
      this.letters.set(key, letter.type);
    }
  }
}

/** Gathers the meetings of any number of runs. */
export class Meetings {
  readonly met: Record<string, { readonly meeting: Meeting; runs: number }> = {};

  watch(world: World): void {
    const had = new Set<string>();
    new RunWatch(world, (meeting) => {
      const name = nameOf(meeting);
      if (had.has(name)) return;
      had.add(name);
      this.met[name] ??= { meeting, runs: 0 };
      this.met[name].runs++;
    });
  }
}
