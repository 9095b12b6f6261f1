import { LINES_PER_PAGE } from '../../../machines/units.js';
import { InputError } from '../../input-error.js';
import { damaged, type Fields } from './format.js';
import { MOST_PAGES, Pages, STILL_HELD } from './pages.js';
import type { Series } from './series.js';

/** The pieces of all processes. A piece is the part of one page that one series has used. */
export class Pieces {
  readonly series: Series[] = [];
  /** Its address, divided by the size of a page. */
  readonly number: number[] = [];
  /** On its process's clock of blocks: the latest block on its page, when it was first used. */
  readonly claimedAt: number[] = [];
  /** Itself; or for memory that is shared, the piece that came to it first. */
  readonly origin: number[] = [];
  /** The most that it held at once. Only an origin holds any. */
  readonly peakLines: number[] = [];
  /** Its place in `Pages`. */
  readonly page: number[] = [];
}

/** A page that a fork has left shared. It lasts until its maker and all who inherited it have parted with it. */
interface Share {
  readonly maker: number;
  readonly pieces: number[];
  readonly lines: number[];
  heirs: number;
  isMakers: boolean;
}

/** A page of a file or of shared memory. */
interface Common {
  readonly origins: number[];
  holders: number;
}

interface Space {
  /** For each piece by its number in the process, its place in `Pieces`. */
  readonly pieces: number[];
  /** For each page number, the latest of its `Pages`. */
  readonly latestAt: Map<number, number>;
  readonly shares: Map<number, Share>;
}

const NONE = -1;
/** Any other sharing is the key of a common page. */
const [UNSHARED, WITH_PARENT] = [0, 1];

/** Follows the PAGE and PART sections of all processes, in order of time, to learn which object holds which lines. */
export class Footprint {
  readonly pieces = new Pieces();
  readonly pages = new Pages();
  readonly peakLinesOfObject: number[] = [];
  /** Those that no process counts as its own. */
  sharedPages = 0;
  private readonly spaces: Space[];
  private readonly commons = new Map<number, Common>();
  private readonly sharing: number[] = [];
  private readonly heldByPiece: number[] = [];
  /** For the origin of a common page, the pieces that hold it. */
  private readonly holders = new Map<number, number>();
  /** For each page, the one before it at the same address. */
  private readonly earlier: number[] = [];
  private readonly heldByPage: number[] = [];
  private readonly heldByObject: number[] = [];
  private readonly changed = new Set<number>();
  private time = 0;

  constructor(
    private readonly series: readonly ReadonlyMap<number, Series>[],
    private readonly objectOf: (series: Series, piece: number) => number,
    private readonly version: number,
    private readonly file: string,
  ) {
    this.spaces = series.map(() => ({ pieces: [], latestAt: new Map(), shares: new Map() }));
  }

  /** For each piece by its number in the process, its origin. */
  originsIn(process: number): Int32Array {
    return Int32Array.from(this.spaces[process].pieces, (piece) => this.pieces.origin[piece]);
  }

  readPieces(process: number, fields: Fields): void {
    const { pieces: own } = this.spaces[process];
    const { pages, pieces, version } = this;
    while (fields.hasMore) {
      const [id, series, number] = [fields.number(), fields.number(), fields.number()];
      const [unusedLow, unusedHigh, held] = [fields.number(), fields.number(), fields.number()];
      const sharing = version > 1 ? fields.number() : UNSHARED;
      const claimedAt = version > 1 ? fields.number() : 0;
      if (id > own.length) throw damaged(this.file, `piece ${id} comes before its turn`);
      if (id === own.length) own.push(this.addPiece(process, series, number, sharing, claimedAt));
      pages.lowLines[pieces.page[own[id]]] |= ~unusedLow;
      pages.highLines[pieces.page[own[id]]] |= ~unusedHigh;
      this.setHeld(own[id], Math.min(held, LINES_PER_PAGE));
    }
  }

  readPartings(process: number, fields: Fields): void {
    while (fields.hasMore) this.part(process, fields.number());
  }

  /** Ends a chunk. What changes from here on is of the next. */
  advance(): void {
    const { peakLinesOfObject: peaks, changed } = this;
    for (const object of changed) peaks[object] = Math.max(peaks[object] ?? 0, this.heldByObject[object]);
    changed.clear();
    this.time++;
  }

  fork(parent: number, child: number): void {
    const { pieces: own, shares } = this.spaces[parent];
    for (const piece of own) {
      if (this.sharing[piece] !== UNSHARED || this.heldByPiece[piece] === 0) continue;
      const number = this.pieces.number[piece];
      const share = shares.get(number) ?? { maker: parent, pieces: [], lines: [], heirs: 0, isMakers: true };
      shares.set(number, share);
      if (share.pieces.includes(piece)) continue;
      share.pieces.push(piece);
      share.lines.push(this.heldByPiece[piece]);
    }
    for (const [number, share] of shares) {
      share.heirs++;
      this.spaces[child].shares.set(number, share);
    }
  }

  end(process: number): void {
    const { pieces, shares } = this.spaces[process];
    for (const piece of pieces) this.setHeld(piece, 0);
    for (const number of shares.keys()) this.part(process, number);
  }

  private part(process: number, number: number): void {
    const { shares } = this.spaces[process];
    const share = shares.get(number);
    if (share === undefined) return;
    shares.delete(number);
    const wasLeft = !share.isMakers && share.heirs > 0;
    if (share.maker === process) share.isMakers = false;
    else share.heirs--;
    const change = Number(!share.isMakers && share.heirs > 0) - Number(wasLeft);
    if (change === 0) return;
    this.sharedPages += change;
    for (const [at, piece] of share.pieces.entries()) this.hold(piece, change * share.lines[at]);
  }

  private setHeld(piece: number, lines: number): void {
    const { pieces, holders } = this;
    const [sharing, before, origin] = [this.sharing[piece], this.heldByPiece[piece], pieces.origin[piece]];
    if (sharing === WITH_PARENT) return;
    this.heldByPiece[piece] = lines;
    const common = this.commons.get(sharing);
    const others = (holders.get(origin) ?? 0) - Number(before > 0);
    // However many hold a common page, it counts once, with the most lines that any has held.
    const had = common === undefined ? before : others > 0 || before > 0 ? pieces.peakLines[origin] : 0;
    pieces.peakLines[origin] = Math.max(pieces.peakLines[origin], lines);
    const has = common === undefined ? lines : others > 0 || lines > 0 ? pieces.peakLines[origin] : 0;
    this.hold(origin, has - had);
    if (common === undefined) return;
    holders.set(origin, others + Number(lines > 0));
    this.sharedPages -= Number(common.holders > 0);
    common.holders += Number(lines > 0) - Number(before > 0);
    this.sharedPages += Number(common.holders > 0);
  }

  private hold(piece: number, moreLines: number): void {
    const { pages, heldByPage, heldByObject } = this;
    const page = this.pieces.page[piece];
    const object = pages.object[page];
    heldByPage[page] += moreLines;
    heldByObject[object] = (heldByObject[object] ?? 0) + moreLines;
    this.changed.add(object);
    pages.peakLines[page] = Math.min(Math.max(pages.peakLines[page], heldByPage[page], 1), LINES_PER_PAGE);
    pages.died[page] = heldByPage[page] > 0 ? STILL_HELD : Math.min(pages.died[page], this.time);
  }

  private addPiece(process: number, id: number, number: number, sharing: number, claimedAt: number): number {
    const { pieces } = this;
    const series = this.series[process].get(id);
    if (series === undefined) throw damaged(this.file, `site ${id} is not described`);
    const piece = pieces.series.push(series) - 1;
    const origin = sharing === UNSHARED ? piece : this.originOf(piece, number, sharing);
    pieces.page.push(pieces.page[origin] ?? this.pageFor(process, this.objectOf(series, piece), number));
    pieces.number.push(number);
    pieces.claimedAt.push(claimedAt);
    pieces.origin.push(origin);
    pieces.peakLines.push(0);
    this.sharing.push(sharing === WITH_PARENT && origin === piece ? UNSHARED : sharing);
    this.heldByPiece.push(0);
    return piece;
  }

  private originOf(piece: number, number: number, sharing: number): number {
    const { series } = this.pieces;
    const isAlike = (other: number): boolean => series[other].naming.identity === series[piece].naming.identity;
    if (sharing === WITH_PARENT) {
      const inherited = this.spaces[series[piece].process].shares.get(number)?.pieces ?? [];
      return inherited.find(isAlike) ?? inherited[0] ?? piece;
    }
    const common = this.commons.get(sharing) ?? { origins: [], holders: 0 };
    this.commons.set(sharing, common);
    if (!common.origins.some(isAlike)) common.origins.push(piece);
    return common.origins.find(isAlike) ?? piece;
  }

  private pageFor(process: number, object: number, number: number): number {
    const { latestAt } = this.spaces[process];
    const latest = latestAt.get(number) ?? NONE;
    for (let page = latest; page !== NONE; page = this.earlier[page])
      if (this.pages.object[page] === object) return page;
    if (this.pages.count === MOST_PAGES)
      throw new InputError('the program touches more than the limit of 128 GiB of pages', { file: this.file });
    this.earlier.push(latest);
    this.heldByPage.push(0);
    latestAt.set(number, this.pages.count);
    return this.pages.add(object, process, number, this.time);
  }
}
