import { setup } from 'xstate';
import { type ChartTypes, component, messageOf, optionalPort, port } from '../component.js';
import type { HotPlug, HotPlugged } from '../kernel/allocator/messages.js';
import type { FrameRange } from '../kernel/memory/zone.js';
import type { Delivered, Post, ToBorrower, ToLender, Unacknowledged } from './messages.js';

const ports = {
  mailbox: port<Delivered<ToLender> | Unacknowledged, Post<ToBorrower>>(),
  allocator: port<HotPlugged, HotPlug>(),
  signals: optionalPort<{ type: 'reclaim' }, never>(),
};

export interface Loan {
  readonly borrower: number;
  readonly section: FrameRange;
}

export interface Ledger {
  /** Set aside for lending, and not lent. */
  spare: FrameRange[];
  loans: Loan[];
}

type LenderTypes = ChartTypes<Readonly<Ledger>, typeof ports, Ledger & { readonly refused: Set<number> }>;
export type LenderContext = LenderTypes['context'];

export const post = ({ ports }: LenderContext, to: number, letter: ToBorrower): void =>
  ports.mailbox.send({ type: 'post', to, letter });

const machine = setup({
  types: {} as LenderTypes,
  actions: {
    grant: ({ context, event }) => {
      const borrower = messageOf(event, 'ask').from;
      const [section] = context.spare.splice(0, 1);
      context.loans.push({ borrower, section });
      post(context, borrower, { type: 'grant', section });
    },
    refuse: ({ context, event }) => {
      const borrower = messageOf(event, 'ask').from;
      context.refused.add(borrower);
      post(context, borrower, { type: 'refuse' });
    },
    closeLoans: ({ context, event }) => {
      const { sections } = messageOf(event, 'giveBack');
      context.loans = context.loans.filter(({ section }) => !sections.some((s) => s.firstFrame === section.firstFrame));
      context.spare.push(...sections);
    },
    tellTheRefused: ({ context }) => {
      for (const borrower of context.refused) post(context, borrower, { type: 'restocked' });
      context.refused.clear();
    },
    recallLoans: ({ context }) => {
      for (const borrower of new Set(context.loans.map((loan) => loan.borrower)))
        post(context, borrower, { type: 'recall' });
    },
    plugSpareLocally: ({ context }) => {
      for (const section of context.spare.splice(0)) context.ports.allocator.send({ type: 'online', section });
    },
  },
  guards: {
    hasSpare: ({ context }) => context.spare.length > 0,
    nothingIsLent: ({ context }) => context.loans.length === 0,
  },
}).createMachine({
  id: 'lender',
  description: 'Lends sections of memory. A borrower that does not answer may only be cut off, so its loan stands.',
  context: ({ input }) => ({
    ...input,
    spare: [...input.config.spare],
    loans: [...input.config.loans],
    refused: new Set(),
  }),
  on: { ask: { actions: 'refuse' }, unacknowledged: {}, hotPlugged: {}, reclaim: {} },
  initial: 'lending',
  states: {
    lending: {
      description: 'Grants a section to whoever asks, while it has one.',
      on: {
        ask: { guard: 'hasSpare', actions: 'grant' },
        giveBack: { actions: ['closeLoans', 'tellTheRefused'] },
        reclaim: 'recalling',
      },
    },
    recalling: {
      description: 'Each section becomes local memory only once its borrower has given it back.',
      entry: ['recallLoans', 'plugSpareLocally'],
      on: { giveBack: { actions: ['closeLoans', 'plugSpareLocally'] } },
      always: { guard: 'nothingIsLent', target: 'reclaimed' },
    },
    reclaimed: { description: 'All its memory is its own.' },
  },
});

export const lender = component(ports, machine);
