import { setup } from 'xstate';
import { component, messageOf } from '../../public.js';
import { ON_LOSS, submit } from '../library.js';
import {
  HEAD,
  IF_EMPTY,
  ITEM_WORDS,
  QUEUE_STATES,
  type QueueTypes,
  queueActions,
  queueGuards,
  queuePorts,
  READ_TAIL,
  TAIL,
  THEN_RETURN,
} from './ring.js';

const machine = setup({
  types: {} as QueueTypes,
  actions: {
    ...queueActions,
    storeThroughTail: ({ context, event }) => {
      const values = messageOf(event, 'enqueue').item;
      submit(context, { verb: 'storeIndirect', pointer: TAIL, ring: context.config.ring, values });
    },
    loadThroughHead: ({ context }) =>
      submit(context, { verb: 'loadIndirect', pointer: HEAD, ring: context.config.ring, words: ITEM_WORDS }, READ_TAIL),
  },
  guards: queueGuards,
}).createMachine({
  id: 'queue-offloaded',
  description: 'A far queue whose lender advances an end and goes to its slot, in one round trip.',
  context: ({ input }) => input,
  on: ON_LOSS,
  initial: 'idle',
  states: {
    idle: {
      description: 'Waits for a call.',
      on: {
        enqueue: { target: 'storing', actions: 'storeThroughTail' },
        dequeue: { target: 'loading', actions: 'loadThroughHead' },
      },
    },
    storing: { description: 'The item goes to wherever the tail points.', on: THEN_RETURN },
    loading: {
      description: 'One answer brings the ticket, its item and the tail.',
      on: { answer: [IF_EMPTY, { target: 'idle', actions: 'giveItem' }] },
    },
    ...QUEUE_STATES,
  },
});

export const offloadedQueue = component(queuePorts, machine, {
  raiseBusError: ['unreachable'],
  returnTicket: ['submit'],
  giveItem: ['answer'],
  giveNothing: ['answer'],
  storeThroughTail: ['submit'],
  loadThroughHead: ['submit'],
});
