import type { TieredBuffer, TieredNode, TieredPage, TieredRun } from '../../../public.js';

/** The hand moves on by so many pages at most, so it passes few that nobody has asked for. */
const STRIDE_PAGES = 32;

export const buffersOf = (node: TieredNode, process?: string): TieredBuffer[] =>
  node.mapped().filter((buffer) => process === undefined || buffer.process === process);

export function* pagesOf(runs: Iterable<TieredRun>): Generator<TieredPage, undefined> {
  for (const { buffer, first, count } of runs)
    for (let index = first; index < first + count; index++) yield buffer.page(index);
}

/** A clock's hand, which goes round the local pages and remembers where it stopped. Each process has one, and so has the node. */
export class Hand {
  private readonly places = new Map<string | undefined, { readonly buffer: TieredBuffer; readonly index: number }>();

  constructor(private readonly node: TieredNode) {}

  *lap(process?: string): Generator<TieredRun, undefined> {
    for (const [buffer, from, to] of this.legs(process)) {
      for (const run of buffer.group?.sparePages === 0 ? [] : buffer.runs(from, to)) {
        for (let { first } = run, end = first + run.count; run.tier === 0 && first < end; first += STRIDE_PAGES) {
          const count = Math.min(STRIDE_PAGES, end - first);
          this.places.set(process, { buffer, index: first + count });
          yield { buffer, first, count, tier: 0 };
        }
      }
    }
  }

  private legs(process: string | undefined): [TieredBuffer, number, number][] {
    const whole = buffersOf(this.node, process).map((buffer): [TieredBuffer, number, number] => [
      buffer,
      0,
      buffer.pages,
    ]);
    const place = this.places.get(process);
    const at = whole.findIndex(([buffer]) => buffer === place?.buffer);
    if (place === undefined || at < 0) return whole;
    const { buffer, index } = place;
    return [[buffer, index, buffer.pages], ...whole.slice(at + 1), ...whole.slice(0, at), [buffer, 0, index]];
  }
}
