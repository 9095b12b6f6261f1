import type { Region, Side } from '../../../kernel/memory/regions.js';
import { appendRun, RunSet } from '../../../runs/run-set.js';
import type { Offer } from '../../fifo.js';
import type { MonitorContext, PageList } from '../context.js';
import type { ProcessRecord } from './process-table.js';

export type Range = Pick<Offer, 'mapping' | 'firstPage' | 'pages'>;

/** Whether the monitor will ask for this page to be moved. It is asked once for each stretch. */
export type PageTest = (context: MonitorContext, record: ProcessRecord, page: number, frame: number) => boolean;

export const noPages = (): PageList => ({ pages: [], frames: [], mappings: [] });

/** Pages in a row that are alike in all that /proc and the monitor's books say of them. */
export interface Stretch {
  readonly mapping: number;
  readonly page: number;
  readonly frame: number;
  readonly count: number;
}

/** The first `limit` pages of some stretches. */
export function listOf(stretches: Iterable<Stretch>, limit: number): PageList {
  const list = noPages();
  if (limit <= 0) return list;
  for (const { mapping, page, frame, count } of stretches) {
    const taken = Math.min(count, limit - list.pages.length);
    appendRun(list.pages, page, taken);
    appendRun(list.frames, frame, taken);
    appendRun(list.mappings, mapping, taken, 0);
    if (list.pages.length >= limit) break;
  }
  return list;
}

export function pick(list: PageList, indices: readonly number[]): PageList {
  const of = (column: readonly number[]): number[] => indices.map((index) => column[index]);
  return { pages: of(list.pages), frames: of(list.frames), mappings: of(list.mappings) };
}

/** The ranges that the monitor is free to move either way. An interleaved process has said where its pages go. */
export function offeredRanges({ config, proc }: MonitorContext, record: ProcessRecord): Range[] {
  if (proc.process(record.pid)?.interleave !== undefined) return [];
  if (!config.transparent) return [...record.buffers.values()].filter(({ hold }) => hold === 'none');
  return mappedRanges(proc, record).filter(
    ({ firstPage }) => (record.buffers.get(firstPage)?.hold ?? 'none') === 'none',
  );
}

export const mappedRanges = (proc: MonitorContext['proc'], record: ProcessRecord): Range[] =>
  proc.process(record.pid)?.mappings.map(({ id, firstPage, pages }) => ({ mapping: id, firstPage, pages })) ?? [];

/** The parts of some ranges that may have pages to send out (`local`), or to bring home (`remote`). */
export function* regionsOf(
  { proc }: MonitorContext,
  record: ProcessRecord,
  ranges: readonly Range[],
  side: Side,
): Generator<Range & Region> {
  const view = proc.process(record.pid);
  if (view === undefined) return;
  // A monitor whose table is wrong goes by its table, and not by where the pages are.
  if (record.remote.size !== view.remotePages) yield* ranges;
  else
    for (const range of ranges)
      for (const { firstPage, pages, bound } of view.regionsOf(range, side))
        yield { mapping: range.mapping, firstPage, pages, bound };
}

/** Walks the pagemap over a range. On the remote side, it looks up only the pages that the table has as remote. */
export function* stretchesIn(
  context: MonitorContext,
  record: ProcessRecord,
  { mapping, firstPage, pages }: Range,
  side: Side,
  passes: PageTest,
): Generator<Stretch> {
  const view = context.proc.process(record.pid);
  for (let page = firstPage, end = firstPage + pages; view !== undefined && page < end; ) {
    let count = record.remote.alike(page, end - page);
    if (side === 'local' || record.remote.has(page)) {
      const frame = view.frameAt(page);
      count = view.alikePages(page, count);
      if (frame !== undefined) count = context.refused.alike(frame, context.unexchanged.alike(frame, count));
      if (frame !== undefined && passes(context, record, page, frame)) yield { mapping, page, frame, count };
    }
    page += count;
  }
}

const inOrderOfAddress =
  (side: Side) =>
  (
    context: MonitorContext,
    record: ProcessRecord,
    ranges: readonly Range[],
    passes: PageTest,
    limit: number,
  ): PageList => {
    function* stretches(): Generator<Stretch> {
      for (const region of regionsOf(context, record, ranges, side))
        yield* stretchesIn(context, record, region, side, passes);
    }
    return listOf(stretches(), limit);
  };

/** The first pages that pass, in the order of the ranges, which may overlap. */
export function listRanges(
  context: MonitorContext,
  record: ProcessRecord,
  ranges: Iterable<Range>,
  passes: PageTest,
  limit: number,
): PageList {
  const listed = new RunSet();
  function* stretches(): Generator<Stretch> {
    for (const range of ranges) {
      if (listed.firstWithin(range.firstPage, range.pages) !== undefined) continue;
      listed.set(range.firstPage, range.pages, true);
      yield* stretchesIn(context, record, range, 'local', passes);
    }
  }
  return listOf(stretches(), limit);
}

/** The first pages of some ranges that pass. */
export const scanRanges = inOrderOfAddress('local');

/** The same, among the pages that the table has as remote. */
export const listRemote = inOrderOfAddress('remote');
