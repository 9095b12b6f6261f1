import type { Incoming } from '../../component.js';
import type { Moves } from '../allocator/messages.js';
import { Call } from './call.js';
import type { migratorPorts } from './ports.js';

export type Answer = Incoming<typeof migratorPorts>;

const NO_PAGES: Moves = { sources: [], targets: [] };

/** A call, and what the kernel's answers have said of its pages. Those in `copying` are in hand: each step is for them. */
export class Progress extends Call {
  /** Of those in hand, the ones that the latest test found written. */
  dirty: readonly number[] = [];
  /** Of those that wait, the ones whose lock someone else had. */
  contended: readonly number[] = [];
  /** Of those that wait, the huge ones that found no huge frame. */
  unsplit: readonly number[] = [];
  /** For a protocol's own counts. It starts empty for each call. */
  readonly notes: Record<string, number | undefined> = {};
  /** The pages that have been read, and are to be written, with their content. */
  reading: Moves = NO_PAGES;
  tags: readonly number[] = [];
  lostLender: number | undefined;
  /** The latest step, if its answer needs `takeAnswer` and has not had it yet. */
  awaited: string | undefined;
  private shadowed = new Set<number>();

  /** A page whose target is its shadow is there already. */
  get uncopied(): Moves {
    return this.shadowed.size === 0 ? this.copying : this.among((source) => !this.shadowed.has(source));
  }

  get dirtyMoves(): Moves {
    const dirty = new Set(this.dirty);
    return this.among((source) => dirty.has(source));
  }

  takeInHand(frames: readonly number[]): void {
    const taken = new Set(frames);
    this.copying = { sources: frames, targets: [] };
    this.waiting = this.waiting.filter((frame) => !taken.has(frame));
    this.contended = this.contended.filter((frame) => !taken.has(frame));
    this.shadowed.clear();
  }

  /** Returns these with their targets. They wait for another pass. */
  setAside(frames: readonly number[]): Moves {
    const aside = new Set(frames);
    const moves = this.among((source) => aside.has(source));
    this.copying = this.among((source) => !aside.has(source));
    this.keepWaiting(moves.sources);
    this.dirty = [];
    return moves;
  }

  /** The kernel has taken them over, and its answer says which come back. */
  handOver(): Moves {
    const moves = this.copying;
    this.copying = NO_PAGES;
    return moves;
  }

  take(answer: Answer): void {
    this.awaited = undefined;
    switch (answer.type) {
      case 'isolated':
        this.keepWaiting(answer.frames);
        break;
      case 'allocated':
        throw new Error('"allocated" does not say which page each frame is for: use reserveTargets');
      case 'locked':
        this.contended = [...this.contended, ...answer.busy];
        this.setAside(answer.busy);
        break;
      case 'wereSplit':
        // A split earns its pages another try.
        if (answer.busy.length < this.unsplit.length) this.pass--;
        this.contended = [...this.contended, ...answer.busy];
        this.unsplit = [];
        break;
      case 'reserved':
        if (answer.isFull) this.error = 'noRoom';
        this.unsplit = answer.unsplit;
        this.shadowed = new Set(answer.shadowed);
        this.keep(answer);
        break;
      case 'protected':
      case 'cleaned':
      case 'unmapped':
        this.keep(answer);
        break;
      case 'tested':
        this.dirty = answer.dirty;
        for (const frame of answer.dirty) this.shadowed.delete(frame);
        break;
      case 'pagesRead':
        this.tags = answer.tags;
        break;
      case 'pagesFailed':
        this.error = 'lenderLost';
        this.lostLender = answer.lender;
        break;
      case 'committed':
      case 'remapped':
        for (const frame of answer.moved) this.moved.push(frame);
        this.keepWaiting(answer.busy);
    }
  }

  private keep({ sources, targets, busy }: Moves & { readonly busy: readonly number[] }): void {
    this.copying = { sources, targets };
    this.keepWaiting(busy);
  }

  private among(matches: (source: number) => boolean): Moves {
    const { sources, targets } = this.copying;
    return { sources: sources.filter(matches), targets: targets.filter((_, index) => matches(sources[index])) };
  }
}
