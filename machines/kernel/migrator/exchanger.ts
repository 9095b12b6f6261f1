import { setup } from 'xstate';
import type { PageReply, PageTransfer } from '../../hardware/messages.js';
import { type ChartTypes, component, messageOf, port } from '../../public.js';
import type { ExchangeReply, ExchangeStep, Moves } from '../allocator/messages.js';
import type { KernelParameters } from '../parameters.js';
import type { Exchange, Migrated } from './messages.js';

const ports = {
  monitor: port<Exchange, Migrated>(),
  allocator: port<ExchangeReply, ExchangeStep>(),
  cci: port<PageReply, PageTransfer>(),
};

export interface ExchangerState {
  call: Exchange | undefined;
  nextIndex: number;
  /** Those that are frozen. */
  pairs: Moves;
  /** What each frozen frame held. */
  contents: Map<number, number>;
  moved: number[];
  lostLender: number | undefined;
}

type Types = ChartTypes<{ readonly kernel: KernelParameters }, typeof ports, ExchangerState>;
type Context = Types['context'];

const atRest = (): ExchangerState => ({
  call: undefined,
  nextIndex: 0,
  pairs: { sources: [], targets: [] },
  contents: new Map(),
  moved: [],
  lostLender: undefined,
});

function callOf({ call }: Context): Exchange {
  if (call === undefined) throw new Error('no call is being served');
  return call;
}

const framesOf = ({ pairs }: Context): number[] => [...pairs.sources, ...pairs.targets];

/** Writes to the frozen frames what these frames held. */
function writeFrom(context: Context, origins: readonly number[]): void {
  const tags = origins.map((frame) => context.contents.get(frame) ?? 0);
  context.ports.cci.send({ type: 'writePages', frames: framesOf(context), tags, isExchange: true });
}

const machine = setup({
  types: {} as Types,
  actions: {
    takeCall: ({ context, event }) => {
      context.call = messageOf(event, 'migrate');
    },
    freezeChunk: ({ context }) => {
      const { frames, claim, victims } = callOf(context);
      const [from, to] = [context.nextIndex, context.nextIndex + context.config.kernel.chunkPages];
      const [ofSources, ofTargets] = [claim, victims.claim].map(({ space, pages, mappings }) => ({
        space,
        pages: pages.slice(from, to),
        mappings: mappings.slice(from, to),
      }));
      const [sources, targets] = [frames.slice(from, to), victims.frames.slice(from, to)];
      context.nextIndex = to;
      context.ports.allocator.send({ type: 'freeze', sources, targets, claims: [ofSources, ofTargets] });
    },
    keepFrozen: ({ context, event }) => {
      const { sources, targets } = messageOf(event, 'frozen');
      context.pairs = { sources, targets };
    },
    readBoth: ({ context }) =>
      context.ports.cci.send({ type: 'readPages', frames: framesOf(context), isExchange: true }),
    keepContents: ({ context, event }) => {
      const { tags } = messageOf(event, 'pagesRead');
      context.contents = new Map(framesOf(context).map((frame, at) => [frame, tags[at]]));
    },
    writeCrosswise: ({ context }) => writeFrom(context, [...context.pairs.targets, ...context.pairs.sources]),
    writeBack: ({ context }) => writeFrom(context, framesOf(context)),
    swapEntries: ({ context }) =>
      context.ports.allocator.send({ type: 'swap', claimant: callOf(context).victims.claim.space, ...context.pairs }),
    keepRefused: ({ context, event }) => {
      const { moved, refused } = messageOf(event, 'swapped');
      context.moved = context.moved.concat(moved);
      context.pairs = refused;
    },
    noteLoss: ({ context, event }) => {
      context.lostLender = messageOf(event, 'pagesFailed').lender;
    },
    thaw: ({ context: { ports, pairs, lostLender, contents } }) => {
      const isSpoilt = lostLender !== undefined && contents.has(pairs.sources[0]);
      ports.allocator.send({ type: 'thaw', lostLender, isSpoilt, ...pairs });
    },
    answerMonitor: ({ context }) => {
      const { moved, lostLender } = context;
      const error = lostLender === undefined ? undefined : 'lenderLost';
      context.ports.monitor.send({ type: 'migrated', id: callOf(context).id, moved, error });
      Object.assign(context, atRest());
    },
  },
  guards: {
    gotPairs: ({ event }) => messageOf(event, 'frozen').sources.length > 0,
    someWereRefused: ({ event }) => messageOf(event, 'swapped').refused.sources.length > 0,
    hasMoreChunks: ({ context }) =>
      context.lostLender === undefined && context.nextIndex < callOf(context).frames.length,
  },
}).createMachine({
  id: 'exchanger',
  description: "Nimble's exchange: a far page and a local one trade frames, so a promotion needs no free frame.",
  context: ({ input }) => ({ ...input, ...atRest() }),
  initial: 'idle',
  states: {
    idle: {
      description: 'No page is frozen.',
      tags: 'resting',
      on: { migrate: { target: 'freezing', actions: 'takeCall' } },
    },
    freezing: {
      description: 'Isolates and unmaps both pages of each pair, and flushes. A pair that is busy is left out.',
      entry: 'freezeChunk',
      on: { frozen: [{ guard: 'gotPairs', target: 'reading', actions: 'keepFrozen' }, { target: 'chunkDone' }] },
    },
    reading: {
      description: 'Nothing has been overwritten yet.',
      entry: 'readBoth',
      on: {
        pagesRead: { target: 'writing', actions: 'keepContents' },
        pagesFailed: { target: 'thawing', actions: 'noteLoss' },
      },
    },
    writing: {
      description: "Each frame gets the other's data.",
      entry: 'writeCrosswise',
      on: { pagesWritten: 'swapping', pagesFailed: { target: 'undoing', actions: 'noteLoss' } },
    },
    swapping: {
      description: 'The kernel refuses a pair if either page has died, or been pinned, shared or poisoned meanwhile.',
      entry: 'swapEntries',
      on: {
        swapped: [
          { guard: 'someWereRefused', target: 'undoing', actions: 'keepRefused' },
          { target: 'chunkDone', actions: 'keepRefused' },
        ],
      },
    },
    undoing: {
      description: 'Each frame gets its own data back. A local page is never lost with the lender.',
      entry: 'writeBack',
      on: { pagesWritten: 'thawing', pagesFailed: { target: 'thawing', actions: 'noteLoss' } },
    },
    thawing: { description: 'Maps the pages as they were.', entry: 'thaw', on: { thawed: 'chunkDone' } },
    chunkDone: {
      description: 'Takes the next chunk, or answers.',
      always: [
        { guard: 'hasMoreChunks', target: 'freezing' },
        { target: 'idle', actions: 'answerMonitor' },
      ],
    },
  },
});

export const exchanger = component(ports, machine, {
  freezeChunk: ['freeze'],
  readBoth: ['readPages'],
  writeCrosswise: ['writePages'],
  writeBack: ['writePages'],
  swapEntries: ['swap'],
  thaw: ['thaw'],
  answerMonitor: ['migrated'],
});
