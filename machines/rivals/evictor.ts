import type { Watch } from '../kernel/allocator/messages.js';
import type { Memory } from '../kernel/memory/memory.js';
import type { KernelParameters } from '../kernel/parameters.js';
import type { MonitorSettings } from '../user/monitor/context.js';

/** Linux's SWAP_CLUSTER_MAX. */
const LEAST_PAGES = 32;
/** The youngest pages stay whatever the threshold, or one might leave again before its thread had used it. */
const ACTIVE_PAGES = 64;

export interface EvictorConfig extends Pick<MonitorSettings, 'migrateBelow' | 'returnAbove'> {
  readonly memory: Memory;
  readonly kernel: KernelParameters;
}

/** Keeps a share of local memory free by naming the least recently used pages of the node, whoever owns them. */
export class Evictor {
  /** Oldest last. A page used since the sort is younger than all of these, so one sort serves until they run out. */
  private queue: number[] = [];
  private usedAtNs: number[] = [];

  constructor(private readonly config: EvictorConfig) {}

  get hasWork(): boolean {
    const { local, migration } = this.config.memory;
    if (local.freeFrames >= this.lowFrames || migration.freeFrames === 0) return false;
    if (!this.hasVictim()) this.sort();
    return this.hasVictim();
  }

  /** Enough to reach the lower threshold, and never so many as to pass the upper one. */
  takeVictims(): number[] {
    const { memory, kernel, returnAbove } = this.config;
    const { freeFrames, managedFrames } = memory.local;
    const wanted = Math.max(LEAST_PAGES, this.lowFrames - freeFrames);
    const allowed = Math.max(1, Math.floor(returnAbove * managedFrames) - freeFrames);
    const pages = Math.min(wanted, allowed, kernel.chunkPages, kernel.batchPages, memory.migration.freeFrames);
    const victims: number[] = [];
    while (victims.length < pages && this.hasVictim()) victims.push(this.pop());
    return victims;
  }

  /** If memory is short already, nothing could be evicted; any further allocation may change that. */
  watch(changes = this.config.memory.changes): Watch {
    const belowFrames = Math.min(this.lowFrames, this.config.memory.local.freeFrames);
    return { type: 'watch', changes, belowFrames, relieves: true };
  }

  private get lowFrames(): number {
    return Math.max(1, Math.ceil(this.config.migrateBelow * this.config.memory.local.managedFrames));
  }

  private isEvictable(frame: number): boolean {
    const { isOnLru, references, mapCount } = this.config.memory.frames.at(frame);
    return isOnLru && references === mapCount;
  }

  private hasVictim(): boolean {
    const { queue, usedAtNs } = this;
    const { frames } = this.config.memory;
    for (let last = queue.length - 1; last >= 0; last--) {
      if (this.isEvictable(queue[last]) && frames.historyOf(queue[last]).lastNs === usedAtNs[last]) return true;
      this.pop();
    }
    return false;
  }

  private pop(): number {
    this.usedAtNs.pop();
    return this.queue.pop() ?? 0;
  }

  private sort(): void {
    const { frames, map, local } = this.config.memory;
    const pages: [frame: number, usedAtNs: number][] = [];
    frames.each(0, map.dram.frames, (_, first, count) => {
      if (!this.isEvictable(first)) return;
      for (let frame = first; frame < first + count; frame++) pages.push([frame, frames.historyOf(frame).lastNs]);
    });
    pages.reverse().sort((a, b) => b[1] - a[1]);
    pages.splice(0, Math.min(ACTIVE_PAGES, Math.ceil(local.managedFrames / 2)));
    this.queue = pages.map(([frame]) => frame);
    this.usedAtNs = pages.map(([, usedAtNs]) => usedAtNs);
  }
}
