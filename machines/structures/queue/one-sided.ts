import { setup } from 'xstate';
import { component, messageOf } from '../../public.js';
import type { Range } from '../far-memory/commands.js';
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
  ticketIn,
} from './ring.js';

const slotOf = ({ address, words }: Range, ticket: number): number => address + (ticket % words);

const machine = setup({
  types: {} as QueueTypes<{ item: Uint32Array }>,
  actions: {
    ...queueActions,
    advanceTail: ({ context, event }) => {
      context.item = messageOf(event, 'enqueue').item;
      submit(context, { verb: 'add', address: TAIL, value: ITEM_WORDS });
    },
    writeSlot: ({ context, event }) =>
      submit(context, { verb: 'write', address: slotOf(context.config.ring, ticketIn(event)), values: context.item }),
    advanceHead: ({ context }) => submit(context, { verb: 'add', address: HEAD, value: ITEM_WORDS }, READ_TAIL),
    readSlot: ({ context, event }) =>
      submit(context, { verb: 'read', address: slotOf(context.config.ring, ticketIn(event)), words: ITEM_WORDS }),
  },
  guards: queueGuards,
}).createMachine({
  id: 'queue',
  description: 'A far queue on plain one-sided verbs: a fetch-and-add for a ticket, and then an access to its slot.',
  context: ({ input }) => ({ ...input, item: new Uint32Array() }),
  on: ON_LOSS,
  initial: 'idle',
  states: {
    idle: {
      description: 'Waits for a call.',
      on: {
        enqueue: { target: 'takingTail', actions: 'advanceTail' },
        dequeue: { target: 'takingHead', actions: 'advanceHead' },
      },
    },
    takingTail: {
      description: 'The ticket must come home before its slot is known.',
      on: { answer: { target: 'writing', actions: 'writeSlot' } },
    },
    writing: { description: 'The item goes to its slot.', on: THEN_RETURN },
    takingHead: {
      description: 'Takes a ticket, and reads the tail with it.',
      on: { answer: [IF_EMPTY, { target: 'reading', actions: 'readSlot' }] },
    },
    reading: { description: 'The item comes from its slot.', on: { answer: { target: 'idle', actions: 'giveItem' } } },
    ...QUEUE_STATES,
  },
});

export const oneSidedQueue = component(queuePorts, machine, {
  raiseBusError: ['unreachable'],
  returnTicket: ['submit'],
  giveItem: ['answer'],
  giveNothing: ['answer'],
  advanceTail: ['submit'],
  writeSlot: ['submit'],
  advanceHead: ['submit'],
  readSlot: ['submit'],
});
