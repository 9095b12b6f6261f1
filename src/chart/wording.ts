import { ANY_MESSAGE } from '../../machines/sends.js';
import type { Chart, ChartState, ChartTour, ChartTransition } from './chart.js';
import { type Phrase, textOf } from './phrase.js';

export function conditionOf({ guardPhrase, turn }: ChartTransition): Phrase {
  if (guardPhrase !== undefined) return ['[', ...guardPhrase, ']'];
  return turn === undefined || turn === 1 ? [] : ['[else]'];
}

const sentence = (...words: string[]): string => words.filter(Boolean).join(' ');

export const sentWords = (types: readonly string[]): string[] =>
  types.map((type) => (type === ANY_MESSAGE ? '(any message)' : type));

export const effectOf = (actions: readonly string[], sends: readonly string[]): string =>
  actions.length === 0
    ? ''
    : `/ ${actions.join(', ')}${sends.length > 0 ? `; sends ${sentWords(sends).join(', ')}` : ''}`;

export const startEffectOf = ({ initialActions, sends }: ChartState): string => effectOf(initialActions, sends.initial);

/** What a chart must say of itself if it cannot vouch for what it sends. */
export const doubtOf = ({ transitions }: Chart): string | undefined =>
  transitions.every(({ sendsAreComplete }) => sendsAreComplete)
    ? undefined
    : 'Some actions have no list of what they send. They may send more than is shown.';

/** In UML's notation: `event [guard] / actions`, and then what those send. */
export function labelOf(transition: ChartTransition): string {
  const { event, turn, actions, ownSends, to, description } = transition;
  const effect = effectOf(actions, ownSends) || (to.length === 0 ? '(ignored)' : '');
  return sentence(
    turn ? `${turn}.` : '',
    event,
    textOf(conditionOf(transition)),
    effect,
    description ? `(${description})` : '',
  );
}

interface Duty {
  readonly when: string;
  readonly actions: readonly string[];
  readonly sends: readonly string[];
}

export const dutiesOf = ({ entry, exit, invokes, sends }: ChartState): Duty[] =>
  [
    { when: 'entry', actions: entry, sends: sends.entry },
    { when: 'do', actions: invokes, sends: [] },
    { when: 'exit', actions: exit, sends: sends.exit },
  ].filter(({ actions }) => actions.length > 0);

/** The transitions that leave a state as it is, which are written inside it. */
const reactionsOf = ({ transitions }: Chart, { index }: ChartState): ChartTransition[] =>
  transitions.filter(({ from, to }) => from === index && to.length === 0);

export interface ReactionGroup {
  readonly heading?: string;
  readonly reactions: readonly ChartTransition[];
}

/** By who asks. If the chart does not say, there is one group, with no heading. */
export function reactionGroupsOf(chart: Chart, state: ChartState): ReactionGroup[] {
  const all = reactionsOf(chart, state);
  if (all.every(({ askedBy }) => askedBy === undefined)) return [{ reactions: all }];
  const headingOf = ({ askedBy, isEventless }: ChartTransition): string => {
    if (askedBy !== undefined) return `From ${askedBy}:`;
    return isEventless ? 'Unasked, as soon as the guard holds:' : 'Also:';
  };
  return [...new Set(all.map(headingOf))].map((heading) => ({
    heading,
    reactions: all.filter((reaction) => headingOf(reaction) === heading),
  }));
}

/** The states of a walk, each after the event that leads to it. An eventless transition has none. */
export const stopsOf = (
  chart: Chart,
  { states, transitions }: ChartTour['walks'][number],
): { event?: string; state: string }[] =>
  states.map((state, place) => {
    const transition = chart.transitions[transitions[place - 1]];
    return { event: transition?.isEventless ? undefined : transition?.event, state: chart.states[state].key };
  });

/** Which tours take a transition. */
export function outcomeOf({ tours }: Chart, { index }: ChartTransition): ChartTour['outcome'] | 'both' | undefined {
  const outcomes = new Set(
    tours
      .filter(({ walks }) => walks.some(({ transitions }) => transitions.includes(index)))
      .map(({ outcome }) => outcome),
  );
  return outcomes.size > 1 ? 'both' : [...outcomes][0];
}

const tourLines = (chart: Chart): string[] =>
  chart.tours.flatMap(({ title, walks }) => [
    `${title}:`,
    ...walks.map(
      (walk) =>
        `${walk.who} goes ${stopsOf(chart, walk)
          .map(({ state }) => state)
          .join(', ')}.`,
    ),
  ]);

/** All that is written in a state below its name. */
export const bodyOf = (chart: Chart, state: ChartState): string[] => [
  ...(state.description ? [state.description] : []),
  ...dutiesOf(state).map(({ when, actions, sends }) => `${when} ${effectOf(actions, sends)}`),
  ...reactionGroupsOf(chart, state).flatMap(({ heading, reactions }) => [heading ?? [], reactions.map(labelOf)].flat()),
  ...(state.index === 0 ? [tourLines(chart), doubtOf(chart) ?? []].flat() : []),
];

export function titleOf({ key, kind, isDeep }: ChartState): string {
  if (kind === 'history') return `${key} (${isDeep ? 'deep ' : ''}history)`;
  return kind === 'parallel' || kind === 'final' ? `${key} (${kind})` : key;
}

export function isWithin({ states }: Pick<Chart, 'states'>, inner: number | undefined, outer: number): boolean {
  let at = inner;
  while (at !== undefined && at !== outer) at = states[at].parent;
  return at === outer;
}

export function describeTransition({ states }: Chart, transition: ChartTransition): string {
  const { from, to } = transition;
  const way = [from === 0 ? 'any state' : states[from].name, to.map((index) => states[index].name).join(' and ')];
  return `${way.filter(Boolean).join(' → ')}: ${labelOf(transition)}`;
}
