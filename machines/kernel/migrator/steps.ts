import { setup } from 'xstate';
import { type ChartTypes, messageOf } from '../../component.js';
import { declareSends } from '../../sends.js';
import type { MigrationStep, Moves } from '../allocator/messages.js';
import type { Proc } from '../memory/proc.js';
import type { KernelParameters } from '../parameters.js';
import type { migratorPorts } from './ports.js';
import { Progress } from './progress.js';
import { stepSends } from './sends.js';

export interface MigratorConfig {
  readonly kernel: KernelParameters;
  readonly proc: Proc;
}

/** The first call is the one being served. */
type Types = ChartTypes<MigratorConfig, typeof migratorPorts, { readonly calls: Progress[] }>;
type Context = Types['context'];
type Action = (args: { context: Context }) => void;

function callOf({ calls: [call] }: Context): Progress {
  if (call === undefined) throw new Error('no call is being served: wait for the guard "hasCall"');
  if (call.awaited === undefined) return call;
  throw new Error(`the answer to "${call.awaited}" has not been taken: give its transition the action "takeAnswer"`);
}

/** An action that asks the kernel for one step. */
const step =
  (request: (call: Progress, context: Context) => MigrationStep): Action =>
  ({ context }) => {
    const call = callOf(context);
    const message = request(call, context);
    if (!['flush', 'abort', 'putBack', 'dropShadows'].includes(message.type)) call.awaited = message.type;
    context.ports.allocator.send(message);
  };

const holds =
  (test: (call: Progress, context: Context) => boolean) =>
  ({ context }: { context: Context }): boolean =>
    test(callOf(context), context);

/** A chunk does not end within a huge page. */
function chunkPagesOf({ request: { frames }, nextIndex }: Progress, { config: { kernel, proc } }: Context): number {
  let end = nextIndex + kernel.chunkPages;
  while (end < frames.length && proc.headOf(frames[end]) === proc.headOf(frames[end - 1])) end++;
  return end - nextIndex;
}

const read =
  (pagesOf: (call: Progress) => Moves): Action =>
  ({ context }) => {
    const call = callOf(context);
    call.awaited = 'readPages';
    call.reading = pagesOf(call);
    context.ports.cci.send({ type: 'readPages', frames: call.reading.sources });
  };

const commit = (keepShadows: boolean): Action =>
  step((call) => ({ type: 'commit', claimant: call.request.claim?.space, keepShadows, ...call.handOver() }));

const reserve = (size: { whole: boolean } | { small: true }): Action =>
  step(({ copying, request }) => {
    if (copying.targets.length > 0) throw new Error('the pages in hand have their targets already');
    return { type: 'reserve', sources: copying.sources, direction: request.direction, tier: request.tier, ...size };
  });

/** Every step of a migration as a named action, so that a protocol is only a chart. See docs/guides/migrators.md. */
export const migratorSetup = setup({
  types: {} as Types,
  actions: {
    /** Keeps a `migrate`, which may come in any state. */
    queueCall: ({ context: { calls, ports }, event }) =>
      calls.push(new Progress(messageOf(event, 'migrate'), ports.caller.sender)),
    /** Notes which pages the kernel could do. An answer that is marked with a star below, such as `isolated`, needs this action on its transition. */
    takeAnswer: ({ context, event }) => context.calls[0].take(event),
    /** Takes the next `kernel.chunkPages` pages off the LRU lists. They wait. Answer: `isolated`*. */
    isolateChunk: step((call, context) => call.nextChunk(chunkPagesOf(call, context))),
    /** Takes every waiting page in hand. */
    beginPass: ({ context }) => {
      const call = callOf(context);
      call.pass++;
      call.takeInHand(call.waiting);
    },
    /** Takes in hand one page, huge or not, whose lock could not be had. */
    takeOneContended: ({ context }) => {
      const call = callOf(context);
      const { proc } = context.config;
      call.takeInHand(call.contended.filter((frame) => proc.headOf(frame) === proc.headOf(call.contended[0])));
    },
    /** Takes each page's lock, if it is free. Using it once the pages have targets is an error. Answer: `locked`*. */
    tryLock: step(({ copying }) => {
      if (copying.targets.length > 0)
        throw new Error('try the locks before the pages have targets, which a failure would leak');
      return { type: 'lockPages', sources: copying.sources, wait: false };
    }),
    /** Waits for each page's lock in turn. Answer: `locked`*. */
    lock: step(({ copying }) => ({ type: 'lockPages', sources: copying.sources, wait: true })),
    /** Finds each page a target: its shadow, a huge frame, or a small one after a split. Answer: `reserved`*. */
    reserveTargets: reserve({ whole: false }),
    /** The same, but a huge page that gets no huge frame is left unsplit, and waits. Answer: `reserved`*. */
    reserveWholeTargets: reserve({ whole: true }),
    /** The same, but every huge page is split, and gets small frames. Answer: `reserved`*. */
    reserveSmallTargets: reserve({ small: true }),
    /** Splits the pages that were left unsplit, if their locks are free. Answer: `wereSplit`*. */
    trySplit: step(({ unsplit }) => ({ type: 'split', frames: unsplit, wait: false })),
    /** Splits them, and waits for their locks. Answer: `wereSplit`*. */
    split: step(({ unsplit }) => ({ type: 'split', frames: unsplit, wait: true })),
    /** Makes stores wait until the commit or abort, while loads go on. It keeps the dirty bits, and does not flush. Answer: `protected`*. */
    writeProtect: step(({ copying }) => ({ type: 'protect', ...copying })),
    /** Clears the dirty bits. It does not flush. Answer: `cleaned`*. */
    clearDirty: step(({ copying }) => ({ type: 'clean', ...copying })),
    /** Finds the pages whose dirty bit is set. Answer: `tested`*. */
    testDirty: step(({ copying }) => ({ type: 'testDirty', sources: copying.sources })),
    /** Installs migration entries, on which loads and stores wait, and flushes. Answer: `unmapped`*. */
    unmap: step(({ copying }) => ({ type: 'unmap', ...copying })),
    /** The same, with no flush. Answer: `unmapped`*. */
    unmapWithoutFlush: step(({ copying }) => ({ type: 'unmap', ...copying, flush: false })),
    /** Sends one shootdown for all the entries that have changed. Answer: `flushed`. */
    flush: step(() => ({ type: 'flush' })),
    /** Reads the pages, but for those whose target is their shadow. Answer: `pagesRead`*, or `pagesFailed`*. */
    readSources: read(({ uncopied }) => uncopied),
    /** Reads only those that the latest test found dirty. Answer: `pagesRead`*, or `pagesFailed`*. */
    readDirty: read(({ dirtyMoves }) => dirtyMoves),
    /** Writes the pages of the latest read, and no others. Answer: `pagesWritten`, or `pagesFailed`*. */
    writeTargets: ({ context }) => {
      const { reading, tags } = callOf(context);
      if (reading.targets.length !== tags.length)
        throw new Error('a page needs its target before it is read, and must be read before it is written');
      context.ports.cci.send({ type: 'writePages', frames: reading.targets, tags });
    },
    /**
     * Points the entries at the targets, unlocks, frees the old frames, and wakes the threads that wait. It then flushes
     * if a page was still mapped. That comes too late to stop a store, so you still need the flush after `writeProtect`. Answer: `committed`*.
     */
    commit: commit(false),
    /** The same, but a small page that has come home keeps its old frame as a shadow. Answer: `committed`*. */
    commitKeepingShadows: commit(true),
    /**
     * Maps the pages as before. They lose their targets and locks, and wait. Use it after `pagesFailed`. Answer:
     * `aborted`.
     */
    abort: step((call) => ({ type: 'abort', lostLender: call.lostLender, ...call.setAside(call.copying.sources) })),
    /** The same, for the dirty ones alone. Answer: `aborted`. */
    abortDirty: step((call) => ({ type: 'abort', ...call.setAside(call.dirty) })),
    /** Frees the pages' shadows. Answer: `shadowsDropped`. */
    dropShadows: step(({ copying }) => ({ type: 'dropShadows', frames: copying.sources })),
    /** Ends the isolation of the pages that wait. Answer: `released`. */
    putBackTheRest: step((call) => {
      call.takeInHand(call.waiting);
      return { type: 'putBack', frames: call.handOver().sources };
    }),
    /** Sends `migrated`. No page may be in hand or waiting. */
    answerCaller: ({ context }) => {
      const { caller, request, moved, error } = callOf(context);
      context.calls.shift();
      caller.send({ type: 'migrated', id: request.id, moved, error });
    },
  },
  guards: {
    /** A call is waiting to be served. */
    hasCall: ({ context }) => context.calls.length > 0,
    /** Some page is in hand. */
    hasPagesInHand: holds(({ copying }) => copying.sources.length > 0),
    /** Some page in hand has a target that is not its shadow. */
    hasPagesToCopy: holds(({ uncopied }) => uncopied.sources.length > 0),
    /** The latest test found a dirty page. */
    hasDirtyPages: holds(({ dirty }) => dirty.length > 0),
    /** The latest answer left a huge page unsplit. */
    hasUnsplitPages: holds(({ unsplit }) => unsplit.length > 0),
    /** Some page's lock could not be had, and the call has had no error. */
    hasContendedPages: holds(({ contended, error }) => contended.length > 0 && error === undefined),
    /** Pages wait, the call has had no error, and there have been fewer than `kernel.passes` passes. */
    mayRetry: holds(
      ({ waiting, error, pass }, { config }) =>
        waiting.length > 0 && error === undefined && pass < config.kernel.passes,
    ),
    /** Pages wait. */
    hasPagesLeft: holds(({ waiting }) => waiting.length > 0),
    /** The call has more pages, and has had no error. */
    hasMoreChunks: holds(({ hasMoreChunks }) => hasMoreChunks),
  },
  delays: {
    /** The kernel's pause between two passes. */
    retryPause: ({ context }) => context.config.kernel.retryNs,
  },
});

/** The `context` of a chart that is made with `migratorSetup`. */
export const migratorContext = ({ input }: { input: Types['input'] }): Context => ({ ...input, calls: [] });

// Here, so that any protocol's chart shows what its steps send.
declareSends(migratorSetup.createMachine({ context: migratorContext }).implementations.actions, stepSends);
