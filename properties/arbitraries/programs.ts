import fc from 'fast-check';
import { choose, type Feature, microseconds, pagesAsSize, type Written } from './trial.js';

/** Most are of the order of one small migration, so that programs act in the middle of one. */
export const PAUSES_US = [20, 40, 60, 100, 150, 250, 400, 1000, 3000, 20_000];
/** Longer than any trial, so that the process is still there to be judged at rest. */
const LINGER: Written = { sleep: '1s' };

const WEIGHTS = {
  ...{ alloc: 3, offer: 3, send: 1, sleep: 6, read: 2, write: 3, heat: 1, free: 3, swap: 2 },
  ...{ lock: 2, release: 1, cleanup: 1, fork: 2, pin: 2, unpin: 1, exit: 1 },
};
type Verb = keyof typeof WEIGHTS;

const NEEDS: Partial<Record<Verb, Feature>> = {
  ...{ read: 'read', write: 'write', heat: 'read', free: 'free', swap: 'free', lock: 'lock', release: 'release' },
  ...{ cleanup: 'cleanup', fork: 'fork', pin: 'pin', unpin: 'pin', exit: 'exit' },
};

/** A step before it is known which buffers there will be. */
export interface Intent {
  readonly verb: Verb;
  readonly which: number;
  readonly pages: number;
}

const verbs = Object.entries(WEIGHTS).flatMap(([verb, weight]) => Array<Verb>(weight).fill(verb as Verb));
const MOST_PAGES = 12;
const CHOICES = 60;

/** One draw for a whole step: records of arbitraries would cost more than running the step does. */
export const intent: fc.Arbitrary<Intent> = fc.nat(verbs.length * MOST_PAGES * CHOICES - 1).map((draw) => ({
  verb: choose(verbs, draw),
  pages: 1 + (Math.floor(draw / verbs.length) % MOST_PAGES),
  which: Math.floor(draw / verbs.length / MOST_PAGES),
}));

class Writer {
  readonly steps: Written[] = [];

  constructor(
    private readonly live: string[],
    private readonly names: { made: number },
  ) {}

  allocate(pages: number): string {
    const buffer = `b${this.names.made++}`;
    this.live.push(buffer);
    this.steps.push({ alloc: buffer, size: pagesAsSize(pages) });
    return buffer;
  }

  write({ verb, which, pages }: Intent): void {
    const buffer = choose(this.live, which);
    if (verb === 'sleep') this.steps.push({ sleep: microseconds(choose(PAUSES_US, which)) });
    else if (verb === 'cleanup') this.steps.push({ cleanup: true });
    else if (verb === 'alloc' || verb === 'offer' || buffer === undefined) {
      const made = this.allocate(pages);
      if (verb !== 'alloc') this.steps.push({ send: made });
    } else if (verb === 'heat') {
      this.steps.push({ [which % 2 ? 'read' : 'write']: buffer, for: `${2 * pages}ms`, every: '4ms' });
    } else if (verb === 'free' || verb === 'swap') {
      this.live.splice(this.live.indexOf(buffer), 1);
      this.steps.push({ free: buffer });
      if (verb === 'swap') this.allocate(pages);
    } else this.steps.push({ [verb]: buffer });
  }

  /** The child has the parent's buffers. */
  fork(): Writer {
    return new Writer([...this.live], this.names);
  }
}

/** A child runs the next few intents, and its parent goes on with the rest. */
function writeAll(writer: Writer, intents: Intent[], name: string): Written[] {
  for (let next = intents.shift(); next !== undefined; next = intents.shift()) {
    if (next.verb === 'exit') return writer.steps;
    if (next.verb !== 'fork') writer.write(next);
    else {
      const child = `${name}c${writer.steps.length}`;
      writer.steps.push({ fork: child, steps: writeAll(writer.fork(), intents.splice(0, next.which % 4), child) });
    }
  }
  return [...writer.steps, LINGER];
}

/** Most programs begin by offering a buffer, since nothing happens until one does. */
export function scriptOf(name: string, intents: readonly Intent[], features: ReadonlySet<Feature>): Written[] {
  const [first, ...rest] = intents;
  const opening: Intent = { ...first, verb: first.which % 5 === 0 ? 'alloc' : 'offer' };
  const allowed = rest.map((each): Intent => {
    const needed = NEEDS[each.verb];
    return needed === undefined || features.has(needed) ? each : { ...each, verb: 'sleep' };
  });
  // Damage shows only when a page is used afterwards.
  const closing = (['sleep', 'write'] as const).map((verb): Intent => ({ ...first, verb }));
  return writeAll(new Writer([], { made: 0 }), [opening, ...allowed, ...(features.has('write') ? closing : [])], name);
}
