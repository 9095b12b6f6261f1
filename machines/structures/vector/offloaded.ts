import { setup } from 'xstate';
import { component, messageOf } from '../../public.js';
import { farAnswerIn, LOST, ON_LOSS, submit } from '../library.js';
import { elementsOf, versionsOf } from './groups.js';
import {
  hasStale,
  keepGroup,
  type ReaderTypes,
  readerActions,
  readerAtStart,
  readerPorts,
  takeStale,
} from './reader.js';

/** `heard` counts the notices whose changes it knows of, with no gap. */
type WatcherTypes = ReaderTypes<{ heard: number }>;

const machine = setup({
  types: {} as WatcherTypes,
  actions: {
    ...readerActions,
    readAndWatchVersions: ({ context }) => {
      const versions = versionsOf(context.config);
      submit(context, { verb: 'read', ...versions }, { verb: 'watch', ...versions });
    },
    markStale: ({ context, event }) => {
      for (const group of messageOf(event, 'notice').addresses) context.stale.add(group);
    },
    countNotice: ({ context }) => {
      context.heard++;
    },
    catchUp: ({ context, event }) => {
      context.heard = Math.max(context.heard, farAnswerIn(event).notices);
    },
    gatherStale: ({ context }) => {
      const rangesOf = (group: number) => [{ address: group, words: 1 }, elementsOf(context.config, group)];
      submit(context, { verb: 'gather', ranges: takeStale(context).flatMap(rangesOf) });
    },
    keepGroups: ({ context, event }) => {
      const [words] = farAnswerIn(event).results;
      const stride = 1 + context.config.groupWords;
      context.asked.forEach((group, i) => {
        keepGroup(context, group, words[i * stride], words.subarray(i * stride + 1, (i + 1) * stride));
      });
    },
  },
  guards: {
    hasStale,
    isNextNotice: ({ context, event }) => messageOf(event, 'notice').number === context.heard + 1,
    hasMissedNotice: ({ context, event }) => farAnswerIn(event).notices > context.heard,
  },
}).createMachine({
  id: 'vector-offloaded',
  description: 'Refreshes a copy of a far vector with one gather, of the groups that notices have named.',
  context: ({ input }) => ({ ...input, ...readerAtStart(input.config), heard: 0 }),
  on: {
    ...ON_LOSS,
    notice: [
      { guard: 'isNextNotice', actions: ['markStale', 'countNotice'] },
      { description: 'Repeated, or beyond a gap that the next refresh will find.' },
    ],
  },
  initial: 'unsubscribed',
  states: {
    unsubscribed: {
      description: 'The first refresh asks for notices.',
      on: { refresh: { target: 'comparing', actions: 'readAndWatchVersions' } },
    },
    idle: { description: 'Notices mark groups as stale.', on: { refresh: 'gathering' } },
    gathering: {
      description: 'Even with no stale group it asks, since the answer says how many notices were sent.',
      entry: 'gatherStale',
      on: { answer: { target: 'choosing', actions: 'keepGroups' } },
    },
    comparing: {
      description: 'The versions tell it what no notice has.',
      on: { answer: { target: 'choosing', actions: ['findStale', 'catchUp'] } },
    },
    choosing: {
      description: 'The copy is fresh once no notice is missing, and no group is stale.',
      always: [
        { guard: 'hasMissedNotice', target: 'comparing', actions: 'readVersions' },
        { guard: 'hasStale', target: 'gathering' },
        { target: 'idle', actions: 'giveChanges' },
      ],
    },
    lost: LOST,
  },
});

export const offloadedVector = component(readerPorts, machine, {
  raiseBusError: ['unreachable'],
  readVersions: ['submit'],
  giveChanges: ['answer'],
  readAndWatchVersions: ['submit'],
  gatherStale: ['submit'],
});
