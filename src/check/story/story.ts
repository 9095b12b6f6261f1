import type { PageReply, PageRequest } from '../../../machines/hardware/messages.js';
import { DIRTY, PRESENT, WRITABLE } from '../../../machines/hardware/translation.js';
import type { AddressSpace } from '../../../machines/kernel/memory/address-space.js';
import { frameOf } from '../../../machines/kernel/memory/page-entry.js';
import type { Migrate, Migrated } from '../../../machines/kernel/migrator/messages.js';
import { isA } from '../../../machines/kinds.js';
import type { PoolFact } from '../../../machines/lending/manager.js';
import { appendRun } from '../../../machines/runs/run-set.js';
import type { Batch, Reason } from '../../../machines/user/monitor/context.js';
import type { Relayed } from '../../../machines/user/process/context.js';
import type { Operation } from '../../../machines/user/workload.js';
import type { Check, Fact, Inspected, Inspector } from '../../../properties/invariant.js';
import { countOf } from '../../../properties/pages.js';
import { formatSize, formatTime } from '../../text/format.js';
import { sweptBy } from '../../workloads/script/script.js';
import { Copies, framesInWords, isFineStep, stepInWords } from './step-words.js';

export interface StoryStep {
  readonly timeNs: number;
  readonly text: string;
  /** How many steps the actors had finished when it was told. */
  readonly afterSteps?: number;
}

type Tell = (text: string) => void;

const REASONS: Readonly<Record<Reason, string>> = {
  limit: 'A group is at its limit',
  pressure: 'Memory is short',
  return: 'Memory is plentiful',
  lock: 'A lock is waiting',
  placement: 'A buffer is to be remote',
  policy: 'The page policy asks',
  promotion: 'Remote pages have turned hot',
};

const bufferAt = (space: AddressSpace | undefined, page: number): string =>
  `${space?.identity.name ?? 'a dead process'}'s "${space?.mappingAt(page)?.name ?? '?'}"`;

function operationInWords(operation: Operation): string | undefined {
  switch (operation.op) {
    case 'alloc':
      return `allocates "${operation.buffer}", of ${formatSize(operation.sizeBytes)}`;
    case 'send':
      return `offers "${operation.buffer}" to the monitor`;
    case 'pin':
      return `pins ${operation.page === undefined ? '' : `page ${operation.page} of `}"${operation.buffer}"${operation.forDevice ? ' for a device' : ''}`;
    case 'discard':
      return `discards ${operation.page === undefined ? formatSize(operation.sizeBytes) : `page ${operation.page}`} of "${operation.buffer}"`;
    case 'lock':
      return `asks to lock "${operation.buffer}"`;
    case 'dma':
      return `has its device write to "${operation.buffer}"`;
    case 'cleanup':
      return 'calls pmm_cleanup';
    case 'fork':
      return `forks ${operation.child}`;
    case 'clone':
      return `starts the thread ${operation.thread}`;
    case 'call':
      return operation.message.type === 'relay' ? operationInWords(operation.message as Relayed) : undefined;
    case 'join':
    case 'sleep':
    case 'run':
    case 'populate':
      return undefined;
    default:
      return `${operation.op}s "${operation.buffer}"`;
  }
}

function batchInWords({ reason, frames, pages, record, direction }: Batch, node: Pick<Inspected, 'memory'>): string {
  const owner = bufferAt(node.memory.spaces.get(record.pid), pages[0]);
  return `${REASONS[reason]}: the monitor picks ${framesInWords(frames)} (${owner}) to ${direction === 'out' ? 'go out' : 'come home'}`;
}

function decisionInWords({ request, pool, decision: { grantBytes, recalls = [] } }: PoolFact): string {
  const answer = grantBytes === 0 ? 'refuses it' : `allows it ${formatSize(Math.min(grantBytes, request.sizeBytes))}`;
  const taken = recalls.map(
    ({ host, sizeBytes, forceNs }) =>
      `, and recalls ${formatSize(sizeBytes)} from ${host}${forceNs === undefined ? '' : ` within ${formatTime(forceNs)}`}`,
  );
  const asked = `${request.host} asks for ${formatSize(request.sizeBytes)} while ${formatSize(pool.spareBytes)} is spare`;
  return `${asked}: the manager ${answer}${taken.join('')}`;
}

export function factInWords(fact: Fact, node: Pick<Inspected, 'memory'>): string | undefined {
  switch (fact.type) {
    case 'operation': {
      const words = operationInWords(fact.operation);
      const { name, pid } = fact.space.identity;
      return words && `${fact.thread ?? name}${fact.space.mappings.length === 0 ? ` (PID ${pid})` : ''} ${words}`;
    }
    case 'batchChosen':
      return batchInWords(fact.batch, node);
    case 'lockServed':
      return 'The monitor counts the lock as served';
    case 'exited':
      return `${fact.space.identity.name} (PID ${fact.space.identity.pid}) is gone, and its pages are unmapped`;
    case 'poolDecided':
      return decisionInWords(fact);
    case 'lenderLost':
      return 'The kernel gives a lender up for lost';
    case 'situation':
      return fact.name.startsWith('OOM') ? 'Local memory has run out, and the OOM killer strikes' : undefined;
    default:
      return undefined;
  }
}

/** Only a plain sweep can be looked into. */
function covers(operation: Operation, page: number, writes: boolean): boolean {
  const used = sweptBy(operation);
  if (used === undefined) return operation.op === 'run';
  return used.writes === writes && page >= used.firstPage && page < used.firstPage + used.pages;
}

/** The steps that leave stale TLB entries, by their answers. */
const STALING: Readonly<Record<string, string | undefined>> = {
  cleaned: 'the dirty bits were cleared',
  protected: 'the page was write-protected',
};

/** Says which flush is missing, and that a store through a stale entry leaves a clean page clean. */
function staleness(entry: number, writes: boolean, since: string | undefined): string {
  const isUnnoticed = writes && (entry & PRESENT) !== 0 && (entry & DIRTY) === 0;
  return `${since === undefined ? '' : ` since ${since}`}${isUnnoticed ? ', so the store sets no dirty bit' : ''}`;
}

/** Gathers what happens to pages within a step, so that a buffer makes one line and not one for each page. */
function narrate(node: Inspected, tell: Tell): Inspector {
  const gathered = new Map<string, { words: (frames: string) => string; frames: number[] }>();
  let call: Migrate | undefined;
  let copy: PageRequest | undefined;
  const copies = new Copies();
  const lost = new Set<number>();
  /** Each process's latest two operations: the stores that follow an `alloc` are part of it. */
  const recent = new Map<AddressSpace, Operation['op'][]>();
  const flush = (): void => {
    for (const { words, frames } of gathered.values()) tell(words(framesInWords(frames)));
    gathered.clear();
  };
  const gather = (frame: number, count: number, words: (frames: string) => string): void => {
    const line = gathered.get(words('')) ?? { words, frames: [] };
    gathered.set(words(''), line);
    appendRun(line.frames, frame, count);
  };
  /** The operations that may be on a core, the latest first. An access does not say whose it is. */
  let computing: (Fact & { type: 'operation' })[] = [];
  let lastUse = '';
  let isFaulting = false;
  /** The first step that has changed entries since the migrator's latest flush. */
  let unflushed: string | undefined;
  /** The classic migrator's steps always come in one order, which a story need not spell out. */
  let tellsSteps = false;
  return {
    arrived(message, from, to) {
      if (isA(to, 'allocator')) isFaulting = message.type === 'fault';
      if (isA(to, 'migrator'))
        unflushed = message.type === 'flushed' ? undefined : (unflushed ?? STALING[message.type]);
      if (message.type === 'migrated') unflushed = undefined;
      tellsSteps ||= isA(from, 'migrator') && isFineStep(message);
      const words = tellsSteps && (isA(from, 'migrator') || isA(to, 'migrator')) && stepInWords(message);
      const unwritten = isA(from, 'migrator') || isA(to, 'migrator') ? copies.unwrittenAfter(message) : [];
      if (unwritten.length > 0)
        tell(`The migrator commits to ${framesInWords(unwritten)}, to which it has written no copy`);
      if (!words) return;
      tell(`The migrator ${words}${message.type === 'flush' ? `, in its state ${from.state()}` : ''}`);
      lastUse = '';
    },
    wasSplit: ({ firstFrame, frames }) =>
      tell(`The huge page in frames ${firstFrame}-${firstFrame + frames - 1} is split`),
    entriesChanged(space, page, count, before, after) {
      const [from, to] = [frameOf(before), frameOf(after)];
      const buffer = bufferAt(space, page);
      if (after === 0 || (before === 0 ? node.memory.frames.at(to).mapCount > 0 : from === to)) return;
      if (before === 0) gather(to, count, (frames) => `${buffer} gets ${frames}`);
      else if (isFaulting) gather(to, count, (frames) => `${buffer} is copied, to ${frames}`);
      else
        gather(
          from,
          count,
          (frames) =>
            `The migrator moves ${frames} (${buffer}) to ${node.memory.map.isRemote(to) ? 'remote' : 'local'} memory`,
        );
    },
    accessed(space, page, frame, count, writes) {
      const needed = writes ? PRESENT | WRITABLE | DIRTY : PRESENT;
      const isStale = recent.get(space)?.[1] !== 'dma' && (space.entryAt(page) & needed) !== needed;
      const how = isStale
        ? `, through a TLB entry for frame ${frame} that has not been flushed${staleness(space.entryAt(page), writes, unflushed)}`
        : '';
      const thread = computing.find((fact) => fact.space === space && covers(fact.operation, page, writes))?.thread;
      const use = `${thread ?? space.identity.name} ${writes ? 'writes' : 'reads'} "${space.mappingAt(page)?.name}"${how}`;
      const isInFlight = node.memory.frames.find(frame, count, ({ isIsolated }) => isIsolated) !== undefined;
      if (use !== lastUse && (isInFlight || recent.get(space)?.[0] !== 'alloc')) tell(use);
      lastUse = use;
    },
    fact(fact) {
      if (fact.type === 'operation') {
        computing = [fact, ...computing.filter(({ space, thread }) => space !== fact.space || thread !== fact.thread)];
        recent.set(fact.space, [recent.get(fact.space)?.[1] ?? 'sleep', fact.operation.op]);
        if (fact.operation.op !== 'sleep' && !('steady' in fact.operation && fact.operation.steady)) lastUse = '';
      }
      if (fact.type === 'lenderLost' && lost.size === lost.add(fact.lender).size) return;
      const words = factInWords(fact, node);
      if (words !== undefined) tell(words);
    },
    message(message) {
      if (message.type === 'migrate') call = message as Migrate;
      if (message.type === 'readPages' || message.type === 'writePages') copy = message as PageRequest;
      if (message.type === 'pagesFailed' && copy !== undefined) {
        const { lender } = message as PageReply & { type: 'pagesFailed' };
        const where = `${copy.type === 'readPages' ? 'from' : 'to'} ${framesInWords(copy.frames)}`;
        const name = node.memory.map.windows.find((window) => window.lender === lender)?.lenderName;
        tell(`The copy ${where} fails${name === undefined ? '' : `, as ${name} does not answer`}`);
      }
      if (message.type !== 'migrated' || call === undefined) return;
      const { moved, error } = message as Migrated;
      const why =
        error === undefined ? '' : error === 'noRoom' ? ', as it found no free frame' : ', as the lender is lost';
      if (moved.length < call.frames.length)
        tell(`The migrator's call ends with ${moved.length} of ${countOf(call.frames.length, 'page')} moved${why}`);
    },
    stepped: flush,
  };
}

/** Watches a run as an invariant would, and tells what it sees. */
export const narrator = (tell: (text: string, node: string) => void): Check => ({
  name: 'story',
  description: 'Tells the run.',
  watch: (node) => narrate(node, (text) => tell(text, node.name)),
});

export const formatStory = (story: readonly StoryStep[]): string[] =>
  story.map(
    ({ timeNs, text }, index) => `${String(index + 1).padStart(3)}. ${formatTime(timeNs).padStart(8)}  ${text}.`,
  );
