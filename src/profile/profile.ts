// From a recording to the answer: what each object costs, the curve, and the advice.

import { lastLevelOf } from '../../machines/hardware/platform.js';
import { sum } from '../../machines/sum.js';
import { LINE_BYTES, MiB } from '../../machines/units.js';
import { checkCache, type Recording } from '../workloads/recording/recording.js';
import { splitObjects } from '../workloads/recording/splitting/split.js';
import { stallsOfPieces } from '../workloads/recording/splitting/stalls.js';
import { adviseObjects, advisePages, type Confirm, entangledAmong, type Priced } from './advice.js';
import { assumedBy } from './assumed.js';
import { omissionsOf, samplingOf, warningsOf } from './caveats.js';
import { Residency, STEPS } from './residency.js';
import { PROFILE_VERSION, type Profile } from './result.js';
import type { DigestWriter } from './strategies/digest.js';
import { tenancyOf } from './strategies/tenancy.js';
import { Survey } from './survey/survey.js';
import type { Bench, Placement } from './timing/bench.js';
import { Estimator } from './timing/estimator.js';
import { timeWhole } from './timing/whole.js';

/** So many of the dearest objects are each simulated alone. The rest are priced by their weights. */
const SIMULATED_OBJECTS = 8;
/** Less than this of all the weight is not worth a simulation. */
const SLIGHT_SHARE = 0.005;
/** An object that would stall so many times as much with no last level of cache owes its low cost to that. */
const CACHED_RATIO = 5;
const CURVE_STEPS = 10;
/** Up to here, to simulate the whole recording takes a second or two. */
const SHORT = { misses: 1.5e6, bytes: 256 * MiB };

export interface ProfileOptions {
  readonly within: number;
  /** Confirm the advice on the whole recording, however long it is. */
  readonly exact: boolean;
  readonly hasTenants?: boolean;
  /** Gives what the survey is to write its digest to. */
  readonly digestOf?: (recording: Recording) => DigestWriter;
  readonly onProgress: (doing: string) => void;
}

export interface Answer {
  readonly profile: Profile;
  /** Its objects are the profile's. */
  readonly recording: Recording;
  readonly survey: Survey;
  readonly estimator: Estimator;
  /** What each of its pages costs if it is remote. */
  readonly costsNs: Float64Array;
  /** Times a fixed placement as the advice was timed. None is simulated twice. */
  readonly confirm: Confirm;
}

function byObject({ objects, pages }: Recording, values: Float64Array): Float64Array {
  const totals = new Float64Array(objects.length);
  for (const [page, object] of pages.object.entries()) totals[object] += values[page];
  return totals;
}

function stallsByObject({ objects, pages, pieces }: Recording, stalls: Float64Array): Float64Array {
  const totals = new Float64Array(objects.length);
  for (const [piece, page] of pieces.page.entries()) totals[pages.object[page]] += stalls[piece];
  return totals;
}

/** For each object, what its threads lose when it alone is remote. */
function priceObjects(recording: Recording, weights: Float64Array, estimator: Estimator): Float64Array {
  const extrasNs = weights.map((weight) => weight * estimator.roundTripNs);
  const least = SLIGHT_SHARE * sum(weights);
  const dearest = [...weights.keys()]
    .filter((object) => weights[object] > least)
    .sort((a, b) => weights[b] - weights[a])
    .slice(0, SIMULATED_OBJECTS);
  const alone = dearest.map((object) => Uint8Array.from(recording.pages.object, (owner) => Number(owner === object)));
  for (const [index, { extraNs }] of estimator.simulate(alone).entries()) extrasNs[dearest[index]] = extraNs;
  return extrasNs;
}

function curveOf(priced: Priced, estimator: Estimator): Profile['curve'] {
  const steps = Array.from({ length: CURVE_STEPS - 1 }, (_, index) => ((index + 1) * STEPS) / CURVE_STEPS);
  const worth = steps.filter((step) => priced.extraNsAt[step] > SLIGHT_SHARE * priced.extraNsAt[STEPS]);
  const simulated = estimator.simulate(worth.map(priced.placementAt));
  const { slowdown: most } = estimator.allRemote;
  let least = 1;
  const inner = steps.map((step) => {
    const slowdown = simulated[worth.indexOf(step)]?.slowdown ?? estimator.slowdownOf(priced.extraNsAt[step]);
    // Each placement holds the one before, so a dip is the sample's noise.
    least = Math.min(Math.max(least, slowdown), most);
    return { remoteShare: step / STEPS, slowdown: least };
  });
  return [{ remoteShare: 0, slowdown: 1 }, ...inner, { remoteShare: 1, slowdown: most }];
}

function pricePages(residency: Residency, costsNs: Float64Array): Priced {
  const { order, counts } = residency.exodus(costsNs);
  let extraNs = 0;
  const extraNsAt = counts.map((count, step) => {
    for (let at = counts[step - 1] ?? 0; at < count; at++) extraNs += costsNs[order[at]];
    return extraNs;
  });
  const placementAt = (step: number): Placement => {
    const placement = new Uint8Array(costsNs.length);
    for (let at = 0; at < counts[step]; at++) placement[order[at]] = 1;
    return placement;
  };
  return { extraNsAt, placementAt };
}

function remembering(confirm: Confirm): Confirm {
  const known = new Map<string, ReturnType<Confirm>>();
  return (placement) => {
    const key = Buffer.from(placement).toString('latin1');
    const result = known.get(key) ?? confirm(placement);
    known.set(key, result);
    return result;
  };
}

export function profileOf(whole: Recording, plan: Bench, options: ProfileOptions): Answer {
  const { within, onProgress } = options;
  const { platform } = plan.settings;
  checkCache(whole, lastLevelOf(platform).sizeBytes);
  onProgress('telling objects apart');
  const stalls = stallsOfPieces(whole);
  const recording = splitObjects(whole, stalls);
  const { pages, objects } = recording;
  const survey = new Survey(recording, platform, options.digestOf?.(recording)).take((share) =>
    onProgress(`reading, ${Math.floor(100 * share)}%`),
  );
  let simulations = 0;
  const onTimed = (): void => onProgress(`simulating placements, ${++simulations} done`);
  const estimator = new Estimator(plan, survey, onTimed);

  const weights = byObject(recording, survey.weights);
  const extrasNs = priceObjects(recording, weights, estimator);
  const costsNs = survey.weights.map(
    (weight, page) => weight && (weight * extrasNs[pages.object[page]]) / weights[pages.object[page]],
  );
  const residency = new Residency(recording);
  const priced = pricePages(residency, costsNs);
  const curve = curveOf(priced, estimator);

  const isWhole = options.exact || (recording.misses <= SHORT.misses && survey.layout.bufferBytes[0] <= SHORT.bytes);
  const onSample: Confirm = (placement) => estimator.simulate([placement])[0];
  const timed = (placement: Placement): number => {
    onProgress('simulating the whole recording');
    return timeWhole(plan, recording, placement);
  };
  const localSeconds = isWhole ? timed(new Uint8Array(pages.count)) : estimator.localSeconds;
  const onWhole: Confirm = (placement) => ({ slowdown: Math.max(timed(placement) / localSeconds, 1), error: 0 });
  const confirm = remembering(isWhole ? onWhole : onSample);
  const advice = adviseObjects(recording, extrasNs, within, estimator, confirm);
  const remoteShare = residency.remoteShare(advice.placement);
  const entangled = entangledAmong(advice.objects, recording);

  const uncached = stallsByObject(recording, stalls);
  const isSavedByCache = (object: number): boolean =>
    uncached[object] > CACHED_RATIO * weights[object] &&
    estimator.slowdownOf(uncached[object] * estimator.roundTripNs) > 1 + within;
  const cached = [...advice.objects].filter(isSavedByCache).map((object) => objects[object].name);

  const misses = byObject(recording, survey.misses);
  const instructions = recording.instructions + recording.unrecordedInstructions;
  const assumed = assumedBy(plan);
  const bandwidth = assumed.tiers[1]?.bandwidth ?? Infinity;
  const profile: Profile = {
    version: PROFILE_VERSION,
    platform: platform.name,
    assumed,
    command: recording.command,
    exitStatus: recording.exitStatus,
    ...(recording.signal !== undefined && { signal: recording.signal }),
    warnings: warningsOf(recording, survey.cache.capacity * LINE_BYTES, cached),
    instructions,
    bytes: recording.peakBytes,
    misses: sum(misses),
    localSeconds: (localSeconds * instructions) / recording.instructions,
    curve,
    objects: [...objects.keys()]
      .sort((a, b) => extrasNs[b] - extrasNs[a] || objects[b].peakBytes - objects[a].peakBytes)
      .map((index) => ({
        site: objects[index].name,
        bytes: objects[index].peakBytes,
        misses: misses[index],
        slowdown: estimator.slowdownOf(extrasNs[index]),
        remote: advice.objects.has(index),
        ...(entangled.has(index) && { needsOwnPool: true }),
        stack: objects[index].stack,
      })),
    within,
    advice: {
      remoteShare,
      slowdown: advice.slowdown,
      error: advice.error,
      simulatedShare: isWhole ? 1 : survey.sample.length / recording.misses,
    },
    byPages: advisePages(priced, curve, within, onSample),
    ...(options.hasTenants && { tenants: tenancyOf(plan, survey, estimator, advice.placement, bandwidth, onTimed) }),
    smallestCacheBytes: recording.filterBytes,
    ...samplingOf(recording, survey.windows, survey.cache.capacity, sum(misses)),
    omissions: omissionsOf(recording),
  };
  return { profile, recording, survey, estimator, costsNs, confirm };
}
