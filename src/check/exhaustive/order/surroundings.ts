import { pathToFileURL } from 'node:url';
import { Actor, type Surroundings } from '../../../engine/actor.js';
import type { Scheduler } from '../../../engine/timers.js';
import { BUNDLE_NAME, packageFile } from '../../../package.js';
import { isBuiltIn } from '../../../topology/parts.js';

/** A part's random number is a choice of the search's if it has no more values than this. */
const MOST_DRAWN = 16;
/** A part may draw again until it likes the number. */
const MOST_DRAWS_A_STEP = 4;

/** Chooses among the things that may happen in the midst of a step, and returns the number of one. */
export type Pick = (labels: readonly string[]) => number;

const OWN_FOLDERS = ['machines', 'properties', 'src']
  .map((folder) => packageFile(folder))
  .flatMap((path) => [path, pathToFileURL(path).href])
  .concat(BUNDLE_NAME);

/** A user's variant of a standard part runs farpage's actions too, whose use of time and ids is known to be harmless. */
function isCalledByUser(method: () => unknown): boolean {
  const { stackTraceLimit } = Error;
  const trace = { stack: '' };
  Error.stackTraceLimit = 1;
  Error.captureStackTrace(trace, method);
  Error.stackTraceLimit = stackTraceLimit;
  return !OWN_FOLDERS.some((folder) => trace.stack.includes(folder));
}

/** What a search lets parts see of time and chance, and what they have asked for that it cannot vary. */
export class Outside {
  /** Each is a reason why the search is no proof. */
  readonly doubts = new Set<string>();
  /** The ids that users' code has drawn. */
  readonly ids = new Set<string>();
  /** Users' code has been given something that depends on the whole of the run so far. */
  hasLeakedPast = false;
  pick: Pick = () => 0;
  draws = 0;

  constructor(private readonly isTimeless: boolean) {}

  noteClock(reader: string): void {
    this.hasLeakedPast = true;
    this.doubts.add(`${reader} reads the clock, and the search tries orders of events, but not their times`);
  }

  of(actor: Actor, scheduler: Scheduler): Surroundings {
    const isUser = (method: () => unknown): boolean => !isBuiltIn(actor.component) && isCalledByUser(method);
    return {
      scheduler,
      nowNs: (trueNs) => {
        if (!isUser(Actor.prototype.nowNs)) return this.isTimeless ? 0 : trueNs;
        this.noteClock(actor.name);
        return trueNs;
      },
      newId: (drawn) => {
        if (!isUser(Actor.prototype.newId)) return 'id';
        this.hasLeakedPast = true;
        this.ids.add(drawn);
        return drawn;
      },
      randomBelow: (bound, drawn) => this.draw(actor, bound) ?? drawn,
    };
  }

  private draw({ name }: Actor, bound: number): number | undefined {
    const isFew = bound <= MOST_DRAWN && ++this.draws <= MOST_DRAWS_A_STEP;
    if (isFew) return this.pick(Array.from({ length: bound }, (_, number) => `${name} draws ${number}`));
    this.hasLeakedPast = true;
    this.doubts.add(
      `${name} draws more random numbers than the search can try: it tries ${MOST_DRAWS_A_STEP} in a step, each below ${MOST_DRAWN} at most`,
    );
    return undefined;
  }
}
