import type { TieredBuffer, TieredNode, TieredPage, TieredRun, Tierer, TieringPolicy } from '../../../public.js';
import { promote, quotaOf } from './exchange.js';
import { pagesOf } from './hand.js';

// DAMON's defaults: 5 ms samples within 100 ms, and from 10 to 1,000 regions.
const SAMPLES = 20;
const PAGE_BYTES = 4096;
const [LEAST_REGIONS, MOST_REGIONS] = [10, 1000];
/** Neighbours merge if their counts differ by no more than this share of the highest. */
const ALIKE = 0.1;

/** Pages `from` up to `to` of a buffer, which are all taken to be used alike. */
interface Region {
  readonly buffer: TieredBuffer;
  readonly from: number;
  to: number;
  /** In how many of this period's samples its probe had been used, and a running mean of that. */
  accesses: number;
  heat: number;
  probe?: TieredPage;
}

const sizeOf = ({ from, to }: Region): number => to - from;

function merged(regions: readonly Region[]): Region[] {
  const margin = ALIKE * Math.max(...regions.map(({ heat }) => heat));
  const largest = regions.reduce((sum, region) => sum + sizeOf(region), 0) / LEAST_REGIONS;
  const kept: Region[] = [];
  for (const region of regions) {
    const last = kept.at(-1);
    const size = last === undefined ? Infinity : sizeOf(last) + sizeOf(region);
    if (last?.buffer !== region.buffer || size > largest || Math.abs(last.heat - region.heat) > margin)
      kept.push(region);
    else {
      last.heat = (last.heat * sizeOf(last) + region.heat * sizeOf(region)) / size;
      last.to = region.to;
    }
  }
  return kept;
}

function split(region: Region, node: TieredNode): Region[] {
  const at = region.from + Math.floor((0.1 + 0.8 * node.random()) * sizeOf(region));
  return at === region.from
    ? [region]
    : [
        { ...region, to: at },
        { ...region, from: at },
      ];
}

function* runsIn(regions: readonly Region[], isLocal: boolean): Generator<TieredRun & { readonly heat: number }> {
  for (const { buffer, from, to, heat } of regions)
    for (const run of isLocal && buffer.group?.sparePages === 0 ? [] : buffer.runs(from, to))
      if ((run.tier === 0) === isLocal) yield { ...run, heat };
}

function* pagesIn(regions: readonly Region[], isLocal: boolean): Generator<[TieredPage, number], undefined> {
  for (const run of runsIn(regions, isLocal)) for (const page of pagesOf([run])) yield [page, run.heat];
}

/** The schemes migrate_hot and migrate_cold, within a quota. */
function migrate(node: TieredNode, regions: readonly Region[]): void {
  const hottestFirst = regions.toSorted((a, b) => b.heat - a.heat);
  const hot = new Map<TieredPage, number>();
  const quota = quotaOf(node, 1);
  for (const [page, heat] of pagesIn(hottestFirst, false)) {
    if (hot.size === quota || heat < 1) break;
    hot.set(page, heat);
  }
  const cold = pagesIn(hottestFirst.toReversed(), true);
  promote(node, [...hot.keys()], (page) => {
    const [victim, heat = 0] = cold.next().value ?? [];
    return 2 * heat + 1 <= (hot.get(page) ?? 0) ? victim : undefined;
  });
}

function start(node: TieredNode): Tierer {
  let regions: Region[] = [];
  let samples = 0;
  let aggregatedNs = node.nowNs();

  function followBuffers(): void {
    const buffers = new Set(node.mapped());
    const known = new Set(regions.map(({ buffer }) => buffer));
    const fresh = [...buffers].filter((buffer) => !known.has(buffer));
    const evenly = (buffer: TieredBuffer): Region[] => {
      const parts = Math.min(LEAST_REGIONS, buffer.pages);
      const edge = (part: number): number => Math.floor((buffer.pages * part) / parts);
      return Array.from({ length: parts }, (_, part) => ({
        buffer,
        from: edge(part),
        to: edge(part + 1),
        accesses: 0,
        heat: 0,
      }));
    };
    regions = [...regions.filter(({ buffer }) => buffers.has(buffer)), ...fresh.flatMap(evenly)];
  }

  function aggregate(): void {
    // Periods that it has slept through had no access.
    const sleptPeriods = Math.max(0, Math.floor((node.nowNs() - aggregatedNs) / node.periodNs) - 1);
    aggregatedNs = node.nowNs();
    for (const region of regions) {
      region.heat = (region.heat / 2 ** sleptPeriods + region.accesses) / 2;
      region.accesses = 0;
    }
    migrate(node, regions);
    regions = merged(regions);
    if (regions.length <= MOST_REGIONS / 2) regions = regions.flatMap((region) => split(region, node));
  }

  return {
    warmth: (page) =>
      regions.find(
        ({ buffer: { process, name, address }, to }) =>
          process === page.process && name === page.buffer && page.address < address + to * PAGE_BYTES,
      )?.heat ?? 0,
    coldest(process) {
      followBuffers();
      const own = regions.filter(({ buffer }) => buffer.process === process);
      return runsIn(
        own.sort((a, b) => a.heat - b.heat),
        true,
      );
    },
    tick() {
      followBuffers();
      for (const region of regions) if (region.probe !== undefined && node.wasAccessed(region.probe)) region.accesses++;
      if (++samples % SAMPLES === 0) aggregate();
      for (const region of regions)
        region.probe = region.buffer.page(region.from + Math.floor(node.random() * sizeOf(region)));
      node.clearAccessed(regions.flatMap(({ probe }) => probe ?? []));
      if (node.idleNs() > node.periodNs) node.sleep();
      return node.periodNs / SAMPLES;
    },
  };
}

/** It probes 20 times a period. */
export const damon = {
  name: 'damon',
  description: "Linux's DAMON: probes one page's accessed bit in each region, and swaps hot regions for cold ones.",
  start,
} as const satisfies TieringPolicy;
