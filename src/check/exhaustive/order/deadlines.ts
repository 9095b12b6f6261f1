// What is known of the time that each of a part's timers has left, when any time may pass between its steps. This is
// a zone of a timed automaton, kept as a matrix of bounds on differences. Place 0 is now, and place n the nth timer.

/** `[i][j]` bounds the time left at i less that at j: twice the limit, and 1 more if the limit can be reached. */
export type Deadlines = number[][];

const AT_MOST_ZERO = 1;
const BELOW_ZERO = 0;

const atMost = (limit: number): number => 2 * limit + 1;
const sum = (a: number, b: number): number => a + b - (Math.abs(a % 2) | Math.abs(b % 2));

export const noDeadlines = (): Deadlines => [[AT_MOST_ZERO]];

export function withTimer(known: Deadlines, delayNs: number): Deadlines {
  const [left, ahead] = [atMost(Math.round(delayNs)), atMost(-Math.round(delayNs))];
  return [
    ...known.map((row) => [...row, sum(row[0], ahead)]),
    [...known[0].map((bound) => sum(left, bound)), atMost(0)],
  ];
}

export const withoutTimer = (known: Deadlines, place: number): Deadlines =>
  known.toSpliced(place, 1).map((row) => row.toSpliced(place, 1));

/** Any time passes, but no timer is overdue. */
export const later = ([now, ...timers]: Deadlines): Deadlines => [
  now.map((_, place) => Math.min(AT_MOST_ZERO, ...(place === 0 ? [] : timers.map((row) => row[place])))),
  ...timers,
];

/** What is known as a timer rings, or undefined if it cannot be the next. Of two that are due, the older is first. */
export function atRinging(known: Deadlines, place: number): Deadlines | undefined {
  const bounds = known.map((row) => [...row]);
  bounds[place] = bounds[place].map((bound, other) =>
    Math.min(bound, other > 0 && other < place ? BELOW_ZERO : AT_MOST_ZERO),
  );
  for (const via of bounds.keys())
    for (const row of bounds) for (const to of row.keys()) row[to] = Math.min(row[to], sum(row[via], bounds[via][to]));
  return bounds.every((row, at) => row[at] >= AT_MOST_ZERO) ? bounds : undefined;
}
