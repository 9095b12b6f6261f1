import { enqueueActions, setup } from 'xstate';
import { component, messageOf } from '../component.js';
import * as grants from './grants.js';
import { type LenderTypes, lenderPorts, startingContext } from './lender-context.js';
import * as recalls from './recalls.js';

/** For each `reclaim`. A cut may lose a recall or its answer, but a borrower that is dead never answers. */
const MOST_RECALLS = 16;

const machine = setup({
  types: {} as LenderTypes,
  actions: {
    grant: grants.grant,
    refuse: grants.refuse,
    holdAsk: grants.holdAsk,
    tellTheRefused: grants.tellTheRefused,
    consultManager: enqueueActions(({ context, event, enqueue }) =>
      enqueue.raise(grants.decided(context, messageOf(event, 'ask'))),
    ),
    retryHeldAsks: enqueueActions(({ context, enqueue }) => {
      for (const ask of context.held.splice(0)) enqueue.raise(ask);
    }),
    recallLoans: recalls.recallLoans,
    askBack: ({ context, event }) => recalls.askBack(context, messageOf(event, 'reclaimFrom')),
    giveUltimatum: recalls.giveUltimatum,
    closeLoans: recalls.closeLoans,
    seizeLoans: recalls.seizeLoans,
    fenceBorrower: recalls.fenceBorrower,
    startScrub: recalls.startScrub,
    restock: recalls.restock,
    listHolders: recalls.listHolders,
    renewPatience: ({ context }) => {
      context.recalls = 0;
    },
    plugSpareLocally: ({ context }) => {
      for (const section of context.spare.splice(0)) context.ports.allocator.send({ type: 'online', section });
    },
  },
  guards: {
    hasSpare: grants.hasSpare,
    needsDecision: grants.needsDecision,
    spareIsComing: grants.spareIsComing,
    aLoanHasEnded: recalls.aLoanHasEnded,
    nothingIsLent: ({ context }) => context.loans.length + context.ending.length === 0,
    mayRecallAgain: ({ context }) => context.recalls < MOST_RECALLS,
  },
  delays: { patience: ({ context }) => context.config.patienceNs },
}).createMachine({
  id: 'lender',
  description:
    'Lends sections of memory. A borrower that does not answer may only be cut off, so its loan stands until the warden says that its time is up.',
  context: startingContext,
  entry: 'listHolders',
  on: {
    ask: { actions: 'refuse' },
    reclaimFrom: { actions: 'askBack' },
    lapsed: { actions: 'seizeLoans' },
    expired: { actions: 'seizeLoans' },
    unacknowledged: {},
    hotPlugged: {},
    reclaim: {},
  },
  always: { guard: 'aLoanHasEnded', actions: ['fenceBorrower', 'startScrub', 'listHolders'] },
  initial: 'lending',
  states: {
    lending: {
      description: 'Grants sections to whoever asks, while it has some.',
      on: {
        ask: [
          { guard: 'needsDecision', actions: 'consultManager' },
          { guard: 'hasSpare', actions: ['grant', 'listHolders'] },
          { guard: 'spareIsComing', actions: 'holdAsk' },
        ],
        giveBack: { actions: ['closeLoans', 'tellTheRefused'] },
        scrubbed: { actions: ['restock', 'tellTheRefused', 'retryHeldAsks'] },
        reclaim: { target: 'recalling', actions: ['giveUltimatum', 'retryHeldAsks'] },
      },
    },
    recalling: {
      description: 'Each section becomes local memory only once its borrower has given it back, or has been cut off.',
      entry: ['recallLoans', 'plugSpareLocally'],
      on: {
        giveBack: { actions: ['closeLoans', 'plugSpareLocally'] },
        scrubbed: { actions: ['restock', 'plugSpareLocally'] },
        reclaim: { target: 'recalling', reenter: true, actions: ['renewPatience', 'giveUltimatum'] },
      },
      after: { patience: { guard: 'mayRecallAgain', target: 'recalling', reenter: true } },
      always: { guard: 'nothingIsLent', target: 'reclaimed' },
    },
    reclaimed: { description: 'All its memory is its own.', on: { giveBack: {} } },
  },
});

export const lender = component(lenderPorts, machine, {
  grant: ['post'],
  refuse: ['post'],
  tellTheRefused: ['post'],
  consultManager: ['post', 'ultimatum'],
  recallLoans: ['post'],
  askBack: ['post', 'ultimatum'],
  giveUltimatum: ['ultimatum'],
  seizeLoans: ['post'],
  startScrub: ['scrub'],
  listHolders: ['holders'],
  plugSpareLocally: ['online'],
});
