import { sum } from '../../../machines/sum.js';
import { PAGE_BYTES } from '../../../machines/units.js';
import { formatCount, formatSize } from '../../text/format.js';
import type { DamonForm } from '../../workloads/trace/formats/damon.js';
import { PROFILE_VERSION } from '../result.js';
import type { Extent } from './extent.js';
import type { HeatPoint, HeatProfile, HeatRange, Warmth } from './result.js';
import type { Tally } from './tally.js';

const COLD_SHARE = 0.01;
const CURVE_STEPS = 10;
const NO_ADDRESSES =
  'This is from damon_stat, which has no addresses: it tells how much memory is idle, and not where. ' +
  'Its ranges are percentiles of idle time. For ranges to move, run "damo record" on the program.';

/** Cells that are equally hot. DAMON cannot tell them apart, so a share of them holds that share of their heat. */
interface Level {
  readonly heat: number;
  bytes: number;
  judgedHeat: number;
}

/** From the coldest up by `chosenBy`, with what they hold of `judgedBy`. */
function levelsOf(chosenBy: Float64Array, judgedBy: Float64Array, sizes: Float64Array): Level[] {
  const levels = new Map<number, Level>();
  for (const [cell, heat] of chosenBy.entries()) {
    const level = levels.get(heat) ?? { heat, bytes: 0, judgedHeat: 0 };
    levels.set(heat, level);
    level.bytes += sizes[cell];
    level.judgedHeat += judgedBy[cell];
  }
  return [...levels.values()].sort((a, b) => a.heat - b.heat);
}

/** The share of the heat that falls on so many of the coldest bytes. */
function heatShareOf(levels: readonly Level[], bytes: number): number | null {
  let [leftBytes, taken, all] = [bytes, 0, 0];
  for (const level of levels) {
    taken += level.judgedHeat * Math.min(Math.max(leftBytes / level.bytes || 0, 0), 1);
    all += level.judgedHeat;
    leftBytes -= level.bytes;
  }
  return all > 0 && levels.some(({ heat }) => heat > 0) ? taken / all : null;
}

function warmthsOf(levels: readonly Level[], allHeat: number): Map<number, Warmth> {
  let total = 0;
  const upTo = levels.map(({ judgedHeat }) => {
    total += judgedHeat;
    return total;
  });
  // To call the hottest half hot would cut an evenly used array in two.
  const typical = levels[upTo.findIndex((heat) => 2 * heat >= allHeat)].heat;
  return new Map(
    levels.map(({ heat }, index): [number, Warmth] => {
      if (heat === 0) return [heat, 'idle'];
      return [heat, upTo[index] <= COLD_SHARE * allHeat ? 'cold' : 2 * heat > typical ? 'hot' : 'warm'];
    }),
  );
}

const isCold = (warmth: Warmth): boolean => warmth === 'idle' || warmth === 'cold';

function rangesOf(
  extent: Extent,
  heats: Float64Array,
  sizes: Float64Array,
  passed: Float64Array,
  warmthOf: (cell: number) => Warmth,
): HeatRange[] {
  const { cellBytes, spans } = extent;
  const allHeat = sum(heats);
  const ranges: HeatRange[] = [];
  for (const { target, start, end, firstCell } of spans) {
    const lastCell = firstCell + Math.ceil((end - start) / cellBytes);
    for (let from = firstCell, to = from; from < lastCell; from = to) {
      const warmth = warmthOf(from);
      while (to < lastCell && warmthOf(to) === warmth) to++;
      const [low, high] = [from, to].map((cell) => Math.min(start + (cell - firstCell) * cellBytes, end));
      const heat = sum(heats.subarray(from, to));
      const bytes = Math.round(sum(sizes.subarray(from, to)));
      if (bytes === 0 || extent.nameOf(low) === extent.nameOf(high)) continue;
      ranges.push({
        ...{ site: `${extent.nameOf(low)}-${extent.nameOf(high)}`, target, bytes, warmth },
        meanAccesses: heat && heat / sum(passed.subarray(from, to)),
        heatShare: allHeat > 0 ? heat / allHeat : null,
        ...{ misses: null, slowdown: null, remote: isCold(warmth) && !extent.isOfPercentiles },
      });
    }
  }
  return ranges.sort((a, b) => (b.heatShare ?? 0) - (a.heatShare ?? 0) || b.bytes - a.bytes);
}

function omissionsOf({ brokenSnapshots, isOfSchemes, isFiltered, cellBytes }: Extent): string[] {
  const broken = `${formatCount(brokenSnapshots)} ${brokenSnapshots === 1 ? 'snapshot lacks some of its regions, and is' : 'snapshots lack some of their regions, and are'} left out.`;
  return [
    'No slowdown can be known. DAMON sees that a page was accessed, not how often it missed the caches or how long the program waited.',
    'One sampled page stands for each region, so an idle range may hide a few pages that are in use.',
    isFiltered
      ? 'Sizes are of the pages that passed the filters. DAMON does not say where in a region those are.'
      : 'Sizes are of addresses, which need not all be resident.',
    ...(brokenSnapshots > 0 ? [broken] : []),
    ...(isOfSchemes
      ? ['It holds only the regions that a scheme matched, and memory that two schemes matched counts twice.']
      : []),
    ...(cellBytes > PAGE_BYTES ? [`Heat is averaged over ${formatSize(cellBytes)} at a time.`] : []),
  ];
}

export function heatProfileOf(form: DamonForm, extent: Extent, tally: Tally): HeatProfile {
  const { cellBytes, spans, startNs, endNs, hasStart } = extent;
  const [early, late] = tally.halves;
  const heats = early.map((heat, cell) => heat + late[cell]);
  const sizes = new Float64Array(extent.cells).fill(cellBytes);
  for (const { start, end, firstCell } of spans) {
    const rest = (end - start) % cellBytes;
    if (rest > 0) sizes[firstCell + Math.floor((end - start) / cellBytes)] = rest;
  }
  const shares = tally.passed.map((passed, cell) => (extent.isFiltered ? passed && passed / tally.watched[cell] : 1));
  for (const [cell, share] of shares.entries()) sizes[cell] *= share;
  const perByte = (totals: Float64Array): Float64Array =>
    totals.map((heat, cell) => shares[cell] && heat / shares[cell]);
  const monitoredBytes = Math.round(sum(sizes));
  const densities = perByte(heats);
  const [levels, foreseen] = [levelsOf(densities, heats, sizes), levelsOf(perByte(early), late, sizes)];
  const pointAt = (remoteShare: number): HeatPoint => ({
    ...{ remoteShare, slowdown: null },
    heatShare: heatShareOf(levels, remoteShare * monitoredBytes),
    laterHeatShare: heatShareOf(foreseen, remoteShare * monitoredBytes),
  });
  const warmths = warmthsOf(levels, sum(heats));
  const objects = rangesOf(extent, heats, sizes, tally.passed, (cell) => warmths.get(densities[cell]) ?? 'idle');
  const workingSets = tally.workingSets.filter((bytes) => bytes !== null);
  return {
    ...{ version: PROFILE_VERSION, source: 'damon', form },
    ...{ platform: null, exitStatus: null, instructions: null, misses: null, localSeconds: null },
    hasAddresses: !extent.isOfPercentiles,
    warnings: extent.isOfPercentiles ? [NO_ADDRESSES] : [],
    bytes: tally.peakBytes,
    monitoredBytes,
    targets: extent.targets,
    snapshots: tally.snapshots,
    recordedSeconds: hasStart || endNs > startNs ? (endNs - startNs) / 1e9 : null,
    workingSet: { meanBytes: Math.round(sum(workingSets) / workingSets.length), peakBytes: tally.peakWorkingSetBytes },
    curve: Array.from({ length: CURVE_STEPS + 1 }, (_, step) => pointAt(step / CURVE_STEPS)),
    objects,
    advice: pointAt(sum(objects.map(({ warmth, bytes }) => (isCold(warmth) ? bytes : 0))) / monitoredBytes),
    omissions: omissionsOf(extent),
  };
}
