import { setup } from 'xstate';
import { component } from '../../public.js';
import { ON_LOSS, submit } from '../library.js';
import {
  ITEM_WORDS,
  MAP_STATES,
  type MapTypes,
  mapActions,
  mapGuards,
  mapPorts,
  ON_INSERT,
  ON_ITEM,
  soughtBucket,
} from './table.js';

const machine = setup({
  types: {} as MapTypes,
  actions: {
    ...mapActions,
    loadThroughBucket: ({ context }) =>
      submit(context, { verb: 'loadIndirect', pointer: soughtBucket(context), words: ITEM_WORDS }),
  },
  guards: mapGuards,
}).createMachine({
  id: 'map-offloaded',
  description: "A far hash table whose lender follows the bucket's pointer, so most lookups take one round trip.",
  context: ({ input }) => ({ ...input, items: 0 }),
  on: ON_LOSS,
  initial: 'idle',
  states: {
    idle: {
      description: 'Waits for a call.',
      on: { lookup: { target: 'loadingIndirectly', actions: ['noteCall', 'loadThroughBucket'] }, insert: ON_INSERT },
    },
    loadingIndirectly: {
      description: 'One answer brings the bucket and its first item.',
      on: { answer: [{ guard: 'bucketIsEmpty', target: 'idle', actions: 'giveNothing' }, ...ON_ITEM] },
    },
    ...MAP_STATES,
  },
});

export const offloadedMap = component(mapPorts, machine, {
  raiseBusError: ['unreachable'],
  claimBuckets: ['submit'],
  writeItems: ['submit'],
  readNextItem: ['submit'],
  giveValue: ['answer'],
  giveNothing: ['answer'],
  loadThroughBucket: ['submit'],
});
