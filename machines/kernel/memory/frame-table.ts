import type { LifeObserver } from '../../life.js';
import { NO_ARROW } from '../../life.js';
import { RunArray } from '../../runs/run-array.js';
import { Frame, type FrameFields, NOT_HUGE } from './frame.js';
import { type FrameEvent, frameLife } from './frame-life.js';
import type { Probe } from './memory.js';
import { UseHistory } from './use-history.js';

const OFFLINE = new Frame(0, {
  section: 0,
  references: 0,
  mapCount: 0,
  busy: 0,
  mapping: 0,
  pageOffset: 0,
  hugePhase: NOT_HUGE,
});

export type FrameChange = (fields: FrameFields) => void;

/** Linux's array of `struct page`, and when each page was used. */
export class FrameTable {
  observer: LifeObserver | undefined;
  private readonly records = new RunArray(OFFLINE);
  /** All the frames of a huge page have the same. */
  private readonly histories = new RunArray(UseHistory.NONE);

  constructor(
    private readonly hugePages: number,
    private readonly memory: { readonly probe: Probe | undefined },
  ) {}

  at(frame: number): Frame {
    return this.records.get(frame);
  }

  /** How many frames from this one on, and `most` at most, are known to have the same record. */
  alike(frame: number, most: number): number {
    return this.records.alike(frame, most);
  }

  /** The first frame of a range whose record matches. */
  find(first: number, count: number, matches: (record: Frame) => boolean): number | undefined {
    return this.records.find(first, count, matches);
  }

  /** Calls back for each run of a range. The callback may change the frames that it is given. */
  each(first: number, count: number, visit: (record: Frame, first: number, count: number) => void): void {
    for (let frame = first, end = first + count; frame < end; ) {
      const length = this.alike(frame, end - frame);
      visit(this.at(frame), frame, length);
      frame += length;
    }
  }

  /** The only way in which a frame's state changes. */
  step(first: number, count: number, event: FrameEvent, change?: FrameChange): void {
    this.records.update(first, count, (record, frame, length) => {
      const next = new Frame(this.stateAfter(record, frameLife.events[event], frame, length), record);
      change?.(next);
      return next;
    });
  }

  /** Changes fields, and leaves the state as it is. */
  edit(first: number, count: number, change: FrameChange): void {
    this.records.update(first, count, (record) => {
      const next = new Frame(record.state, record);
      change(next);
      return next;
    });
  }

  /** The virtual page that the frame holds, or 0. */
  pageOf(frame: number): number {
    const { mapping, pageOffset } = this.at(frame);
    return mapping === 0 ? 0 : frame + pageOffset;
  }

  isHuge(frame: number): boolean {
    return this.at(frame).isHuge;
  }

  /** The first frame of the page, huge or not. */
  headOf(frame: number): number {
    const { hugePhase } = this.at(frame);
    return hugePhase === NOT_HUGE ? frame : frame - ((frame - hugePhase) % this.hugePages);
  }

  /** Gives free frames to new pages. */
  assign(first: number, count: number, mapping: number, page: number, nowNs: number): void {
    this.step(first, count, 'fault', (fields) => {
      fields.mapping = mapping;
      fields.pageOffset = page - first;
    });
    this.histories.fill(first, count, UseHistory.begun(nowNs));
  }

  /** Migrated pages keep their identity and their history. The sources must be alike. */
  inherit(target: number, source: number, count: number): void {
    const { mapping, pageOffset } = this.at(source);
    this.step(target, count, 'commit', (fields) => {
      fields.mapping = mapping;
      fields.pageOffset = pageOffset + source - target;
    });
    for (let offset = 0; offset < count; ) {
      const length = this.histories.alike(source + offset, count - offset);
      this.histories.fill(target + offset, length, this.histories.get(source + offset));
      offset += length;
    }
  }

  /** Two runs of like frames trade their pages, each with its history. */
  exchange(one: number, other: number, count: number): void {
    const moves = [
      { from: one, to: other, record: this.at(one) },
      { from: other, to: one, record: this.at(other) },
    ];
    for (const { from, to, record } of moves) {
      this.step(to, count, 'exchange', (fields) => {
        fields.mapping = record.mapping;
        fields.pageOffset = record.pageOffset + from - to;
      });
    }
    const { histories } = this;
    for (let offset = 0; offset < count; ) {
      const length = histories.alike(one + offset, histories.alike(other + offset, count - offset));
      const history = histories.get(one + offset);
      histories.fill(one + offset, length, histories.get(other + offset));
      histories.fill(other + offset, length, history);
      offset += length;
    }
  }

  historyOf(frame: number): UseHistory {
    return this.histories.get(frame);
  }

  /** As `alike`, for frames that have also been used alike. */
  alikeInUse(frame: number, most: number): number {
    return this.alike(frame, this.histories.alike(frame, most));
  }

  /** To use a part of a huge page is to use it all. */
  noteUse(first: number, count: number, nowNs: number): void {
    const { histories } = this;
    if (count === 1 && histories.get(first).lastNs >= nowNs) return;
    const last = first + count - 1;
    const end = this.isHuge(last) ? this.headOf(last) + this.hugePages : last + 1;
    for (let frame = this.headOf(first); frame < end; ) {
      const length = histories.alike(frame, end - frame);
      histories.fill(frame, length, histories.get(frame).usedAt(nowNs));
      frame += length;
    }
  }

  /** A step with no arrow stops the run, unless an invariant reports it. Then the frames stay in their state. */
  private stateAfter({ state }: Frame, event: number, first: number, count: number): number {
    const isReported =
      frameLife.next(state, event) === NO_ARROW &&
      this.memory.probe?.misstepped(frameLife.refusal(state, event, first, count));
    return isReported ? state : frameLife.step(state, event, this.observer, first, count);
  }
}
