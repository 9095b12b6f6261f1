import type { Message } from '../../machines/component.js';
import type { Observe } from '../../machines/kernel/allocator/messages.js';
import { frameOf, isMigrating } from '../../machines/kernel/memory/page-entry.js';
import type { Migrate, Migrated } from '../../machines/kernel/migrator/messages.js';
import { anyOf, isA } from '../../machines/kinds.js';
import type { Check, Fact, Inspected } from '../invariant.js';
import { owedWork } from './obligations.js';

/** The migrator's requests to the allocator in one pass: isolate, reserve, unmap, commit and put back. */
const STEPS_A_PASS = 5;
/** A protocol on the finer steps may take so many in a pass, and make this many more passes, or one for a page. */
const FINE = {
  stepsAPass: 8,
  passes: 2,
  steps: new Set([
    'lockPages',
    'reserve',
    'split',
    'protect',
    'clean',
    'testDirty',
    'flush',
    'commit',
    'abort',
    'dropShadows',
  ]),
};
/** Messages between software parts that a round of the monitor may have to wait for. */
const HOPS_A_ROUND = 8;
/** So many calls that only repeat a fruitless one are a busy loop, even if nothing else is waiting. */
const MOST_REPEATS = 16;

const PAGE_REQUESTS = new Set(['readPages', 'writePages']);
const PAGE_REPLIES = new Set(['pagesRead', 'pagesWritten', 'pagesFailed']);
const isPageMaster = anyOf('migrator', 'exchanger');

type Awaited = 'lender' | 'copy' | 'lock';

/** Nearly every call is the first since one that moved something, and then no set need be built. */
class TriedFrames {
  /** The calls in a row that have asked for no other frame. */
  repeats = 0;
  private first: readonly number[] | undefined;
  private all: Set<number> | undefined;

  note(frames: readonly number[]): void {
    this.repeats = this.addsAny(frames) ? 0 : this.repeats + 1;
  }

  private addsAny(frames: readonly number[]): boolean {
    if (this.first === undefined) {
      this.first = frames;
      return frames.length > 0;
    }
    this.all ??= new Set(this.first);
    const before = this.all.size;
    for (const frame of frames) this.all.add(frame);
    return this.all.size > before;
  }

  clear(): void {
    this.repeats = 0;
    this.first = undefined;
    this.all = undefined;
  }
}

/**
 * The time that the work needs, since the last disturbance. The kernel's steps are allowed what they cost at worst.
 * Copies, lenders and locks are allowed what they take, since others decide that. A call that only repeats one that
 * moved nothing is no work, and is allowed nothing.
 */
class Allowance {
  private sinceNs = 0;
  private earnedNs = 0;
  private copiesLeft = 0;
  private pageRequests = 0;
  private hasCopyFailed = false;
  private fineStepsLeft = 0;
  /** A disturbance does not cut short the call that is under way, and may make it slower. */
  private lastCallFrames = 0;
  private waitingSinceNs: number | undefined;
  private readonly awaited = new Set<string>();

  constructor(private readonly node: Inspected) {}

  restart(): void {
    this.sinceNs = this.node.nowNs();
    if (this.waitingSinceNs !== undefined) this.waitingSinceNs = this.sinceNs;
    this.earnedNs = 0;
  }

  /** How long the work has taken, if that is more than twice what it needs. */
  overrunNs(): number | undefined {
    const elapsedNs = this.node.nowNs() - this.sinceNs;
    const neededNs = this.earnedNs + this.costNs(this.lastCallFrames) + this.node.kernel.restartNs + this.roundNs();
    return this.waitingSinceNs === undefined && elapsedNs > 2 * neededNs ? elapsedNs : undefined;
  }

  call({ frames }: Migrate): void {
    this.lastCallFrames = frames.length;
    this.earnedNs += this.costNs(frames.length);
    this.copiesLeft += this.passesOver(frames.length);
    this.fineStepsLeft = FINE.stepsAPass * ((1 + FINE.passes) * this.passesOver(frames.length) + frames.length);
  }

  hear(message: Message): void {
    const { type } = message;
    if (type === 'observe') this.earnedNs += (message as Observe).workNs;
    else if (FINE.steps.has(type)) this.earnStep(message);
    else if (type === 'locked' || type === 'wereSplit') this.endWait('lock');
    else if (type === 'wantRoom') this.wait('lender');
    else if (type === 'roomAnswer') this.endWait('lender');
  }

  /** A copy lasts from its first read until the last of its requests, however many, has been answered. */
  copy({ type }: Message): void {
    this.pageRequests += type === 'readPages' || type === 'writePages' ? 1 : -1;
    if (type === 'readPages' && this.copiesLeft > 0 && !this.awaited.has('copy')) {
      this.copiesLeft--;
      this.wait('copy');
    } else if (this.pageRequests === 0 && (type !== 'pagesRead' || this.hasCopyFailed)) this.endWait('copy');
    this.hasCopyFailed = this.pageRequests > 0 && (this.hasCopyFailed || type === 'pagesFailed');
  }

  private earnStep(message: Message): void {
    // The classic migrator takes no step that a call's own cost does not cover.
    if ('small' in message) this.fineStepsLeft = 0;
    if (this.fineStepsLeft === 0) return;
    this.fineStepsLeft--;
    this.earnedNs += this.stepNs(this.lastCallFrames) + this.node.kernel.retryNs / STEPS_A_PASS;
    if (message.type === 'reserve') this.copiesLeft = Math.max(this.copiesLeft, 1);
    if ('wait' in message && message.wait) this.wait('lock');
  }

  /** The borrower may copy pages while the monitor waits for a lender. */
  private wait(reason: Awaited): void {
    this.awaited.add(reason);
    this.waitingSinceNs ??= this.node.nowNs();
  }

  private endWait(reason: Awaited): void {
    if (!this.awaited.delete(reason) || this.awaited.size > 0) return;
    this.earnedNs += this.node.nowNs() - (this.waitingSinceNs ?? 0) + this.roundNs();
    this.waitingSinceNs = undefined;
  }

  private passesOver(frames: number): number {
    return Math.ceil(frames / this.node.kernel.chunkPages) * this.node.kernel.passes;
  }

  private stepNs(frames: number): number {
    const { chunkPages, callNs, entryPageNs } = this.node.kernel;
    return callNs + 2 * this.node.slowestLinkNs() + Math.min(chunkPages, frames) * entryPageNs;
  }

  /** What a call for so many frames may cost the kernel. */
  private costNs(frames: number): number {
    const { retryNs, scanPageNs } = this.node.kernel;
    const stepNs = this.stepNs(frames);
    return frames === 0
      ? 0
      : this.roundNs() +
          this.node.kernel.drainNs +
          frames * scanPageNs +
          this.passesOver(frames) * (STEPS_A_PASS * stepNs + retryNs);
  }

  private roundNs(): number {
    return this.node.kernel.wakeNs + this.node.kernel.pollNs + HOPS_A_ROUND * this.node.slowestLinkNs();
  }
}

const disturbs = ({ type }: Fact): boolean =>
  type === 'disturbance' || type === 'holdsChanged' || type === 'lenderLost' || type === 'sectionOnline';

/**
 * Recalled pages must leave too. The time that the work needs is the worst-case cost of the kernel's steps, plus what
 * copies and lenders really took. A call that only repeats a fruitless one earns no time, and 16 in quick succession
 * are a violation.
 */
export const progress: Check = {
  name: 'progress',
  description:
    'Once faults stop, the monitor reads its FIFO, serves every lock on unpinned pages, and relieves pressure ' +
    'while an eligible page and a free remote frame exist, within twice the time that the work needs.',
  watch(node, fail, judged) {
    const tried = new TriedFrames();
    const timed = { allowance: new Allowance(node), isCalm: false };
    const { allowance } = timed;
    const state = { tried, calls: [] as (readonly number[])[] };
    const noteTry = (frames: readonly number[]): void => {
      tried.note(frames);
      if (tried.repeats === MOST_REPEATS)
        fail(`the migrator has been asked ${MOST_REPEATS} times more for pages that will not move`);
    };
    // A proof counts a call only once it has proved fruitless, so that the calls that move pages leave no trace.
    const noteCall = (call: Migrate): void => {
      if (node.isTimeless()) state.calls.push(call.frames);
      else noteTry(call.frames);
      if (tried.repeats === 0) allowance.call(call);
    };
    const disturb = (): void => {
      timed.isCalm = false;
      if (node.isTimeless()) tried.clear();
    };
    const failIfOwing = (when: string): void => {
      if (node.history.programs.length > 0) judged();
      const work = owedWork(node);
      if (work !== undefined) fail(`${work}, ${when}`);
    };
    return {
      state,
      entriesChanged(_space, _page, _count, before, after) {
        // A page that is copied on write may have been shared, which was a reason to leave it.
        const isCopied = !isMigrating(before) && frameOf(before) !== frameOf(after);
        if (before === 0 || after === 0 || isCopied) disturb();
      },
      fact(fact) {
        if (disturbs(fact)) disturb();
      },
      sent(message, from) {
        if ('call' in message) disturb();
        if (isPageMaster(from) && PAGE_REQUESTS.has(message.type)) allowance.copy(message);
      },
      arrived(message, _from, to) {
        if (isPageMaster(to) && PAGE_REPLIES.has(message.type)) allowance.copy(message);
      },
      message(message) {
        if (message.type === 'migrate') return noteCall(message as Migrate);
        allowance.hear(message);
        if (message.type !== 'migrated') return;
        const frames = state.calls.shift();
        if ((message as Migrated).moved.length > 0) tried.clear();
        else if (frames !== undefined) noteTry(frames);
      },
      stepped(part) {
        if (node.isTimeless() || (!isA(part, 'monitor') && !isA(part, 'migrator') && !isA(part, 'borrower'))) return;
        const overrunNs = timed.isCalm ? allowance.overrunNs() : 0;
        if (overrunNs === undefined) return;
        if (overrunNs > 0) failIfOwing(`after ${Number((overrunNs / 1e6).toPrecision(3))} ms of undisturbed work`);
        allowance.restart();
        tried.clear();
        timed.isCalm = true;
      },
      rested() {
        disturb();
        failIfOwing('and the monitor has gone to sleep');
      },
      settled: () => failIfOwing('and nothing more can happen'),
    };
  },
};
