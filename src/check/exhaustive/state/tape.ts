export type Hooks = Record<string, unknown>;

/** These are called so seldom that a run's calls can be kept, and their arguments are plain data. */
const SELDOM = new Set(['pageMoved', 'settled']);

interface Call {
  readonly hook: string;
  readonly args: readonly unknown[];
  readonly answers: unknown[];
  /** It has looked at something that cannot be kept. */
  isBlind?: true;
}

/**
 * An invariant's closure cannot be saved, but it follows from all that the invariant has been told. So that is its
 * state, and before each call a new watcher is told it all again.
 */
export class Tape {
  readonly state = { calls: [] as Call[] };
  readonly hooks: readonly string[];
  /** What it says now, it has said before. */
  isRewinding = false;
  /** It has had to go on from a call that it cannot make again. */
  isSpoilt = false;
  private readonly first: Call = { hook: 'watch', args: [], answers: [] };
  private playing: Call | undefined;
  private asked = 0;
  readonly watcher: Hooks;

  constructor(private readonly watch: (tape: Tape) => object) {
    this.watcher = this.play(this.first, () => watch(this) as Hooks);
    this.hooks = Object.keys(this.watcher).filter((hook) => typeof this.watcher[hook] === 'function');
  }

  /** It has been given something as it was made through which it can look at any time. */
  get seesAll(): boolean {
    return this.first.isBlind === true;
  }

  get isShort(): boolean {
    return !this.seesAll && this.hooks.every((hook) => SELDOM.has(hook));
  }

  answer<Answer>(ask: () => Answer): Answer {
    const { playing } = this;
    if (playing === undefined) return ask();
    if (this.asked === playing.answers.length) playing.answers.push(ask());
    return structuredClone(playing.answers[this.asked++]) as Answer;
  }

  noteBlind(): void {
    if (this.playing !== undefined) this.playing.isBlind = true;
  }

  call(hook: string, args: readonly unknown[]): void {
    const { calls } = this.state;
    this.isSpoilt ||= calls.some(({ isBlind }) => isBlind);
    if (this.isSpoilt) return;
    this.isRewinding = true;
    const watcher = this.play(this.first, () => this.watch(this) as Hooks);
    const make = (call: Call): unknown =>
      this.play(call, () => (watcher[call.hook] as (...args: unknown[]) => void)(...structuredClone(call.args)));
    for (const call of calls) make(call);
    this.isRewinding = false;
    make(calls[calls.push({ hook, args, answers: [] }) - 1]);
  }

  private play<Result>(call: Call, work: () => Result): Result {
    this.playing = call;
    this.asked = 0;
    try {
      return work();
    } finally {
      this.playing = undefined;
    }
  }
}
