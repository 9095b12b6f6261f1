import { setup } from 'xstate';
import { type ChartTypes, component, messageOf, multiPort, port } from '../../component.js';
import type { Burst, Outcome, Served } from '../../hardware/bursts.js';
import type { AddressMap, Window } from '../../hardware/physical-memory.js';
import { LINES_PER_PAGE } from '../../units.js';
import type { Misses, PageCache } from './page-cache.js';

/** The cpu's bursts have ids from 0 up. */
const OWN_ID = -1;

/** `ddr` has a link for each flow of the node's cores, so that one's delay holds up no other. */
const ports = { cci: port<Burst, Outcome>(), pl: port<Outcome, Burst>(), ddr: multiPort<Served, Burst>() };

interface ExtendedCacheConfig {
  readonly map: AddressMap;
  readonly cache: PageCache;
  /** The software's part of a miss. */
  readonly handlerNs: number;
}

interface ExtendedCacheState {
  /** The first is being served. */
  readonly stalled: { readonly burst: Burst; readonly misses: Misses }[];
  readonly lostLenders: Set<number | undefined>;
  /** The round trips that pages would have made one by one, had they not travelled as one burst. */
  tripsNs: number;
  travellingPages: number;
}

type Types = ChartTypes<ExtendedCacheConfig, typeof ports, ExtendedCacheState>;
type Context = Types['context'];

function transfer(context: Context, writes: boolean): void {
  const [{ burst, misses }] = context.stalled;
  const owed = writes ? misses.flushes : misses.fetches;
  const [[window, pages]]: Iterable<[Window, number]> = owed;
  owed.delete(window);
  context.travellingPages = pages;
  const lines = pages * LINES_PER_PAGE;
  context.ports.pl.send({ ...burst, id: OWN_ID, frame: window.firstFrame, writes, lines, spanNs: 0 });
}

function serve({ config, ports, lostLenders }: Context, burst: Burst, afterNs: number): void {
  const lender = config.map.windowOf(burst.frame)?.lender;
  if (lender !== undefined && lostLenders.has(lender)) ports.cci.send({ type: 'refused', id: burst.id, lender });
  else ports.ddr.links[burst.flow % ports.ddr.links.length].send({ ...burst, frame: 0 }, afterNs);
}

const transferEnds = {
  served: { guard: 'isOwn', target: 'choosing', actions: 'countTrips' },
  refused: { target: 'choosing', actions: 'giveLenderUp' },
} as const;

const machine = setup({
  types: {} as Types,
  actions: {
    serveFromDram: ({ context, event }) => serve(context, messageOf(event, 'burst'), 0),
    answerCci: ({ context, event }) => context.ports.cci.send(messageOf(event, 'served')),
    stallThread: ({ context, event }) => {
      const burst = messageOf(event, 'burst');
      context.stalled.push({ burst, misses: context.config.cache.takeMisses(burst.counters) });
    },
    flushVictims: ({ context }) => transfer(context, true),
    fetchPages: ({ context }) => transfer(context, false),
    countTrips: ({ context, event }) => {
      context.tripsNs += (context.travellingPages - 1) * messageOf(event, 'served').latencyNs;
    },
    giveLenderUp: ({ context, event }) => context.lostLenders.add(messageOf(event, 'refused').lender),
    /** The thread computes for as long as it would have with no miss. A lone line has had that time already. */
    resumeThread: ({ context }) => {
      const [{ burst }] = context.stalled.splice(0, 1);
      context.tripsNs = 0;
      serve(context, burst, burst.lines > 1 ? burst.spanNs : 0);
    },
  },
  guards: {
    misses: ({ context, event }) => context.config.cache.hasMisses(messageOf(event, 'burst').counters),
    isOwn: ({ event }) => messageOf(event, 'served').id === OWN_ID,
    aThreadIsStalled: ({ context }) => context.stalled.length > 0,
    hasDirtyVictims: ({ context }) => context.stalled[0].misses.flushes.size > 0,
    lacksPages: ({ context }) => context.stalled[0].misses.fetches.size > 0,
  },
  delays: {
    handlerTime: ({ context }) => context.tripsNs + context.stalled[0].misses.count * context.config.handlerNs,
  },
}).createMachine({
  id: 'excache',
  description: "LegoOS's extended cache. Hardware serves a hit from local DRAM; software fetches a missed page whole.",
  context: ({ input }) => ({ ...input, stalled: [], lostLenders: new Set(), tripsNs: 0, travellingPages: 0 }),
  on: {
    burst: [{ guard: 'misses', actions: 'stallThread' }, { actions: 'serveFromDram' }],
    served: { actions: 'answerCci' },
  },
  initial: 'hitting',
  states: {
    hitting: { description: 'No thread waits for a page.', always: { guard: 'aThreadIsStalled', target: 'choosing' } },
    choosing: {
      description: "Takes the next step for the first stalled thread's misses.",
      always: [
        { guard: 'hasDirtyVictims', target: 'flushing' },
        { guard: 'lacksPages', target: 'fetching' },
        { target: 'filling' },
      ],
    },
    flushing: {
      description: 'Dirty victims go back to their memory. Clean ones are dropped, since it has them still.',
      entry: 'flushVictims',
      on: transferEnds,
    },
    fetching: { description: 'Whole pages come from their memory.', entry: 'fetchPages', on: transferEnds },
    filling: {
      description: 'The handler puts each page in its set.',
      after: { handlerTime: { target: 'hitting', actions: 'resumeThread' } },
    },
  },
});

export const extendedCache = component(ports, machine, {
  serveFromDram: ['burst', 'refused'],
  resumeThread: ['burst', 'refused'],
  answerCci: ['served'],
  flushVictims: ['burst'],
  fetchPages: ['burst'],
});
