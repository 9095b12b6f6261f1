import { setImmediate } from 'node:timers/promises';
import { sizeOf } from '../../../properties/arbitraries/shrinking.js';
import { InputError } from '../../input-error.js';
import { COMPONENT_FAULT } from '../findings.js';
import type { Subject, Variation } from '../subject.js';
import { breaks, tryVariation } from './attempt.js';
import type { Failure } from './jobs.js';

/** Counts and not times bound the work, so that its result is the same anywhere. */
const MOST_SHRINK_RUNS = 3000;
/** A reader takes in a failure of so many steps. */
const SHORT_STEPS = 12;
/** Once an action is known never to return, each further try need not wait as long. */
const SHRINKING_STEP_LIMIT_MS = 200;

/** Shrinks one failure, within an effort. */
export class Shrinker {
  effort = 0;
  private readonly limitMs: number | undefined;

  constructor(
    private readonly subject: Subject,
    private readonly failure: Failure,
    private readonly signal: AbortSignal | undefined,
  ) {
    // A part may also stick after another violation, and that is no finding.
    const isQuick = !subject.isGiven && (failure.isStuck || failure.invariant !== COMPONENT_FAULT);
    this.limitMs = isQuick ? SHRINKING_STEP_LIMIT_MS : undefined;
  }

  /** Takes the first simpler variation that breaks the same invariant, until there is none. */
  async descend(from: Variation, mostEffort: number): Promise<Variation> {
    let variation = from;
    let candidates = this.subject.arbitrary.shrink(variation, undefined);
    for (let runs = 0; runs < MOST_SHRINK_RUNS && this.mayGoOn(mostEffort); runs++) {
      const { value: candidate, done } = candidates.next();
      if (done) break;
      if (!(await this.fails(candidate.value))) continue;
      variation = candidate.value;
      candidates = this.subject.arbitrary.shrink(variation, candidate.context);
    }
    return variation;
  }

  /** A race among several programs may not shrink far, where a later run has the same bug in a plainer form. */
  async tryOthers(from: Variation, mostEffort: number): Promise<Variation> {
    let best = from;
    for (let run = this.failure.run + 1; sizeOf(best) > SHORT_STEPS && this.mayGoOn(mostEffort); run++) {
      const other = this.subject.variation(run);
      const shrunk = (await this.fails(other)) ? await this.descend(other, mostEffort) : best;
      if (sizeOf(shrunk) < sizeOf(best)) best = shrunk;
    }
    return best;
  }

  private mayGoOn(mostEffort: number): boolean {
    return this.effort < mostEffort && !this.signal?.aborted;
  }

  private async fails(variation: Variation): Promise<boolean> {
    // Lets Ctrl-C be heard when this is the main thread.
    await setImmediate();
    try {
      const tried = await tryVariation(this.subject, variation, {
        sought: this.failure.invariant,
        limitMs: this.limitMs,
      });
      this.effort += tried.effort;
      return breaks(tried, this.failure);
    } catch (error) {
      if (error instanceof InputError) return false;
      throw error;
    }
  }
}
