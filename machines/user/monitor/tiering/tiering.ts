import type { Host } from '../../../component.js';
import type { Sighting } from '../../../hardware/pmu.js';
import type { Observe } from '../../../kernel/allocator/messages.js';
import type {
  Tier,
  TieredBuffer,
  TieredNode,
  TieredPage,
  TieredRun,
  Tierer,
  TieringPolicy,
} from '../../policies/tiering/policy.js';
import { offeredRanges, type Range } from '../books/page-lists.js';
import type { ProcessRecord } from '../books/process-table.js';
import { lowFrames, type MonitorContext } from '../context.js';
import { asPage, bufferOf, type Page, Shown } from './pages.js';

export interface Wish {
  readonly page: Page;
  readonly tier: number;
  /** The local page that it is to trade frames with. */
  readonly victim?: Page;
  /** Its group has given a page for it, and gives no second one. */
  readonly hasDisplaced?: true;
}

const RANDOM_STEPS = 2 ** 30;
/** A policy cannot be woken more often than a kernel's timer would. */
const LEAST_TICK_NS = 1000;

function addSightings(sightings: Sighting[], { view, mapping }: Shown, first: number, count: number): void {
  for (let index = first; index < first + count; index++)
    sightings.push({ space: view.id, page: mapping.firstPage + index });
}

/** A tiering policy at work in one monitor: the node as it is shown to the policy, and what that has asked for. */
export class Tiering implements TieredNode {
  readonly periodNs: number;
  readonly hasPeriod: boolean;
  /** In order, and not yet carried out. */
  wishes: Wish[] = [];
  nextTickNs = 0;
  /** What the latest tick cost. */
  workNs = 0;
  private readonly shown = new Map<string, Shown>();
  private readonly host: Host;
  private started: Tierer | undefined;
  /** While it sleeps: how many jobs the cores had begun when it lay down. */
  private sleepsAtJobs: number | undefined;
  private readonly clears: Sighting[] = [];
  private readonly arms: Sighting[] = [];
  private missesASample = 0;
  private readsHotLists = false;
  private looks = 0;

  constructor(
    private readonly policy: TieringPolicy,
    private readonly context: MonitorContext,
  ) {
    this.periodNs = context.config.kernel.sampleNs;
    this.hasPeriod = context.config.kernel.isSampleSet === true;
    this.host = context.host;
  }

  /** Whether it has buffers to watch, and is awake. */
  get isWatching(): boolean {
    return this.shown.size > 0 && this.awaitedJobs === undefined;
  }

  /** If it is asleep, the count of jobs whose next step wakes it. */
  get awaitedJobs(): number | undefined {
    return this.sleepsAtJobs === this.context.proc.jobsBegun ? this.sleepsAtJobs : undefined;
  }

  get ranksPages(): boolean {
    return this.tierer.warmth !== undefined;
  }

  private get tierer(): Tierer {
    this.started ??= this.policy.start(this);
    return this.started;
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
    this.sleepsAtJobs = undefined;
    const pauseNs = this.tierer.tick();
    if (!(pauseNs >= 0))
      throw new Error(`tick() of "${this.policy.name}" gave ${pauseNs}, not the time until its next`);
    const { callNs, scanPageNs, entryPageNs } = this.context.config.kernel;
    const [clears, arms] = [this.clears.splice(0), this.arms.splice(0)];
    this.workNs = callNs + this.looks * scanPageNs + (arms.length * entryPageNs) / 2;
    this.looks = 0;
    this.nextTickNs = this.nowNs() + this.workNs + Math.max(pauseNs, LEAST_TICK_NS);
    const sampled = this.missesASample > 0 ? [...new Set([...this.shown.values()].map(({ view }) => view.id))] : [];
    const { missesASample, workNs, readsHotLists } = this;
    return { type: 'observe', clears, arms, sampled, missesASample, workNs, pauseNs, readsHotLists };
  }

  warmthOf(record: ProcessRecord, mapping: number, page: number): number {
    const shown = this.shown.get(`${record.space} ${mapping}`);
    return (shown && this.tierer.warmth?.(shown.page(page - shown.mapping.firstPage))) ?? 0;
  }

  /** A process's local pages in the policy's own order, if it has one. */
  *coldestOf(record: ProcessRecord): Generator<Range> {
    const process = this.context.proc.process(record.pid)?.identity.name;
    for (const run of (process !== undefined && this.tierer.coldest?.(process)) || []) {
      const { record: owner, mapping, isOffered } = bufferOf(run);
      if (owner === record && isOffered)
        yield { mapping: mapping.id, firstPage: mapping.firstPage + run.first, pages: run.count };
    }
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

  mapped(): TieredBuffer[] {
    return [...this.shown.values()];
  }

  buffers(): (readonly TieredPage[])[] {
    return [...this.shown.values()].map(({ everyPage }) => everyPage);
  }

  wasAccessed(tiered: TieredPage): boolean {
    const { shown, page } = asPage(tiered);
    this.looks++;
    return shown.isOffered && shown.view.wasAccessed(page);
  }

  clearAccessed(pages: Iterable<TieredPage>): void {
    for (const page of pages) {
      const { shown: buffer, index: first, tier } = asPage(page);
      if (tier >= 0) this.ageRun({ buffer, first, count: 1, tier });
    }
  }

  armHintFaults(pages: Iterable<TieredPage>): void {
    for (const page of pages) {
      const { shown, index, tier } = asPage(page);
      if (tier >= 0) this.arm(shown, index, 1);
    }
  }

  ageRun(run: TieredRun): boolean {
    const shown = bufferOf(run);
    this.looks += run.count;
    if (!shown.isOffered || !shown.view.wasAccessed(shown.mapping.firstPage + run.first)) return false;
    addSightings(this.clears, shown, run.first, run.count);
    return true;
  }

  armRun(run: TieredRun): boolean {
    const shown = bufferOf(run);
    if (!shown.isOffered || !shown.view.isPresent(shown.mapping.firstPage + run.first)) return false;
    this.arm(shown, run.first, run.count);
    return true;
  }

  hintFaults(): { page: TieredPage; afterNs: number }[] {
    return this.context.proc.takeHintFaults().flatMap((fault) => {
      const page = this.pageAt(fault);
      return page === undefined ? [] : { page, afterNs: Math.max(0, fault.atNs - page.shown.armedNs.get(page.index)) };
    });
  }

  sampleMisses(oneIn: number): void {
    if (!(oneIn === 0 || oneIn >= 1)) throw new Error(`cannot sample one miss in ${oneIn}`);
    this.missesASample = oneIn;
  }

  samples(): TieredPage[] {
    return this.context.proc.takeSamples().flatMap((sample) => this.pageAt(sample) ?? []);
  }

  get hasHotness(): boolean {
    return this.context.proc.hasHotLists;
  }

  hotList(): ReturnType<TieredNode['hotList']> {
    if (!this.hasHotness) throw new Error('hotList() needs a lender with "platform.hotness"');
    this.readsHotLists = true;
    const { sightings, lost } = this.context.proc.takeHotLists();
    const pages = sightings.flatMap((sighting) => {
      const page = this.pageAt(sighting);
      return page === undefined ? [] : { page, count: sighting.count };
    });
    return { pages, lost };
  }

  idleNs(process?: string): number {
    const { proc } = this.context;
    const views = [...proc.processes()].filter(({ identity }) => (process ?? identity.name) === identity.name);
    return Math.min(...views.map(({ id }) => proc.idleNs(id, this.nowNs())));
  }

  sleep(): void {
    this.sleepsAtJobs = this.context.proc.jobsBegun;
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

  private arm(shown: Shown, first: number, count: number): void {
    shown.armedNs.fill(first, count, this.nowNs());
    addSightings(this.arms, shown, first, count);
  }

  private pageAt({ space, page }: Sighting): Page | undefined {
    this.looks++;
    for (const shown of this.shown.values())
      if (shown.view.id === space && shown.holds(page)) return shown.page(page - shown.mapping.firstPage);
    return undefined;
  }
}
