import { setup } from 'xstate';
import { type ChartTypes, component, messageOf, port } from '../../component.js';
import { LINE_BYTES } from '../../units.js';
import { type Burst, type Served, senderOf } from '../bursts.js';
import type { HotList, HotLists, HotUnit } from './hot-list.js';

const ports = { pl: port<Burst, Served>(), memory: port<Served, Burst>() };

export interface HotnessState {
  /** By host, and then by unit. */
  readonly counts: Map<number, Map<number, number>>;
  countersInUse: number;
  /** The reads that are passed over before the next is counted. */
  skips: number;
  endsNs: number;
}

type Types = ChartTypes<{ readonly lists: HotLists }, typeof ports, HotnessState>;
type Context = Types['context'];

function count(context: Context, burst: Burst): void {
  const { counts, host, config } = context;
  const { unitBytes, counters, downsample } = config.lists.shape;
  const own = counts.get(senderOf(burst)) ?? new Map<number, number>();
  counts.set(senderOf(burst), own);
  for (const line of burst.addresses?.lines ?? []) {
    if (context.skips-- > 0) continue;
    // A fixed stride that shared a factor with a loop's would see the same few units for ever.
    context.skips = downsample === 1 ? 0 : host.randomBelow(2 * downsample - 1);
    const unit = Math.floor((line * LINE_BYTES) / unitBytes);
    const before = own.get(unit);
    if (before === undefined && context.countersInUse === counters) config.lists.uncounted++;
    else {
      own.set(unit, (before ?? 0) + 1);
      if (before === undefined) context.countersInUse++;
    }
  }
}

/** For each host's list, the units that have reached the threshold. */
const hotUnits = ({ counts, config: { lists } }: Context): [HotList, HotUnit[]][] =>
  [...counts].map(([host, own]) => {
    const hot: HotUnit[] = [];
    for (const [unit, count] of own) if (count >= lists.shape.threshold) hot.push({ unit, count });
    return [lists.of(host), hot];
  });

const roomIn = ({ config }: Context, { entries }: HotList): number => config.lists.shape.list - entries.length;

const machine = setup({
  types: {} as Types,
  actions: {
    passOn: ({ context, event }) => context.ports.memory.send(messageOf(event, 'burst')),
    passBack: ({ context, event }) => context.ports.pl.send(messageOf(event, 'served')),
    beginEpoch: ({ context }) => {
      const { epochNs } = context.config.lists.shape;
      context.endsNs = (Math.floor(context.host.nowNs() / epochNs) + 1) * epochNs;
    },
    countReads: ({ context, event }) => count(context, messageOf(event, 'burst')),
    noteOverflow: ({ context }) => {
      for (const [list, hot] of hotUnits(context)) {
        const lost = Math.max(0, hot.length - roomIn(context, list));
        list.lost += lost;
        list.newlyLost += lost;
      }
    },
    listHotUnits: ({ context }) => {
      for (const [list, hot] of hotUnits(context)) {
        const fitting = hot.slice(0, roomIn(context, list));
        for (const entry of fitting) list.entries.push(entry);
        list.listed += fitting.length;
      }
    },
    clearCounters: ({ context }) => {
      context.counts.clear();
      context.countersInUse = 0;
    },
  },
  guards: {
    hasAddresses: ({ event }) => messageOf(event, 'burst').addresses !== undefined,
    allCountersAreInUse: ({ context }) => context.countersInUse === context.config.lists.shape.counters,
    aListWouldOverflow: ({ context }) => hotUnits(context).some(([list, hot]) => hot.length > roomIn(context, list)),
  },
  delays: { restOfEpoch: ({ context }) => context.endsNs - context.host.nowNs() },
}).createMachine({
  id: 'hotness',
  description: "A card's hotness counters. They count the reads that pass to its memory, and take no core's time.",
  context: ({ input }) => ({ ...input, counts: new Map(), countersInUse: 0, skips: 0, endsNs: 0 }),
  on: { burst: { actions: 'passOn' }, served: { actions: 'passBack' } },
  initial: 'idle',
  states: {
    idle: {
      description: 'Nothing has been counted in this epoch.',
      tags: 'resting',
      on: { burst: { guard: 'hasAddresses', target: 'counting', actions: ['passOn', 'beginEpoch', 'countReads'] } },
    },
    counting: {
      description: 'Each read that is sampled adds one to the counter of its unit.',
      tags: 'resting',
      on: { burst: { actions: ['passOn', 'countReads'] } },
      after: { restOfEpoch: [{ guard: 'aListWouldOverflow', target: 'overflowing' }, { target: 'listing' }] },
      initial: 'spare',
      states: {
        spare: {
          description: 'The first read of a unit takes a free counter.',
          always: { guard: 'allCountersAreInUse', target: 'exhausted' },
        },
        exhausted: { description: 'A unit that has no counter goes unseen, however hot it is.' },
      },
    },
    overflowing: {
      description: 'A host has not emptied its list in time, so the newest entries are lost.',
      entry: 'noteOverflow',
      always: 'listing',
    },
    listing: {
      description: "The epoch is over. Units that have reached the threshold go on their hosts' lists.",
      entry: 'listHotUnits',
      always: { target: 'idle', actions: 'clearCounters' },
    },
  },
});

export const hotness = component(ports, machine, { passOn: ['burst'], passBack: ['served'] });
