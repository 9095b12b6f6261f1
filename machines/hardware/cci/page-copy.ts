import { LINES_PER_PAGE } from '../../units.js';
import { type Burst, flowOf, MOST_CORES, type Outcome } from '../bursts.js';
import type { PageReply, PageTransfer } from '../messages.js';
import type { AddressMap, Window } from '../physical-memory.js';

/** The lines that a copy keeps in flight. With fewer than a streaming core's, it would starve beside one. */
export type CopyWindows = Readonly<Record<'reads' | 'writes', number>>;

/** A request for whole pages, split into a burst for each memory that holds some of them. */
export class PageCopy {
  readonly bursts: Burst[];
  /** For each burst, where its pages stand in the request. */
  private readonly places: number[][];
  private readonly tags: number[];
  private unanswered: number;
  private lostLender: number | undefined;

  constructor(
    readonly request: PageTransfer,
    map: AddressMap,
    readonly startNs: number,
    /** That of its first burst. The others count down from it. */
    private readonly firstId: number,
    private readonly windows?: CopyWindows,
  ) {
    const byMemory = new Map<Window | undefined, number[]>();
    request.frames.forEach((frame, place) => {
      const window = map.windowOf(frame);
      const places = byMemory.get(window);
      if (places === undefined) byMemory.set(window, [place]);
      else places.push(place);
    });
    this.places = [...byMemory.values()];
    this.bursts = this.places.map((places, part) => this.burstOf(places, part, map.node));
    this.unanswered = this.bursts.length;
    this.tags = request.type === 'readPages' ? request.frames.map(() => 0) : [];
  }

  /** The cpu's bursts have ids from 0 up, and a copy's from -1 down. */
  static owns(id: number): boolean {
    return id < 0;
  }

  /** The highest id that lies below all of its own. */
  get nextId(): number {
    return this.firstId - this.bursts.length;
  }

  has(id: number): boolean {
    return id <= this.firstId && id > this.nextId;
  }

  get lines(): number {
    return this.request.frames.length * LINES_PER_PAGE;
  }

  get isComplete(): boolean {
    return this.unanswered === 0;
  }

  get reply(): PageReply {
    const { type, id } = this.request;
    const echo = id === undefined ? undefined : { id };
    if (this.lostLender !== undefined) return { type: 'pagesFailed', lender: this.lostLender, ...echo };
    return type === 'readPages' ? { type: 'pagesRead', tags: this.tags, ...echo } : { type: 'pagesWritten', ...echo };
  }

  collect(outcome: Outcome): void {
    this.unanswered--;
    if (outcome.type === 'refused') this.lostLender ??= outcome.lender;
    else {
      outcome.tags?.forEach((tag, i) => {
        this.tags[this.places[this.firstId - outcome.id][i]] = tag;
      });
    }
  }

  private burstOf(places: readonly number[], part: number, node: number): Burst {
    const { request } = this;
    const writes = request.type === 'writePages';
    const frames = places.map((place) => request.frames[place]);
    const window = this.windows?.[writes ? 'writes' : 'reads'];
    return {
      type: 'burst',
      id: this.firstId - part,
      flow: flowOf(node, MOST_CORES, writes),
      frame: frames[0],
      writes,
      lines: frames.length * LINES_PER_PAGE,
      spanNs: request.engine?.spanNs ?? 0,
      window: window && window * (request.engine?.channels ?? 1),
      pages: { frames, tags: writes ? places.map((place) => request.tags[place]) : undefined },
    };
  }
}
