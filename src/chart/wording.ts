import type { Chart, ChartState, ChartTransition } from './chart.js';
import { type Phrase, textOf } from './phrase.js';

export function conditionOf({ guardPhrase, turn }: ChartTransition): Phrase {
  if (guardPhrase !== undefined) return ['[', ...guardPhrase, ']'];
  return turn === undefined || turn === 1 ? [] : ['[else]'];
}

export const effectOf = (actions: readonly string[]): string => (actions.length > 0 ? `/ ${actions.join(', ')}` : '');

const sentence = (...words: string[]): string => words.filter(Boolean).join(' ');

/** In UML's notation: `event [guard] / actions`. */
export function labelOf(transition: ChartTransition): string {
  const { event, turn, actions, to, description } = transition;
  const effect = effectOf(actions) || (to.length === 0 ? '(ignored)' : '');
  return sentence(
    turn ? `${turn}.` : '',
    event,
    textOf(conditionOf(transition)),
    effect,
    description ? `(${description})` : '',
  );
}

export const dutiesOf = ({ entry, exit, invokes }: ChartState): [when: string, actions: readonly string[]][] =>
  Object.entries({ entry, do: invokes, exit }).filter(([, actions]) => actions.length > 0);

/** The transitions that leave a state as it is, which are written inside it. */
export const reactionsOf = ({ transitions }: Chart, { index }: ChartState): ChartTransition[] =>
  transitions.filter(({ from, to }) => from === index && to.length === 0);

/** All that is written in a state below its name. */
export const bodyOf = (chart: Chart, state: ChartState): string[] => [
  ...(state.description ? [state.description] : []),
  ...dutiesOf(state).map(([when, actions]) => `${when} ${effectOf(actions)}`),
  ...reactionsOf(chart, state).map(labelOf),
];

export function titleOf({ key, kind, isDeep }: ChartState): string {
  if (kind === 'history') return `${key} (${isDeep ? 'deep ' : ''}history)`;
  return kind === 'parallel' || kind === 'final' ? `${key} (${kind})` : key;
}

export function isWithin({ states }: Chart, inner: number | undefined, outer: number): boolean {
  let at = inner;
  while (at !== undefined && at !== outer) at = states[at].parent;
  return at === outer;
}

export function describeTransition({ states }: Chart, transition: ChartTransition): string {
  const { from, to } = transition;
  const way = [from === 0 ? 'any state' : states[from].name, to.map((index) => states[index].name).join(' and ')];
  return `${way.filter(Boolean).join(' → ')}: ${labelOf(transition)}`;
}
