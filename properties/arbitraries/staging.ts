import { type Act, FAULTS, isFrameless, type PageMeeting, type PageState } from './meetings.js';
import { choose, microseconds, type Outline, pagesAsSize, type TrialProcess, type Written } from './trial.js';

/** Where a meeting is staged. */
export interface Venue {
  readonly node: string;
  readonly process: string;
  readonly lender: string | undefined;
  readonly links: Outline['links'];
  readonly hugePages: number;
  readonly asksForHugePages: boolean;
  /** The states of the migrator's chart. */
  readonly migratorStates: readonly string[];
  /** False if the migrator is known to leave no shadow behind. */
  readonly keepsShadows: boolean;
  readonly linger: string;
  /** Each call gives another choice among so many. */
  readonly draw: (choices: number) => number;
}

export interface Staged {
  readonly steps: Written[];
  readonly events: Written[];
}

/** As the frame's chart has them. A page is at rest in the other states. */
const ENTERED: Partial<Record<PageState, string>> = {
  isolated: 'use.migrating.isolated',
  protected: 'use.migrating.protected',
  unmapped: 'use.migrating.unmapped',
  awaited: 'use.migrating.unmapped',
  'written back': 'lock.heldByWriteback',
};

/** Long enough for a few pages to move. */
const MOVE = { sleep: '1500us' };

const MESSAGES_A_MOVE = 10;

/** More than a TLB holds, and than the kernel invalidates one by one. */
const LARGE_PAGES = 35;

const isFault = (act: Act): boolean => (FAULTS as readonly Act[]).includes(act);

/** One buffer is brought into a condition, is struck, and is then used by all who have it. */
class Scene {
  readonly steps: Written[] = [];
  readonly events: Written[] = [];
  private readonly buffer: string;
  private readonly pages: number;
  private readonly page: Written;
  private names = 0;

  constructor(
    private readonly meeting: PageMeeting,
    private readonly venue: Venue,
    private readonly number: number,
    /** Of the link between the migrator and the allocator. It makes the shortest step of a move as easy to hit as any. */
    private readonly lagUs: number,
  ) {
    const { draw, hugePages } = venue;
    this.buffer = `s${number}`;
    const small = number === 0 && draw(8) === 0 ? LARGE_PAGES + draw(4) : 1 + draw(Math.min(hugePages - 1, 3));
    this.pages = meeting.isHuge ? hugePages * (1 + Number(draw(4) === 0)) : small;
    this.page = draw(2) === 0 ? { page: draw(2) * draw(this.pages) } : {};
  }

  play(): this {
    const { meeting, venue, buffer, steps } = this;
    const { act, state, isShared } = meeting;
    const { draw } = venue;
    const isInFlight = state === 'isolated' || state === 'protected' || state === 'unmapped' || state === 'awaited';
    // The monitor sends no shared page out, so one is mostly met on its way home.
    const comesHome = isInFlight && (isShared ? draw(4) > 0 : draw(3) === 0);
    const mayBeAnywhere = state === 'written back' || isFrameless(state);
    const startsRemote = comesHome || state === 'remote' || state === 'shadowed' || (mayBeAnywhere && draw(2) === 0);
    steps.push({ alloc: buffer, size: pagesAsSize(this.pages), ...(venue.asksForHugePages && { huge: true }) });
    if (startsRemote) steps.push({ send: buffer }, MOVE);
    if (state === 'shadowed') steps.push({ lock: buffer }, MOVE);
    const hasBeenOut = isInFlight && !comesHome && draw(6) < (venue.keepsShadows ? 4 : 1);
    if (hasBeenOut) this.makeRoundTrip();
    if (isFrameless(state)) this.takePages(state === 'lost');
    if (act === 'dma') this.perform({ pin: buffer, device: true });
    if (act === 'dma' && draw(2) === 0) this.perform(this.forking(), this.use());
    if (isShared && (comesHome || !isInFlight)) steps.push(this.forking());
    if (state === 'awaited') steps.push({ thread: this.name('t'), steps: [...this.wait(state, 2), this.use()] });
    this.addThreads(isShared || state === 'shadowed' || hasBeenOut, isInFlight);
    if (act === 'unpin' && !isInFlight) steps.push({ pin: buffer });
    if (isInFlight) steps.push({ [comesHome ? 'lock' : 'send']: buffer });
    if (isInFlight && !comesHome && isShared) steps.push(...this.until('use.migrating.isolated'), this.forking());
    if (state === 'written back') this.events.push({ when: this.cue(), writeback: venue.process });
    this.strike(isInFlight && !comesHome && isShared && state === 'isolated');
    if (act !== 'exit') this.close(startsRemote);
    return this;
  }

  private until(enters: string, part = 'frame'): Written[] {
    return [{ sleep: '2ms', until: { part: `${this.venue.node}.${part}`, enters } }];
  }

  /** Waits for the state to begin, or for some moment soon after. */
  private wait(state = this.meeting.state, later = this.venue.draw(5)): Written[] {
    const { draw, migratorStates } = this.venue;
    const entered = ENTERED[state];
    if (entered === undefined) return [];
    if (later === 0 && this.lagUs === 0 && migratorStates.length > 1)
      return [...this.until(entered), ...this.until(choose(migratorStates, draw(64)), 'migrator')];
    const pause = { sleep: microseconds(1 + draw(choose([30, 60, 200], draw(3)) + MESSAGES_A_MOVE * this.lagUs)) };
    return [...this.until(entered), ...(later < 2 ? [pause] : [])];
  }

  /** A moment that an event can wait for: a thread is started here, and for nothing else. */
  private cue(): Written {
    const thread = this.name('cue');
    this.steps.push({ thread, steps: [] });
    return { part: `${this.venue.node}/${this.venue.process}/${thread}`, enters: 'alive' };
  }

  private use(): Written {
    return { [choose(['write', 'write', 'read'], this.venue.draw(3))]: this.buffer, ...this.page };
  }

  private child(): Written[] {
    const { draw } = this.venue;
    const last = [[], [{ read: this.buffer }], [this.use()], [{ free: this.buffer }]][draw(4)];
    return [
      ...(draw(3) === 0 ? this.wait() : [{ sleep: '4ms' }]),
      ...last,
      ...(draw(2) === 0 ? [{ sleep: '2ms' }] : []),
    ];
  }

  private name(kind: string): string {
    return `${this.venue.process}${kind}${this.number}-${this.names++}`;
  }

  private forking(): Written {
    return { fork: this.name('s'), steps: this.child() };
  }

  /** What a process does must not depend on which of its threads does it. */
  private perform(...steps: Written[]): void {
    const thread = this.name('t');
    this.steps.push(...(this.venue.draw(5) === 0 ? [{ thread, steps }, { join: thread }] : steps));
  }

  /** A page that has been out before may have left something behind, such as a shadow. */
  private makeRoundTrip(): void {
    const { buffer, venue } = this;
    const written = venue.draw(3) === 0 ? [{ write: buffer, page: venue.draw(this.pages) }] : [];
    this.steps.push({ send: buffer }, MOVE, { lock: buffer }, MOVE, ...written, { release: buffer });
  }

  /** One page loses its frame, and each of its neighbours may be discarded. */
  private takePages(isPoisoned: boolean): void {
    const { buffer, steps, venue } = this;
    const taken = venue.draw(this.pages);
    if (isPoisoned) {
      this.events.push({ when: this.cue(), poison: venue.process, buffer, page: taken });
      steps.push({ sleep: '100us' });
    }
    const neighbours = venue.draw(3);
    for (let page = 0; page < Math.min(this.pages, 2 * venue.hugePages); page++)
      if (page === taken ? !isPoisoned : venue.draw(2) < neighbours) steps.push({ discard: buffer, page });
  }

  /** One puts the page in its TLB. It, or another, may come back at the moment of the blow, or at any step of a move. */
  private addThreads(keepsState: boolean, isInFlight: boolean): void {
    const { meeting, venue, steps, buffer } = this;
    // A thread that is still running cannot have its buffer freed.
    const mayRace = meeting.act !== 'free';
    const count = Number(meeting.isInTlb) + Number(mayRace && venue.draw(isInFlight ? 2 : 3) === 0);
    for (let index = 0; index < count; index++) {
      const thread = this.name('t');
      const first = meeting.isInTlb && index === 0 ? [keepsState ? { read: buffer } : { write: buffer }] : [];
      const use = { ...this.use(), ...(venue.draw(4) === 0 && { for: '300us' }) };
      const moment = venue.draw(4);
      const pause = moment === 0 ? [{ sleep: '300us' }] : undefined;
      const wait = isInFlight && moment < 2 ? this.wait('isolated', moment) : (pause ?? this.wait());
      const rest = mayRace ? [...wait, use] : [];
      steps.push({ thread, steps: [...first, ...rest] }, mayRace ? { sleep: '100us' } : { join: thread });
    }
  }

  private strike(isDue: boolean): void {
    const { meeting, steps, buffer } = this;
    const { act } = meeting;
    const wait =
      meeting.state === 'awaited' ? [...this.wait('awaited', 2), { sleep: '20us' }] : isDue ? [] : this.wait();
    if (isFault(act)) {
      steps.push(...wait);
      this.events.push(...this.fault());
    } else if (act === 'exit') steps.push(...wait, { exit: true });
    else {
      const pin = act === 'unpin' && ENTERED[meeting.state] !== undefined ? [{ pin: buffer }] : [];
      const page = ['read', 'write', 'discard', 'pin'].includes(act) && this.page;
      this.perform(...wait, ...pin, act === 'fork' ? this.forking() : { [act]: buffer, ...page });
    }
    if (act === 'free') steps.push({ alloc: buffer, size: pagesAsSize(this.pages) });
  }

  private fault(): Written[] {
    const { node, process, lender, draw } = this.venue;
    const { act } = this.meeting;
    const target =
      act === 'reclaim' || act === 'crash' ? lender : act === 'restartMonitor' || act === 'fillZone' ? node : process;
    if (act === 'poison')
      return [
        {
          when: this.cue(),
          poison: process,
          buffer: this.buffer,
          page: draw(this.pages),
          ...(draw(3) === 0 && { soft: true }),
        },
      ];
    const lasting = (act === 'busy' || act === 'fillZone') && { for: choose(['40us', '400us', '3ms'], draw(3)) };
    return target === undefined ? [] : [{ when: this.cue(), [act]: target, ...lasting }];
  }

  /** Damage often shows only when something else happens to the buffer, or when it moves or is used again. */
  private close(wasRemote: boolean): void {
    const { steps, buffer, venue } = this;
    steps.push({ sleep: choose(['20us', '300us'], venue.draw(2)) });
    const discard = { discard: buffer, page: venue.draw(2) * venue.draw(this.pages) };
    const sequels = [
      [discard],
      [discard, { populate: buffer }],
      [{ populate: buffer }],
      [{ send: buffer }],
      [this.forking()],
    ];
    this.perform(...(sequels[venue.draw(8)] ?? []), this.use());
    if (this.meeting.act === 'pin' || this.meeting.act === 'dma') steps.push({ unpin: buffer });
    if (venue.draw(2) === 0)
      steps.push(...(wasRemote ? [{ release: buffer }, { send: buffer }] : [{ lock: buffer }]), MOVE);
  }
}

/** A script, with its faults, in which these meetings are likely to happen one after another. */
export function stagePages(meetings: readonly PageMeeting[], venue: Venue): Staged {
  if (meetings.length === 0) return { steps: [], events: [] };
  const lagUs = choose([0, 0, 10, 10, 10, 30], venue.draw(6));
  const scenes = meetings.map((meeting, number) => new Scene(meeting, venue, number, lagUs).play());
  const slowed = Object.entries({ migrator: lagUs, cpu: choose([10, 30, 0, 0, 0, 0, 0, 0], venue.draw(8)) }).flatMap(
    ([part, byUs]) =>
      byUs === 0
        ? []
        : { at: '0ms', delay: [`${venue.node}.${part}`, `${venue.node}.allocator`], by: microseconds(byUs) },
  );
  return {
    steps: [...scenes.flatMap(({ steps }) => steps), { sleep: venue.linger }],
    events: [...scenes.flatMap(({ events }) => events), ...slowed],
  };
}

/** Whatever befalls the program of the scenes, another must still be served. */
export function bystander({ node, draw, linger }: Venue): TrialProcess {
  const pause = { sleep: choose(['2ms', '8ms', '20ms'], draw(3)) };
  const steps = [{ alloc: 'b0', size: pagesAsSize(1) }, { send: 'b0' }, pause, { lock: 'b0' }, { sleep: linger }];
  return { name: 'bystander', node, workload: { kind: 'script', steps } };
}
