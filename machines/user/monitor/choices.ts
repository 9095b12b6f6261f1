import type { GroupView } from '../../kernel/memory/group.js';
import type { PageUse } from '../../kernel/memory/use-history.js';
import type { Contender } from '../policies/selection-rules.js';
import { listRanges, mappedRanges, noPages, offeredRanges, type PageTest, scanRanges } from './books/page-lists.js';
import type { ProcessRecord } from './books/process-table.js';
import type { Search } from './books/ranking.js';
import { byWarmth } from './books/ranking.js';
import {
  type Batch,
  freePagesOf,
  groupOf,
  highFrames,
  lowFrames,
  type MonitorContext,
  mayBorrow,
  type PageList,
  sparePagesOf,
} from './context.js';

/** Where the protocols differ in the pages that they ask for. */
export interface PageRules {
  readonly mayGoOut: PageTest;
  readonly mayComeHome: PageTest;
}

export interface Choice {
  readonly record: ProcessRecord;
  readonly list: PageList & Pick<Batch, 'victims'>;
  /** These are not the pages that the duty wants home, but those that their group must give first. */
  readonly makesRoomFor?: ProcessRecord;
}

const contender = ({ proc }: MonitorContext, record: ProcessRecord, remotePages: number): Contender => ({
  name: proc.process(record.pid)?.identity.name ?? '',
  priority: record.priority,
  remotePages,
});

function ranked(context: MonitorContext, remotePagesOf: (record: ProcessRecord) => number): ProcessRecord[] {
  const { select, kernel } = context.config;
  return [...context.table]
    .map((record) => ({
      record,
      rank: select.rank(contender(context, record, remotePagesOf(record)), kernel.batchPages, context.ruleState),
    }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ record }) => record);
}

export const givers = (context: MonitorContext): ProcessRecord[] => ranked(context, ({ remote }) => remote.size);

/** The process whose last remote page would have been the last to go has its pages back first. */
export const takers = (context: MonitorContext): ProcessRecord[] =>
  ranked(context, ({ remote }) => Math.max(0, remote.size - 1))
    .filter(({ remote }) => remote.size > 0)
    .reverse();

function turnPages(context: MonitorContext, record: ProcessRecord, limit: number): number {
  const { select, kernel } = context.config;
  const turn = select.turnPages?.(contender(context, record, record.remote.size), kernel.batchPages, context.ruleState);
  return Math.min(limit, Math.max(1, turn ?? limit));
}

/** With a full zone, the batch that it would like to move tells how much to borrow. */
export function roomPages(context: MonitorContext): number {
  const room = context.proc.freeRemoteFrames || (mayBorrow(context) ? Infinity : 0);
  return Math.min(room, context.config.kernel.batchPages);
}

/** A batch never carries free memory across the other threshold, or the next one would undo it. */
export const reliefPages = (context: MonitorContext): number =>
  Math.min(roomPages(context), Math.max(1, highFrames(context) - context.proc.freeFrames));

export const returnPages = (context: MonitorContext): number =>
  Math.min(context.config.kernel.batchPages, context.proc.freeFrames - lowFrames(context));

/** What a process would give: its coldest pages, or under `scan` its first. */
export function outgoing(
  context: MonitorContext,
  record: ProcessRecord,
  passes: PageTest,
  limit: number,
  passesUse?: Search['passesUse'],
): PageList {
  const ranges = offeredRanges(context, record);
  const pages = turnPages(context, record, Math.min(limit, sparePagesOf(context, record)));
  const asked = context.tiering && listRanges(context, record, context.tiering.coldestOf(record), passes, pages);
  if (asked !== undefined && asked.pages.length > 0) return asked;
  if (context.config.pages.warmth === undefined && !context.tiering?.ranksPages)
    return scanRanges(context, record, ranges, passes, pages);
  return byWarmth(context, record, { side: 'local', ranges, passes, passesUse, limit: pages });
}

export function firstChoice(
  records: Iterable<ProcessRecord>,
  listOf: (record: ProcessRecord) => Choice['list'],
): Choice | undefined {
  for (const record of records) {
    const list = listOf(record);
    if (list.pages.length > 0) return { record, list };
  }
  return undefined;
}

/** Idle pages go first, whoever has them. Failing those, pages in use go, from `preferred` if it has any. With `group`, only its own do. */
export function chooseOutgoing(
  context: MonitorContext,
  { mayGoOut }: PageRules,
  limit: number,
  preferred?: ProcessRecord,
  group?: GroupView,
): Choice | undefined {
  const { config } = context;
  if (limit <= 0) return undefined;
  const order = givers(context).filter((record) => group === undefined || groupOf(context, record) === group);
  const isIdle = ({ idleNs }: PageUse): boolean => idleNs >= config.idleAfterNs;
  const idle =
    config.pages.warmth && firstChoice(order, (record) => outgoing(context, record, mayGoOut, limit, isIdle));
  const inUseOrder = preferred !== undefined && order.includes(preferred) ? [preferred, ...order] : order;
  return idle ?? firstChoice(inUseOrder, (record) => outgoing(context, record, mayGoOut, limit));
}

/** The pages that a group at its limit gives, so that as many of one of its processes can come home. */
export function chooseDisplaced(
  context: MonitorContext,
  rules: PageRules,
  record: ProcessRecord,
  pages: number,
): Choice | undefined {
  const choice = chooseOutgoing(context, rules, pages, record, groupOf(context, record));
  return choice && { ...choice, makesRoomFor: record };
}

/** What a process would get back: its warmest remote pages, released ones too, but none that were placed. */
export function incoming(context: MonitorContext, record: ProcessRecord, passes: PageTest, limit: number): PageList {
  if (context.proc.process(record.pid)?.interleave !== undefined) return noPages();
  const ranges = mappedRanges(context.proc, record).filter(
    ({ firstPage }) => record.buffers.get(firstPage)?.hold !== 'remote',
  );
  const pages = turnPages(context, record, Math.min(limit, freePagesOf(context, record)));
  return byWarmth(context, record, { side: 'remote', ranges, passes, limit: pages });
}
