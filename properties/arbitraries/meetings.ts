import { loanLife } from '../../machines/lending/loan.js';

/** What a program does to a page, and then what the scenario can do to it. */
const OPERATIONS = [
  ...['read', 'write', 'free', 'discard', 'pin', 'unpin', 'dma', 'fork', 'exit'],
  ...['lock', 'release'],
] as const;
export const FAULTS = [
  'kill',
  'busy',
  'writeback',
  'restartMonitor',
  'fillZone',
  'reclaim',
  'crash',
  'poison',
] as const;
export type Act = (typeof OPERATIONS)[number] | (typeof FAULTS)[number];

/** A page with no frame was never used or has been discarded, or else its data is lost. */
const FRAMELESS = ['absent', 'lost'] as const;
/** With the states of the frame's chart that hold a page. `mapped` is told apart by where the page is, and by its lock. */
const PAGE_STATES = [
  ...['local', 'remote', 'shadowed', 'written back', 'isolated', 'protected', 'unmapped'],
  // Unmapped, with a thread waiting for it.
  'awaited',
  ...FRAMELESS,
] as const;
export type PageState = (typeof PAGE_STATES)[number];

/** Something happens to a page that is in some condition. */
export interface PageMeeting {
  readonly act: Act;
  readonly state: PageState;
  readonly isShared: boolean;
  readonly isHuge: boolean;
  /** Of a core other than the one that acts. */
  readonly isInTlb: boolean;
}

/** A letter about a loan reaches one side, whose record is in some state of the loan's chart. */
export interface LoanMeeting {
  readonly letter: string;
  readonly state: string;
  /** The last letter about that loan was the same. */
  readonly isRepeated: boolean;
}

export type Meeting = PageMeeting | LoanMeeting;

export function nameOf(meeting: Meeting): string {
  if ('letter' in meeting)
    return `${meeting.isRepeated ? 'a repeated ' : ''}${meeting.letter} meets a loan that is ${meeting.state}`;
  const { act, state, isShared, isHuge, isInTlb } = meeting;
  const page = `${isShared ? 'shared ' : ''}${isHuge ? 'huge ' : ''}page`;
  return `${act} meets a ${page} that is ${state}${isInTlb ? " and in another core's TLB" : ''}`;
}

export const isFrameless = (state: PageState): boolean => (FRAMELESS as readonly PageState[]).includes(state);

/** Only a small page has a shadow, and a page that a device may write is its process's alone, and cannot be taken. */
const isPossible = ({ act, state, isShared, isHuge, isInTlb }: PageMeeting): boolean =>
  !(isFrameless(state) && (isShared || isInTlb || act === 'dma')) &&
  !(state === 'awaited' && (isInTlb || act === 'dma' || act === 'free')) &&
  !(isHuge && state === 'shadowed') &&
  !(act === 'dma' && (isShared || state === 'shadowed' || state === 'protected' || state === 'unmapped'));

const BOTH = [false, true];

export const PAGE_MEETINGS: readonly PageMeeting[] = [...OPERATIONS, ...FAULTS]
  .flatMap((act) =>
    PAGE_STATES.flatMap((state) =>
      BOTH.flatMap((isShared) =>
        BOTH.flatMap((isHuge) => BOTH.map((isInTlb): PageMeeting => ({ act, state, isShared, isHuge, isInTlb }))),
      ),
    ),
  )
  .filter(isPossible);

/**
 * All the meetings of the things that some run has had: its acts and letters, and the conditions that they met. What
 * no run had at all, such as a state that the migrator never uses, shows in the coverage of the charts.
 */
export function meetingsAmong(had: readonly Meeting[]): Meeting[] {
  const pages = had.filter((meeting) => 'act' in meeting);
  const loans = had.filter((meeting) => 'letter' in meeting);
  const keys = ['act', 'state', 'isShared', 'isHuge', 'isInTlb'] as const;
  const seen = keys.map((key) => new Set(pages.map((meeting) => meeting[key])));
  const sideOf = (state: string): string => state.split('.')[0];
  const ofLoans = [...new Set(loans.map(({ letter }) => letter))].sort().flatMap((letter) => {
    const sides = new Set(loans.flatMap((meeting) => (meeting.letter === letter ? sideOf(meeting.state) : [])));
    const states = loanLife.stateNames.filter((state) => state === 'unlent' || sides.has(sideOf(state)));
    return states.flatMap((state) => BOTH.map((isRepeated) => ({ letter, state, isRepeated })));
  });
  return [...PAGE_MEETINGS.filter((meeting) => keys.every((key, at) => seen[at].has(meeting[key]))), ...ofLoans];
}
