import type { Host } from '../../../component.js';
import type { Sighting } from '../../../hardware/pmu.js';
import type { Observe } from '../../../kernel/allocator/messages.js';
import type { Tier, TieredNode, TieredPage, Tierer, TieringPolicy } from '../../policies/tiering/policy.js';
import { offeredRanges } from '../books/page-lists.js';
import type { ProcessRecord } from '../books/process-table.js';
import { lowFrames, type MonitorContext } from '../context.js';
import { asPage, type Page, Shown } from './pages.js';

export interface Wish {
  readonly page: Page;
  readonly tier: number;
  /** The local page that it is to trade frames with. */
  readonly victim?: Page;
}

const RANDOM_STEPS = 2 ** 30;
/** A policy cannot be woken more often than a kernel's timer would. */
const LEAST_TICK_NS = 1000;

const sightingOf = ({ shown, page }: Page): Sighting => ({ space: shown.view.id, page });

/** A tiering policy at work in one monitor: the node as it is shown to the policy, and what that has asked for. */
export class Tiering implements TieredNode {
  readonly periodNs: number;
  /** In order, and not yet carried out. */
  wishes: Wish[] = [];
  nextTickNs = 0;
  /** What the latest tick cost. */
  workNs = 0;
  private readonly shown = new Map<string, Shown>();
  private readonly host: Host;
  private tierer: Tierer | undefined;
  private clears: Page[] = [];
  private arms: Page[] = [];
  private missesASample = 0;
  private looks = 0;

  constructor(
    private readonly policy: TieringPolicy,
    private readonly context: MonitorContext,
  ) {
    this.periodNs = context.config.kernel.sampleNs;
    this.host = context.host;
  }

  get hasBuffers(): boolean {
    return this.shown.size > 0;
  }

  /** Shows the policy the buffers that the table has as free to move, and no others. */
  follow(): void {
    const { proc, table } = this.context;
    const stale = new Set(this.shown.keys());
    for (const record of table) {
      const view = proc.process(record.pid);
      for (const range of view?.id === record.space ? offeredRanges(this.context, record) : []) {
        const mapping = view?.mappings.find(({ id }) => id === range.mapping);
        const key = `${record.space} ${range.mapping}`;
        if (view === undefined || mapping === undefined) continue;
        const shown = this.shown.get(key) ?? new Shown(proc, view, mapping, record, range.pages);
        shown.record = record;
        this.shown.set(key, shown);
        stale.delete(key);
      }
    }
    for (const [key, shown] of this.shown) {
      shown.isOffered = !stale.has(key);
      if (!shown.isOffered) this.shown.delete(key);
    }
  }

  /** Runs the policy once, and returns what the kernel is to do for it. */
  tick(): Observe {
    this.tierer ??= this.policy.start(this);
    this.looks = 0;
    const pauseNs = this.tierer.tick();
    if (!(pauseNs >= 0))
      throw new Error(`tick() of "${this.policy.name}" gave ${pauseNs}, not the time until its next`);
    const { callNs, scanPageNs, entryPageNs } = this.context.config.kernel;
    const [clears, arms] = [this.clears.splice(0), this.arms.splice(0)];
    this.workNs = callNs + (this.looks + clears.length) * scanPageNs + (arms.length * entryPageNs) / 2;
    this.nextTickNs = this.nowNs() + this.workNs + Math.max(pauseNs, LEAST_TICK_NS);
    const sampled = this.missesASample > 0 ? [...new Set([...this.shown.values()].map(({ view }) => view.id))] : [];
    const { missesASample, workNs } = this;
    return {
      type: 'observe',
      clears: clears.map(sightingOf),
      arms: arms.map(sightingOf),
      sampled,
      missesASample,
      workNs,
    };
  }

  warmthOf(record: ProcessRecord, mapping: number, page: number): number {
    const shown = this.shown.get(`${record.space} ${mapping}`);
    return (shown && this.tierer?.warmth?.(shown.pages[page - shown.mapping.firstPage])) ?? 0;
  }

  nowNs(): number {
    return this.host.nowNs();
  }

  random(): number {
    return this.host.randomBelow(RANDOM_STEPS) / RANDOM_STEPS;
  }

  tiers(): Tier[] {
    const reserve = lowFrames(this.context);
    return this.context.proc.tiers().map(({ name, frames, freeFrames, traffic }, tier) => ({
      name,
      pages: frames,
      freePages: tier === 0 ? Math.max(0, freeFrames - reserve) : freeFrames,
      ...traffic,
    }));
  }

  buffers(): (readonly TieredPage[])[] {
    return [...this.shown.values()].map(({ pages }) => pages);
  }

  wasAccessed(tiered: TieredPage): boolean {
    const { shown, page } = asPage(tiered);
    this.looks++;
    return shown.isOffered && shown.view.wasAccessed(page);
  }

  clearAccessed(pages: Iterable<TieredPage>): void {
    for (const page of pages) if (page.tier >= 0) this.clears.push(asPage(page));
  }

  armHintFaults(pages: Iterable<TieredPage>): void {
    for (const tiered of pages) {
      const page = asPage(tiered);
      if (page.tier < 0) continue;
      page.armedNs = this.nowNs();
      this.arms.push(page);
    }
  }

  hintFaults(): { page: TieredPage; afterNs: number }[] {
    return this.context.proc.takeHintFaults().flatMap((fault) => {
      const page = this.pageAt(fault);
      return page === undefined ? [] : { page, afterNs: Math.max(0, fault.atNs - page.armedNs) };
    });
  }

  sampleMisses(oneIn: number): void {
    if (!(oneIn === 0 || oneIn >= 1)) throw new Error(`cannot sample one miss in ${oneIn}`);
    this.missesASample = oneIn;
  }

  samples(): TieredPage[] {
    return this.context.proc.takeSamples().flatMap((sample) => this.pageAt(sample) ?? []);
  }

  move(pages: Iterable<TieredPage>, tier: number): void {
    const { length } = this.context.proc.tiers();
    if (!Number.isInteger(tier) || tier < 0 || tier >= length)
      throw new Error(`the tiers are 0 to ${length - 1}, not ${tier}`);
    for (const page of pages) this.wishes.push({ page: asPage(page), tier });
  }

  get canExchange(): boolean {
    return this.context.ports.exchanger.connected;
  }

  exchange(far: TieredPage, local: TieredPage): void {
    if (!this.canExchange) throw new Error('exchange() needs "kernel.exchange: true"');
    this.wishes.push({ page: asPage(far), tier: 0, victim: asPage(local) });
  }

  private pageAt({ space, page }: Sighting): Page | undefined {
    this.looks++;
    for (const { view, mapping, pages } of this.shown.values()) {
      if (view.id === space && page >= mapping.firstPage && page < mapping.firstPage + pages.length)
        return pages[page - mapping.firstPage];
    }
    return undefined;
  }
}
