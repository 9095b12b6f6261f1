import { type ChartTypes, type Host, optionalPort, port } from '../component.js';
import type { Dram } from '../hardware/physical-memory.js';
import type { HotPlug, HotPlugged } from '../kernel/allocator/messages.js';
import type { FrameRange } from '../kernel/memory/zone.js';
import { Loan } from './loan.js';
import type { FabricManager } from './manager.js';
import type {
  Delivered,
  FromWarden,
  LenderSignal,
  Post,
  ToBorrower,
  ToLender,
  ToWarden,
  Unacknowledged,
} from './messages.js';

export const lenderPorts = {
  mailbox: port<Delivered<ToLender> | Unacknowledged, Post<ToBorrower>>(),
  allocator: port<HotPlugged, HotPlug>(),
  signals: optionalPort<LenderSignal, never>(),
  /** Linked when the scenario has a lease, a `force` or a manager. */
  warden: optionalPort<FromWarden, ToWarden>(),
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

export interface LenderConfig extends Readonly<Ledger> {
  readonly name: string;
  /** The names of those that may borrow, by address. */
  readonly borrowers: ReadonlyMap<number, string>;
  /** How long a borrower may take to answer. */
  readonly patienceNs: number;
  /** The lender programs its fences. */
  readonly dram: Pick<Dram, 'setFence'>;
  readonly manager?: FabricManager;
}

export interface Lent extends Share {
  readonly loan: Loan;
  /** The numbers of the deadlines by which it must be back. */
  readonly ultimatums: number[];
}

export type Ask = Extract<Delivered<ToLender>, { type: 'ask' }>;

export interface LenderState {
  spare: FrameRange[];
  loans: Lent[];
  /** Over, and neither scrubbed yet nor spare. */
  ending: Lent[];
  /** Taken by force. Until it says that it knows, the borrower may still have pages there. */
  unanswered: Share[];
  /** They wait for memory that is sure to come back. */
  readonly held: Ask[];
  readonly refused: Set<number>;
  recalls: number;
  ultimatums: number;
}

type Types = ChartTypes<LenderConfig, typeof lenderPorts, LenderState>;
/** An `ask` is raised again once the manager has decided on it. */
export type LenderTypes = Omit<Types, 'events'> & { events: Types['events'] | (Ask & { isDecided: true }) };
export type LenderContext = LenderTypes['context'];

export interface LenderArguments {
  readonly context: LenderContext;
  readonly event: LenderTypes['events'];
}

export const post = ({ ports }: LenderContext, to: number, letter: ToBorrower): void =>
  ports.mailbox.send({ type: 'post', to, letter });

export function openLoan(host: Host, { borrower, section }: Share): Lent {
  const loan = new Loan(section.firstFrame, section.frames);
  loan.step('grant', host);
  return { borrower, section, loan, ultimatums: [] };
}

export const startingContext = ({ input }: { input: LenderTypes['input'] }): LenderContext => ({
  ...input,
  spare: [...input.config.spare],
  loans: input.config.loans.map((share) => openLoan(input.host, share)),
  ending: [],
  unanswered: [],
  held: [],
  refused: new Set(),
  recalls: 0,
  ultimatums: 0,
});

/** One letter for each borrower of these, with its sections. */
export function postToEach(context: LenderContext, shares: readonly Share[], type: 'recall' | 'revoked'): void {
  for (const borrower of new Set(shares.map((share) => share.borrower))) {
    const sections = shares.filter((share) => share.borrower === borrower).map(({ section }) => section);
    post(context, borrower, { type, sections });
  }
}

/** The first few that make up so many frames, or all if they do not. */
export function firstMakingUp<Item>(items: readonly Item[], frames: number, framesOf: (item: Item) => number): Item[] {
  let missing = frames;
  return items.filter((item) => {
    if (missing <= 0) return false;
    missing -= framesOf(item);
    return true;
  });
}
