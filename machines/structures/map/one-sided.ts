import { setup } from 'xstate';
import { component } from '../../public.js';
import { farAnswerIn, ON_LOSS, submit } from '../library.js';
import {
  ITEM_WORDS,
  MAP_STATES,
  type MapTypes,
  mapActions,
  mapGuards,
  mapPorts,
  ON_INSERT,
  soughtBucket,
} from './table.js';

const machine = setup({
  types: {} as MapTypes,
  actions: {
    ...mapActions,
    readBucket: ({ context }) => submit(context, { verb: 'read', address: soughtBucket(context), words: 1 }),
    readFirstItem: ({ context, event }) =>
      submit(context, { verb: 'read', address: farAnswerIn(event).results[0][0], words: ITEM_WORDS }),
  },
  guards: mapGuards,
}).createMachine({
  id: 'map',
  description: 'A far hash table on plain one-sided reads: one for the bucket, and one for the item.',
  context: ({ input }) => ({ ...input, items: 0 }),
  on: ON_LOSS,
  initial: 'idle',
  states: {
    idle: {
      description: 'Waits for a call.',
      on: { lookup: { target: 'readingBucket', actions: ['noteCall', 'readBucket'] }, insert: ON_INSERT },
    },
    readingBucket: {
      description: 'The pointer must come home before it can be followed.',
      on: {
        answer: [
          { guard: 'bucketIsEmpty', target: 'idle', actions: 'giveNothing' },
          { target: 'readingItem', actions: 'readFirstItem' },
        ],
      },
    },
    ...MAP_STATES,
  },
});

export const oneSidedMap = component(mapPorts, machine, {
  raiseBusError: ['unreachable'],
  claimBuckets: ['submit'],
  writeItems: ['submit'],
  readNextItem: ['submit'],
  giveValue: ['answer'],
  giveNothing: ['answer'],
  readBucket: ['submit'],
  readFirstItem: ['submit'],
});
