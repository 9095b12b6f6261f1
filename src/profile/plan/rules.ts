// From advice to rules: which objects a preloaded library can place, and how it knows them.
import { sum } from '../../../machines/sum.js';
import { groupBy } from '../../text/group-by.js';
import type { Marks } from '../../workloads/recording/objects.js';
import type { Series } from '../../workloads/recording/series.js';
import type { Frame, SiteKind } from '../../workloads/recording/sites.js';
import type { Answer } from '../profile.js';
import { byImportance } from '../report.js';
import { Residency } from '../residency.js';
import type { PlanSummary, ProfiledObject } from '../result.js';
import { type Arena, placeArenas } from './arenas.js';
import { Calls, fewestHeads, type Head } from './calls.js';

/** An object of which a plan places less than this is said to be left out. */
const MOST_SHARE = 0.9;

/** How a site's memory is found. */
interface Source {
  readonly heads: readonly Head[];
  readonly python?: Frame;
  readonly data?: { readonly start: Frame; readonly bytes: number };
  readonly leastSizeClass: number;
}

export interface Rule {
  readonly name: string;
  readonly isFar: boolean;
  readonly source: Source;
  readonly marks?: Marks;
  /** An arena that is all carved up is no object of the profile. */
  readonly object?: ProfiledObject;
}

export interface Rules extends Omit<PlanSummary, 'folder'> {
  readonly rules: readonly Rule[];
  /** The paths of the programs that have the rules' memory. */
  readonly programs: readonly string[];
}

const REASONS: Partial<Record<SiteKind, string>> = {
  file: "a file's pages are the kernel's to place",
  'main stack': 'the kernel maps it',
  'thread stack': 'libc maps them for itself',
  heap: "it lies among the allocator's blocks",
  symbol: 'it does not fill a page',
  other: 'it is not known what maps it',
};

function reasonFor(series: readonly Series[], isArena: boolean): string {
  if (isArena || series.some(({ host }) => host !== undefined))
    return "the program's own allocator carves it from an arena that would cost too much in far memory";
  return (
    REASONS[series[0].site.kind] ??
    'no call of malloc, new or mmap in a shared library makes it, or its binary has gone'
  );
}

/** Also gives the series that the source finds. */
function sourceOf(series: readonly Series[], calls: Calls): { source: Source; found: Series[] } {
  const [{ site }] = series;
  const source = { heads: [], leastSizeClass: Math.min(...new Set(series.map(({ sizeClass }) => sizeClass))) };
  if (site.kind === 'python')
    return {
      source: { ...source, python: site.frames[0] },
      found: series.filter(({ isReplaceable }) => isReplaceable),
    };
  if (site.kind === 'symbol' || site.kind === 'static') {
    const [[start], [block]] = [site.frames, series.flatMap(({ blocks }) => blocks)];
    if (block === undefined || !calls.isKnown(start)) return { source, found: [] };
    return { source: { ...source, data: { start, bytes: block.bytes } }, found: [...series] };
  }
  const heads = series.map((each) => calls.headOf(each));
  return {
    source: { ...source, heads: fewestHeads(heads.filter((head) => head !== undefined)) },
    found: series.filter((_, at) => heads[at] !== undefined),
  };
}

export function rulesOf({ profile, recording, costsNs, confirm }: Answer): Rules {
  const { objects, pages, pieces, processes } = recording;
  const calls = new Calls(recording);
  const byName = new Map(profile.objects.map((object) => [object.site, object]));
  const profiled = objects.map(({ name }) => byName.get(name));
  const seriesOf = groupBy(
    processes.flatMap(({ series }) => [...series.values()]),
    ({ naming }) => naming.identity,
  );
  const partsOf = groupBy(objects.keys(), (object) => objects[object].identity);
  const objectOf = (piece: number): number => pages.object[pieces.page[piece]];
  const isRemote = (piece: number): boolean => profiled[objectOf(piece)]?.remote === true;
  const linesIn = (some: readonly number[]): number => sum(some.map((piece) => pieces.peakLines[piece]));
  /** What is carved can only go where its arena goes. */
  const makerOf = (piece: number): Series => pieces.series[piece].host ?? pieces.series[piece];
  const piecesOf = groupBy(pieces.series.keys(), (piece) => makerOf(piece).naming.identity);

  const [listed] = byImportance(profile);
  const sites = new Set(listed.map((object) => objects[profiled.indexOf(object)].identity));
  for (const [identity, own] of piecesOf) if (own.some(isRemote)) sites.add(identity);
  const rules: Rule[] = [];
  const programs = new Set<string>();
  const arenas = new Map<string, Arena>();
  const placement = new Uint8Array(pages.count);
  for (const identity of sites) {
    const [own = [], series = []] = [piecesOf.get(identity), seriesOf.get(identity)];
    const { source, found } = sourceOf(series, calls);
    const isArena = own.some((piece) => pieces.series[piece].host !== undefined);
    if (found.length === 0) continue;
    for (const { process } of found) programs.add(processes[process].executable);
    const isFound = new Set(found);
    const placeable = own.filter((piece) => isFound.has(makerOf(piece)));
    if (isArena) {
      const rule = { name: series[0].naming.name, isFar: false, source };
      const [lines, advisedLines] = [placeable, placeable.filter(isRemote)].map(linesIn);
      arenas.set(identity, { rule, pages: placeable.map((piece) => pieces.page[piece]), lines, advisedLines });
      rules.push(rule);
      continue;
    }
    for (const piece of placeable) if (isRemote(piece)) placement[pieces.page[piece]] = 1;
    for (const part of partsOf.get(identity) ?? []) {
      const [{ name, marks }, object] = [objects[part], profiled[part]];
      rules.push({ name, isFar: object?.remote === true, source, marks, object });
    }
  }
  const slowdown = placeArenas([...arenas.values()], placement, costsNs, profile.within, confirm);

  const unplaced = [...groupBy(pieces.series.keys(), objectOf)].flatMap(([object, own]) => {
    const { name, identity } = objects[object];
    const placed = own.filter((piece) => placement[pieces.page[piece]] === 1);
    if (profiled[object]?.remote !== true || linesIn(placed) >= MOST_SHARE * linesIn(own)) return [];
    return [{ site: name, reason: reasonFor(seriesOf.get(identity) ?? [], arenas.has(identity)) }];
  });
  const remoteShare = new Residency(recording).remoteShare(placement);
  return { rules, programs: [...programs], unplaced, remoteShare, slowdown };
}
