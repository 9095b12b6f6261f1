// Splits a site whose memory differs in cost, by whatever will tell its parts apart on a later run too.
import { KiB, PAGE_BYTES } from '../../../../machines/units.js';
import { groupBy } from '../../../text/group-by.js';
import { type MemoryObject, ObjectList } from '../objects.js';
import { type Recording, withObjects } from '../recording.js';
import type { Series } from '../series.js';
import { FEW_BLOCKS, Order } from './by-order.js';
import { cutByRange } from './by-range.js';
import { cutByCaller, cutBySize } from './by-stack.js';
import { type Cell, type Cut, type Judge, type Part, type Weight, weightOf } from './part.js';
import { nameOfPart } from './part-names.js';
import { ROUND_TRIP_INSTRUCTIONS } from './stalls.js';

/** A cut must free so much of the program's memory, from so much of its time, at so many times less for each line. */
const [LEAST_MEMORY_SHARE, LEAST_TIME_SHARE, LEAST_CONTRAST] = [0.02, 0.02, 5];
const LEAST_BYTES = 256 * KiB;
const MOST_PARTS = 6;
/** Each way to cut is taken only if it gains this much more than the ways before it, which hold better on other inputs. */
const CLEARLY_MORE = 1.15;
const SPLIT_KINDS = ['block', 'mapping', 'python', 'symbol', 'static'];

/** The gain is the log-likelihood of two rates of misses over one. */
function judgeBy(leastLines: number, leastCost: number): Judge {
  const fit = ({ lines, cost }: Weight): number => (cost > 0 ? cost * Math.log(cost / lines) : 0);
  return (one, other) => {
    const [cheap, dear] = one.cost * other.lines < other.cost * one.lines ? [one, other] : [other, one];
    if (cheap.lines < leastLines || dear.lines === 0 || dear.cost < leastCost) return 0;
    if (dear.cost * cheap.lines < LEAST_CONTRAST * cheap.cost * dear.lines) return 0;
    return fit(cheap) + fit(dear) - fit(weightOf([cheap, dear]));
  };
}

/** A block is counted once its stack and size are known, and divided once it is counted, so cuts come in that order. */
function bestCut(part: Part, recording: Recording, judge: Judge): Cut | undefined {
  const { ordinals, every, range } = part.marks;
  const isOrdered = range !== undefined || every !== undefined || part.isOffBeat === true;
  const isCounted = isOrdered || ordinals !== undefined;
  const order = isOrdered ? undefined : new Order(part, recording);
  const [bySize, byRun] = [isCounted ? undefined : cutBySize(part, judge), order?.cutByRun(judge)];
  const cuts = [
    isCounted ? undefined : cutByCaller(part, judge),
    // A larger input makes few blocks larger, and many blocks more.
    ...(order !== undefined && order.blocks <= FEW_BLOCKS ? [byRun, bySize] : [bySize, byRun]),
    order?.cutByPeriod(judge),
    cutByRange(part, judge),
  ];
  return cuts.reduce((best, cut) => (cut && cut.gain > CLEARLY_MORE * (best?.gain ?? 0) ? cut : best), undefined);
}

function partsOf(whole: Part, recording: Recording, judge: Judge): Part[] {
  const withCut = (part: Part): { part: Part; cut?: Cut } => ({ part, cut: bestCut(part, recording, judge) });
  const leaves = [withCut(whole)];
  while (leaves.length < MOST_PARTS) {
    const gains = leaves.map(({ cut }) => cut?.gain ?? 0);
    const at = gains.indexOf(Math.max(...gains));
    const { cut } = leaves[at];
    if (cut === undefined) break;
    leaves.splice(at, 1, ...cut.parts().map(withCut));
  }
  return leaves.map(({ part }) => part);
}

function cellOf({ pieces }: Recording, piece: number, cost: number): Cell {
  const [series, claimedAt] = [pieces.series[piece], pieces.claimedAt[piece]];
  const middle = (pieces.number[piece] + 0.5) * PAGE_BYTES;
  const isSmall = series.sizeClass > 0 && 2 ** series.sizeClass < PAGE_BYTES;
  const there = isSmall
    ? []
    : series.blocks.filter(({ address, bytes }) => Math.abs(address + bytes / 2 - middle) < (bytes + PAGE_BYTES) / 2);
  const isStatic = series.site.kind === 'symbol' || series.site.kind === 'static';
  const block = there.findLast(({ clock }) => isStatic || clock <= claimedAt);
  const depth = block === undefined ? 0 : Math.max((middle - block.address) / block.bytes, 0);
  return { piece, series, lines: pieces.peakLines[piece], cost, clock: block?.clock ?? claimedAt, block, depth };
}

function mainSeriesOf({ cells, series }: Part): Series {
  const bySeries = [...groupBy(cells, (cell) => cell.series)];
  return bySeries.sort(([, a], [, b]) => b.length - a.length)[0]?.[0] ?? series[0];
}

/** `stalls` is from `stallsOfPieces`. */
export function splitObjects(
  recording: Recording,
  stalls: Float64Array,
  isWanted = (_: MemoryObject): boolean => true,
): Recording {
  const { objects, pages, pieces, processes, peakBytes, instructions } = recording;
  const leastBytes = Math.max(LEAST_MEMORY_SHARE * peakBytes, LEAST_BYTES);
  const isCandidate = objects.map((object) => object.peakBytes > leastBytes && isWanted(object));
  if (!isCandidate.includes(true)) return recording;
  const time = stalls.reduce((sum, cost) => sum + cost, instructions / ROUND_TRIP_INSTRUCTIONS);
  const origins = [...pieces.origin.keys()].filter((piece) => pieces.origin[piece] === piece);
  const piecesOf = groupBy(origins, (piece) => pages.object[pieces.page[piece]]);
  const seriesOf = groupBy(
    processes.flatMap(({ series }) => [...series.values()]),
    ({ naming }) => naming.identity,
  );
  const list = new ObjectList();
  const objectOfPiece = new Int32Array(stalls.length);
  for (const [index, object] of objects.entries()) {
    const [own, series] = [piecesOf.get(index) ?? [], seriesOf.get(object.identity) ?? []];
    const canSplit = isCandidate[index] && SPLIT_KINDS.includes(series[0].site.kind);
    const cells = canSplit ? own.map((piece) => cellOf(recording, piece, stalls[piece])) : [];
    // Its pieces may add up to more than it ever held at once.
    const judge = judgeBy((weightOf(cells).lines * leastBytes) / object.peakBytes, LEAST_TIME_SHARE * time);
    const parts = canSplit ? partsOf({ marks: { via: [] }, series, cells }, recording, judge) : [];
    if (parts.length < 2) {
      const place = list.add(object);
      for (const piece of own) objectOfPiece[piece] = place;
      continue;
    }
    for (const part of parts) {
      const main = mainSeriesOf(part);
      const name = nameOfPart(object.name, part, main);
      const place = list.add({ name, identity: object.identity, stack: main.naming.stack, marks: part.marks });
      for (const { piece } of part.cells) objectOfPiece[piece] = place;
    }
  }
  if (list.objects.length === objects.length) return recording;
  return withObjects(recording, list, (_, piece) => objectOfPiece[piece]);
}
