// From the probes' times to the parameters of a core. probes/ says what each probe does.
import { KiB, MiB } from '../../../machines/units.js';
import { formatSize } from '../../text/format.js';
import type { Facts } from '../facts.js';
import { cacheKeys, type WrittenPlatform } from '../processor.js';
import { medianOf, type Readings } from './probes.js';

export interface CoreShape {
  readonly clockHz: number;
  readonly keys: WrittenPlatform;
  /** The part of each measured latency that was a page walk. */
  readonly walkNs: number;
}

type Curve = Readings[string];

const USUAL = { l1: 32 * KiB, l2: MiB };
/** A last level that keeps less than this share of its size is shared with other machines, as in a cloud. */
const SHARED_BELOW = 0.6;
/** Over so many pages, every load misses any TLB. */
const BEYOND_TLB_PAGES = 6144;
const TLB_WAYS = 8;
const TLB_STEP = 256;

const within = (value: number, least: number, most: number): number =>
  Math.min(Math.max(Math.round(value), least), most);
const tenths = (value: number): number => Math.round(10 * value) / 10;

/** The time at the largest size that is not above this one. */
const timeAt = (curve: Curve, size: number): number => (curve.findLast(([own]) => own <= size) ?? curve[0])[1];

/** The size at which a curve rises through a time for good, or its last size if it never does. */
function sizeAt(curve: Curve, timeNs: number): number {
  const below = Math.max(
    curve.findLastIndex(([, own]) => own < timeNs),
    0,
  );
  const [[size, ns], [nextSize, nextNs] = [size, Infinity]] = curve.slice(below);
  return size + ((nextSize - size) * Math.max(timeNs - ns, 0)) / (nextNs - ns);
}

/** The least, since over more pages the lines themselves may leave the caches. */
const beyondTlb = (curve: Curve): number =>
  Math.min(...curve.filter(([pages]) => pages >= BEYOND_TLB_PAGES).map(([, ns]) => ns));

function lastLevelOf(chase: Curve, facts: Facts, hitNs: number, missNs: number, notes: string[]): object {
  const { l2, l3 } = facts;
  const kept = sizeAt(chase, (hitNs + missNs) / 2) - (l2?.bytes ?? USUAL.l2);
  const hasRisen = chase[chase.length - 1][1] > (hitNs + missNs) / 2;
  if (!hasRisen || kept >= SHARED_BELOW * (l3?.bytes ?? Infinity)) return {};
  const bytes = Math.max(Math.round(kept / MiB), 1) * MiB;
  if (l3 !== undefined) {
    const found = `The L3 has ${formatSize(l3.bytes)}, but kept only ${formatSize(bytes)} of a probe's data`;
    notes.push(`${found}, so others are taken to use the rest.`);
  }
  // The others take a line at any age, so data that is a little too large does not miss throughout, as it would with LRU.
  return { ...cacheKeys({ bytes, ways: 16 }), replacement: 'random' };
}

export function coreShapeOf(readings: Readings, facts: Facts, latencyNs: number, notes: string[]): CoreShape {
  const { chase, spread, packed, chains, apart } = readings;
  const only = (name: string): number => readings[name][0][1];
  const cycleNs = only('cycle');
  const cycles = (timeNs: number): number => within(timeNs / cycleNs, 0, 1e4);
  const [l1Bytes, l2Bytes] = [facts.l1?.bytes ?? USUAL.l1, facts.l2?.bytes ?? USUAL.l2];
  const [l1Ns, l2Ns, l3Ns] = [l1Bytes / 2, Math.min(l2Bytes / 2, 256 * KiB), 3 * l2Bytes].map((bytes) =>
    timeAt(chase, bytes),
  );

  const walks: Curve = spread.map(([pages, ns], at) => [pages, ns - Math.min(packed[at][1], l3Ns)]);
  // Those few entries of the page table lie in the L2. A chase through a large buffer finds them in the L3.
  const walkerNs = Math.max(Math.min(beyondTlb(walks) - l2Ns, latencyNs / 2 - l3Ns), 0);
  const walkNs = walkerNs + l3Ns;
  const memoryNs = latencyNs - walkNs;
  const entries = sizeAt(walks, (walks[0][1] + beyondTlb(walks)) / 2);
  const lineNs = Math.min(...chains.map(([, ns]) => ns));
  const outstanding = within(memoryNs / only('read'), 1, 256);
  const keys = {
    pipeline: {
      width: Math.max(tenths(cycleNs / only('instruction')), 1),
      // Half of the random branches are mispredicted.
      mispredictCycles: cycles(2 * (only('random-branch') - only('regular-branch'))),
    },
    outOfOrder: {
      window: within(sizeAt(apart, 1.5 * medianOf(apart.slice(0, 3).map(([, ns]) => ns))), 16, 1024),
      missBuffers: within(memoryNs / lineNs, 1, 256),
    },
    l1: { latencyCycles: cycles(l1Ns) },
    l2: { latencyCycles: cycles(l2Ns) },
    l3: { ...lastLevelOf(chase, facts, l3Ns, memoryNs, notes), latencyCycles: cycles(l3Ns) },
    tlb: {
      entries: TLB_STEP * within(entries / TLB_STEP, 1, 64),
      ways: TLB_WAYS,
      walkCycles: cycles(walkerNs),
      walkers: within(Math.ceil(walkNs / Math.min(lineNs, beyondTlb(readings['spread-together']))), 1, 64),
    },
    prefetch: { outstanding, interleaved: outstanding },
    storeMisses: within(memoryNs / only('write'), 1, 256),
  };
  return { clockHz: 1e9 / cycleNs, keys, walkNs };
}
