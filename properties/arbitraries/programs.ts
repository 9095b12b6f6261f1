import type { Sights } from './aims.js';
import { type Intent, NEEDS, type Verb } from './intents.js';
import { overture } from './overtures.js';
import type { Swarm } from './themes.js';
import { choose, microseconds, pagesAsSize, type TrialProcess, type Written } from './trial.js';

/** Most are of the order of one small migration, so that programs act in the middle of one. */
export const PAUSES_US = [20, 40, 60, 100, 150, 250, 400, 1000, 3000, 20_000];

/** What a script is written for. */
export interface Setting extends Pick<Swarm, 'features' | 'opensWith' | 'offers' | 'isSeeSaw'> {
  readonly sights: Sights;
  /** Its last sleep, so that the process is still there to be judged at rest. */
  readonly linger: string;
  /** An outage may be long, so the program wants memory again afterwards. */
  readonly resumesLate: boolean;
  /** Its buffers ask for huge pages, which the kernel does not give unasked. */
  readonly asksForHugePages: boolean;
}

/** The steps that can spoil what another part is in the middle of. */
const RACING: readonly Verb[] = [
  'write',
  'read',
  'pin',
  'fork',
  'free',
  'swap',
  'lock',
  'release',
  'exit',
  'discard',
  'dma',
];

/** A sleep that ends as some part enters some state, so that the next step lands there. */
export function ambushOf(sights: Sights, draw: number, kind?: string): Written[] {
  const until = sights.aim(draw, kind);
  return until === undefined ? [] : [{ sleep: '3ms', until }];
}

const BY_PAGE: readonly Verb[] = ['read', 'write', 'discard', 'pin'];

/** A program must not do these while another of its threads runs. */
const SOLITARY: readonly Verb[] = ['free', 'swap', 'dma'];

class Writer {
  readonly steps: Written[] = [];
  /** The threads that it has started and not joined. */
  readonly running: string[] = [];

  constructor(
    /** The pages of each buffer that it has. */
    private readonly live: Map<string, number>,
    private readonly names: { made: number },
    private readonly huge: boolean,
    readonly isThread = false,
  ) {}

  allocate(pages: number, lazily = false): string {
    const buffer = `b${this.names.made++}`;
    this.live.set(buffer, pages);
    this.steps.push({
      alloc: buffer,
      size: pagesAsSize(pages),
      ...(lazily && { lazily }),
      ...(this.huge && { huge: true }),
    });
    return buffer;
  }

  write({ verb, which, pages, aim, isForNewest }: Intent): void {
    const live = [...this.live.keys()];
    const buffer = isForNewest ? live.at(-1) : choose(live, which);
    const isOfOnePage = BY_PAGE.includes(verb) && !isForNewest && (aim >> 5) % 4 === 0;
    if (verb === 'sleep') this.steps.push({ sleep: microseconds(choose(PAUSES_US, which)) });
    else if (verb === 'hammer' && buffer !== undefined)
      this.steps.push({ write: buffer, for: choose(['300us', '700us'], pages) });
    else if (isOfOnePage && buffer !== undefined)
      this.steps.push({ [verb]: buffer, page: pages % (this.live.get(buffer) ?? 1) });
    else if (verb === 'cleanup') this.steps.push({ cleanup: true });
    else if (verb === 'alloc' || verb === 'offer' || verb === 'reserve' || buffer === undefined) {
      const made = this.allocate(pages, verb === 'reserve');
      if (verb !== 'alloc') this.steps.push({ send: made });
    } else if (verb === 'heat') {
      this.steps.push({ [which % 2 ? 'read' : 'write']: buffer, for: `${3 * pages}ms`, every: '4ms' });
    } else if (verb === 'clamp') {
      // Long after its offer, the buffer is likely to be remote.
      this.steps.push(
        { sleep: '400us' },
        { pin: buffer },
        { sleep: choose(['1ms', '10ms'], which) },
        { unpin: buffer },
      );
    } else if (verb === 'discard') this.steps.push({ discard: buffer, size: pagesAsSize(1 + (pages % 6)) });
    else if (verb === 'dma') {
      const meanwhile = [{ sleep: microseconds(choose(PAUSES_US, pages)) }, { write: buffer }].slice(0, which % 5);
      this.steps.push(
        { pin: buffer, device: true },
        ...meanwhile,
        { dma: buffer },
        ...(pages % 4 > 0 ? [{ unpin: buffer }] : []),
      );
    } else if (verb === 'free' || verb === 'swap') {
      this.live.delete(buffer);
      this.steps.push({ free: buffer });
      if (verb === 'swap') this.allocate(pages);
    } else this.steps.push({ [verb]: buffer });
  }

  /** A child or a thread has the buffers that there are now. */
  offspring(isThread: boolean): Writer {
    return new Writer(new Map(this.live), this.names, this.huge, isThread);
  }
}

/** A child or a thread runs the next few intents, and its parent goes on with the rest. */
function writeAll(writer: Writer, intents: Intent[], name: string, setting: Setting): Written[] {
  for (let next = intents.shift(); next !== undefined; next = intents.shift()) {
    if (SOLITARY.includes(next.verb) && writer.isThread) next = { ...next, verb: 'discard' };
    if (SOLITARY.includes(next.verb)) writer.steps.push(...writer.running.splice(0).map((join) => ({ join })));
    if (next.awaits !== undefined) writer.steps.push(...ambushOf(setting.sights, next.aim >> 2, next.awaits));
    else if (
      setting.features.has('ambush') &&
      RACING.includes(next.verb) &&
      (next.verb === 'exit' || next.aim % 3 === 0)
    )
      writer.steps.push(...ambushOf(setting.sights, next.aim >> 2));
    if (next.verb === 'exit') return writer.steps;
    if (next.verb === 'thread') {
      const thread = `${name}t${writer.steps.length}`;
      // It begins with a use, so that its core's TLB has something to lose.
      const own: Intent[] = [
        { ...next, verb: next.pages % 2 === 0 ? 'write' : 'read' },
        ...intents.splice(0, next.which % 4),
      ];
      writer.steps.push({ thread, steps: writeAll(writer.offspring(true), own, thread, setting) });
      writer.running.push(thread);
    } else if (next.verb !== 'fork') writer.write(next);
    else {
      const child = `${name}c${writer.steps.length}`;
      // A write leaves parent and child with one buffer in different frames.
      const opening: Intent[] =
        next.pages % 2 === 0 ? [{ ...next, verb: 'write', aim: next.aim >> 1, awaits: undefined }] : [];
      const own = [...opening, ...intents.splice(0, next.which % 4)];
      writer.steps.push({ fork: child, steps: writeAll(writer.offspring(false), own, child, setting) });
    }
  }
  return writer.isThread ? writer.steps : [...writer.steps, { sleep: setting.linger }];
}

/** Most programs begin by offering a buffer, since nothing happens until one does. */
export function scriptOf(name: string, intents: readonly Intent[], setting: Setting): Written[] {
  const { features, opensWith, offers } = setting;
  const [first, ...rest] = intents;
  const verb = offers === undefined && first.which % 5 === 0 ? 'alloc' : 'offer';
  const opening: Intent = { ...first, verb, pages: offers ?? first.pages };
  const allowed = rest.map((each): Intent => {
    const needed = NEEDS[each.verb];
    return needed === undefined || features.has(needed) ? each : { ...each, verb: 'sleep' };
  });
  if (opensWith !== undefined && first.aim % 4 > 0)
    allowed.unshift(...overture(choose(opensWith, first.aim >> 2), first, setting));
  // Damage shows only when a page is used afterwards.
  const closing = (['sleep', 'write'] as const).map((verb): Intent => ({ ...first, verb }));
  const steps = writeAll(
    new Writer(new Map(), { made: 0 }, setting.asksForHugePages),
    [opening, ...allowed, ...(features.has('write') ? closing : [])],
    name,
    setting,
  );
  if (!setting.resumesLate || first.pages % 2 === 0 || steps.at(-1)?.sleep !== setting.linger) return steps;
  const late = [{ alloc: 'late', size: pagesAsSize(first.pages) }, { send: 'late' }];
  return steps.toSpliced(-1, 0, { sleep: choose(['105ms', '105ms', '305ms'], first.which) }, ...late);
}

/** A benchmark of a few pages, whose process registers its buffers for it. Its first buffer is `named`. */
export function benchmarkOf({ which, pages, aim }: Intent): { workload: TrialProcess['workload']; named: string } {
  if (aim % 2 === 0) {
    return {
      workload: { kind: 'lookup', size: pagesAsSize(pages), for: choose(['1ms', '3ms'], which) },
      named: 'table',
    };
  }
  const [array, threads] = [pagesAsSize(Math.ceil(pages / 4)), 1 + (which % 3)];
  // Threads can fault together only if they are still running when their pages move.
  const rounds = threads > 1 && pages <= 4 ? 40 : 2;
  return { workload: { kind: 'stream', kernel: 'copy', array, threads, rounds }, named: 'a' };
}
