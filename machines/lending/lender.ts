import { setup } from 'xstate';
import { type ChartTypes, component, type Host, messageOf, optionalPort, port } from '../component.js';
import type { HotPlug, HotPlugged } from '../kernel/allocator/messages.js';
import type { FrameRange } from '../kernel/memory/zone.js';
import { Loan } from './loan.js';
import type { Delivered, Post, ToBorrower, ToLender, Unacknowledged } from './messages.js';

const ports = {
  mailbox: port<Delivered<ToLender> | Unacknowledged, Post<ToBorrower>>(),
  allocator: port<HotPlugged, HotPlug>(),
  signals: optionalPort<{ type: 'reclaim' }, never>(),
};

export interface Share {
  readonly borrower: number;
  readonly section: FrameRange;
}

export interface Ledger {
  /** Set aside for lending, and not lent. */
  spare: FrameRange[];
  loans: Share[];
}

export interface Lent extends Share {
  readonly loan: Loan;
}

export interface LenderConfig extends Readonly<Ledger> {
  /** How long a borrower may take to answer. */
  readonly patienceNs: number;
}

/** For each `reclaim`. A cut may lose a recall or its answer, but a borrower that is dead never answers. */
const MOST_RECALLS = 16;

type LenderTypes = ChartTypes<
  LenderConfig,
  typeof ports,
  { spare: FrameRange[]; loans: Lent[]; readonly refused: Set<number>; recalls: number }
>;
export type LenderContext = LenderTypes['context'];

export const post = ({ ports }: LenderContext, to: number, letter: ToBorrower): void =>
  ports.mailbox.send({ type: 'post', to, letter });

export function openLoan(host: Host, { borrower, section }: Share): Lent {
  const loan = new Loan(section.firstFrame, section.frames);
  loan.step('grant', host);
  return { borrower, section, loan };
}

const machine = setup({
  types: {} as LenderTypes,
  actions: {
    grant: ({ context, event }) => {
      const borrower = messageOf(event, 'ask').from;
      const [section] = context.spare.splice(0, 1);
      context.loans.push(openLoan(context.host, { borrower, section }));
      post(context, borrower, { type: 'grant', section });
    },
    refuse: ({ context, event }) => {
      const borrower = messageOf(event, 'ask').from;
      context.refused.add(borrower);
      post(context, borrower, { type: 'refuse' });
    },
    closeLoans: ({ context, event }) => {
      const { from, sections } = messageOf(event, 'giveBack');
      const isReturned = ({ borrower, section }: Share): boolean =>
        borrower === from && sections.some(({ firstFrame }) => firstFrame === section.firstFrame);
      for (const { loan, section } of context.loans.filter(isReturned)) {
        loan.step('takeBack', context.host);
        context.spare.push(section);
      }
      context.loans = context.loans.filter((loan) => !isReturned(loan));
    },
    tellTheRefused: ({ context }) => {
      for (const borrower of context.refused) post(context, borrower, { type: 'restocked' });
      context.refused.clear();
    },
    recallLoans: ({ context }) => {
      context.recalls++;
      for (const { loan } of context.loans) loan.step('recall', context.host);
      for (const borrower of new Set(context.loans.map((loan) => loan.borrower))) {
        const sections = context.loans.filter((loan) => loan.borrower === borrower).map(({ section }) => section);
        post(context, borrower, { type: 'recall', sections });
      }
    },
    renewPatience: ({ context }) => {
      context.recalls = 0;
    },
    plugSpareLocally: ({ context }) => {
      for (const section of context.spare.splice(0)) context.ports.allocator.send({ type: 'online', section });
    },
  },
  guards: {
    hasSpare: ({ context }) => context.spare.length > 0,
    nothingIsLent: ({ context }) => context.loans.length === 0,
    mayRecallAgain: ({ context }) => context.recalls < MOST_RECALLS,
  },
  delays: { patience: ({ context }) => context.config.patienceNs },
}).createMachine({
  id: 'lender',
  description: 'Lends sections of memory. A borrower that does not answer may only be cut off, so its loan stands.',
  context: ({ input }) => ({
    ...input,
    spare: [...input.config.spare],
    loans: input.config.loans.map((share) => openLoan(input.host, share)),
    refused: new Set(),
    recalls: 0,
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
      on: {
        giveBack: { actions: ['closeLoans', 'plugSpareLocally'] },
        reclaim: { target: 'recalling', reenter: true, actions: 'renewPatience' },
      },
      after: { patience: { guard: 'mayRecallAgain', target: 'recalling', reenter: true } },
      always: { guard: 'nothingIsLent', target: 'reclaimed' },
    },
    reclaimed: { description: 'All its memory is its own.', on: { giveBack: {} } },
  },
});

export const lender = component(ports, machine, {
  grant: ['post'],
  refuse: ['post'],
  tellTheRefused: ['post'],
  recallLoans: ['post'],
  plugSpareLocally: ['online'],
});
