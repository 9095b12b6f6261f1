import { cyclesToNs } from '../../../machines/hardware/platform.js';
import { sum } from '../../../machines/sum.js';
import { slopeOf } from '../statistics.js';
import { SLICE_MISSES } from '../survey/sample.js';
import type { Survey } from '../survey/survey.js';
import type { Bench, Placement } from './bench.js';
import { timeSlices } from './slices.js';

/** With less of the sample's weight than this, a placement's own cost for each round trip is mostly noise. */
const TELLING_SHARE = 0.002;

export interface Estimate {
  /** The time that the threads lose, added up. */
  readonly extraNs: number;
  readonly slowdown: number;
  /** Two standard errors of the slowdown, from the choice of slices. */
  readonly error: number;
}

/**
 * A placement's slowdown, from the sample's time in the simulator. The survey's weights, which are known for the whole
 * recording, make up for what the sample has too much or too little of.
 */
export class Estimator {
  readonly localSeconds: number;
  readonly allRemote: Estimate;
  /** What a round trip of weight costs, over all pages. */
  readonly roundTripNs: number;
  /** So many work at once, on average. */
  readonly threads: number;
  private readonly localNs: Float64Array;
  private readonly busyNs: number;
  private readonly sampledWeight: number;
  private readonly allExtraNs: number;

  constructor(
    private readonly plan: Bench,
    private readonly survey: Survey,
    private readonly onTimed: () => void,
  ) {
    const { platform } = plan.settings;
    const { sample, weights } = survey;
    this.threads = Math.min(Math.round(survey.nearPath.parallelism), platform.cores);
    const [none, all] = [0, 1].map((isRemote) => new Uint8Array(weights.length).fill(isRemote));
    const [localNs, remoteNs] = timeSlices(plan, survey, this.threads, [none, all], onTimed);
    this.localNs = localNs;
    const sliceWeights = this.weightsBySlice(all);
    this.sampledWeight = this.totalOf(sliceWeights);
    this.roundTripNs =
      this.sampledWeight && Math.max(this.totalOf(remoteNs) - this.totalOf(localNs), 0) / this.sampledWeight;
    this.allExtraNs = this.roundTripNs * sum(weights);
    const stallsNs = localNs.map((timeNs, slice) => timeNs - cyclesToNs(platform, sample.workIn(slice).cycles));
    const lacking = sum(weights) - this.sampledWeight;
    const stallNs = this.totalOf(stallsNs) + lacking * Math.max(slopeOf(stallsNs, sliceWeights), 0);
    this.busyNs = survey.workNs + Math.max(stallNs, 0);
    this.localSeconds = this.elapsedNs(0) / 1e9;
    this.allRemote = this.estimate(all, remoteNs);
  }

  slowdownOf(extraNs: number): number {
    return Math.max(this.elapsedNs(extraNs) / this.elapsedNs(0), 1);
  }

  simulate(placements: readonly Placement[]): Estimate[] {
    if (placements.length === 0) return [];
    const times = timeSlices(this.plan, this.survey, this.threads, placements, this.onTimed);
    return placements.map((placement, index) => this.estimate(placement, times[index]));
  }

  private elapsedNs(extraNs: number): number {
    const { nearPath, farPath } = this.survey;
    const farness = Math.min(extraNs / (this.allExtraNs || 1), 1);
    const parallelism = nearPath.parallelism + farness * (farPath.parallelism - nearPath.parallelism);
    return (this.busyNs + extraNs) / Math.min(parallelism, this.plan.settings.platform.cores);
  }

  /** Over the whole recording, from a value for each slice of the sample. */
  private totalOf(values: Float64Array): number {
    return sum(this.survey.sample.scales.map((scale, slice) => scale * values[slice]));
  }

  private weightsBySlice(placement: Placement): Float64Array {
    const { length, lines, weights } = this.survey.sample;
    const totals = new Float64Array(this.localNs.length);
    for (let at = 0; at < length; at++)
      totals[Math.floor(at / SLICE_MISSES)] += placement[lines[at] >>> 6] * weights[at];
    return totals;
  }

  private estimate(placement: Placement, timesNs: Float64Array): Estimate {
    const { weights, sample } = this.survey;
    const extrasNs = timesNs.map((timeNs, slice) => timeNs - this.localNs[slice]);
    const sliceWeights = this.weightsBySlice(placement);
    const weight = weights.reduce((total, each, page) => total + each * placement[page], 0);
    const [sampled, sampledNs] = [sliceWeights, extrasNs].map((values) => this.totalOf(values));
    const roundTripNs = sampled > TELLING_SHARE * this.sampledWeight ? sampledNs / sampled : this.roundTripNs;
    const extraNs = Math.max(sampledNs + roundTripNs * (weight - sampled), 0);
    const variances = sample.scales.map(
      (scale, slice) => scale * (scale - 1) * (extrasNs[slice] - roundTripNs * sliceWeights[slice]) ** 2,
    );
    const errorNs = 2 * Math.sqrt(sum(variances));
    const slowdown = this.slowdownOf(extraNs);
    return { extraNs, slowdown, error: Math.max(this.slowdownOf(extraNs + errorNs) - slowdown, 0) };
  }
}
