import { setup } from 'xstate';
import { component } from '../../public.js';
import type { Command } from '../far-memory/commands.js';
import { farAnswerIn, LOST, ON_LOSS, submit } from '../library.js';
import { elementsOf } from './groups.js';
import {
  hasStale,
  keepGroup,
  type ReaderTypes,
  readerActions,
  readerAtStart,
  readerPorts,
  takeStale,
} from './reader.js';

const machine = setup({
  types: {} as ReaderTypes<{ latest: Uint32Array }>,
  actions: {
    ...readerActions,
    readStale: ({ context, event }) => {
      [context.latest] = farAnswerIn(event).results;
      const read = (group: number): Command => ({ verb: 'read', ...elementsOf(context.config, group) });
      submit(context, ...takeStale(context).map(read));
    },
    keepGroups: ({ context, event }) =>
      context.asked.forEach((group, i) => {
        keepGroup(context, group, context.latest[group], farAnswerIn(event).results[i]);
      }),
  },
  guards: { hasStale },
}).createMachine({
  id: 'vector',
  description:
    "Refreshes a copy of a far vector by plain one-sided reads: the groups' versions, and then the stale groups.",
  context: ({ input }) => ({ ...input, ...readerAtStart(input.config), latest: new Uint32Array() }),
  on: ON_LOSS,
  initial: 'idle',
  states: {
    idle: { description: 'Waits for a call.', on: { refresh: { target: 'comparing', actions: 'readVersions' } } },
    comparing: {
      description: 'Only the versions can tell it what has changed.',
      on: { answer: { target: 'choosing', actions: 'findStale' } },
    },
    choosing: {
      description: 'A copy that is fresh needs nothing more.',
      always: [
        { guard: 'hasStale', target: 'reading', actions: 'readStale' },
        { target: 'idle', actions: 'giveChanges' },
      ],
    },
    reading: {
      description: 'A read for each stale group, all in flight together.',
      on: { answer: { target: 'idle', actions: ['keepGroups', 'giveChanges'] } },
    },
    lost: LOST,
  },
});

export const oneSidedVector = component(readerPorts, machine, {
  raiseBusError: ['unreachable'],
  readVersions: ['submit'],
  giveChanges: ['answer'],
  readStale: ['submit'],
});
