import type { AnyStateMachine, AnyStateNode, AnyTransitionDefinition } from 'xstate';
import { statesIn } from '../../machines/states.js';
import type { Tour } from '../../machines/tours.js';
import { guardPhrase, nameOf } from './naming.js';
import { type Phrase, textOf } from './phrase.js';
import { sendingOf, sendingOfTransition } from './sends.js';
import { toursOf } from './tours.js';

export interface ChartState {
  /** Its place in `Chart.states`. The root's is 0. */
  readonly index: number;
  readonly key: string;
  /** Its dotted path. The root's is the machine's id. */
  readonly name: string;
  readonly kind: AnyStateNode['type'];
  readonly parent?: number;
  readonly children: readonly number[];
  /** The child in which it starts or, for a history state, where it leads while it remembers nothing. */
  readonly initial?: number;
  readonly initialActions: readonly string[];
  readonly isDeep: boolean;
  readonly description?: string;
  readonly entry: readonly string[];
  readonly exit: readonly string[];
  readonly invokes: readonly string[];
  /** The types of message that each of its lists of actions can send. */
  readonly sends: Readonly<Record<'entry' | 'exit' | 'initial', readonly string[]>>;
}

export interface ChartTransition {
  readonly index: number;
  readonly from: number;
  /** Empty if it changes no state. */
  readonly to: readonly number[];
  /** A message's type, `always`, `after DELAY`, or `done`. */
  readonly event: string;
  readonly isEventless: boolean;
  readonly delay?: string | number;
  readonly guard?: string;
  /** The same text, with the names in it told from what combines them. */
  readonly guardPhrase?: Phrase;
  readonly actions: readonly string[];
  /** The types of message that its actions can send. */
  readonly ownSends: readonly string[];
  /** The same, with those of the states that it leaves and enters. */
  readonly sends: readonly string[];
  readonly sendsAreComplete: boolean;
  /** The heading under which it is written, from its `meta`. */
  readonly askedBy?: string;
  readonly reenters: boolean;
  readonly description?: string;
  /** Where several compete for an event, its turn, from 1. */
  readonly turn?: number;
}

/** A `Tour`, in the chart's numbers. */
export interface ChartTour extends Pick<Tour, 'title' | 'outcome'> {
  readonly walks: readonly {
    readonly who: string;
    readonly states: readonly number[];
    readonly transitions: readonly number[];
  }[];
}

/** A machine's definition as plain data. */
export interface Chart {
  readonly states: readonly ChartState[];
  readonly transitions: readonly ChartTransition[];
  readonly tours: readonly ChartTour[];
}

const rivalsIn = (node: AnyStateNode): (readonly AnyTransitionDefinition[])[] => [
  ...node.transitions.values(),
  node.always ?? [],
];

/** In the order of `Chart.transitions`. */
export const definitionsOf = (machine: AnyStateMachine): AnyTransitionDefinition[] =>
  statesIn(machine).flatMap(rivalsIn).flat();

/** Takes the configuration's, since xstate adds its timers to a node's own. */
const namesOf = (parts: unknown): string[] => [parts ?? []].flat().map(nameOf);

function eventOf({ eventType, source }: AnyTransitionDefinition, delay: string | number | undefined): string {
  if (delay !== undefined) return `after ${delay}${typeof delay === 'number' ? ' ns' : ''}`;
  if (eventType === `xstate.done.state.${source.id}`) return 'done';
  return eventType === '' ? 'always' : eventType.replace(/^xstate\.(\w+)\.actor\./, '$1 ');
}

function initialOf(node: AnyStateNode): AnyStateNode | undefined {
  if (node.type === 'compound') return node.initial.target[0];
  const { target } = node.config;
  if (node.type !== 'history' || typeof target !== 'string') return undefined;
  if (target.startsWith('#')) return node.machine.getStateNodeById(target);
  return target.split('.').reduce((parent, key) => parent?.states[key], node.parent);
}

export function chartOf(machine: AnyStateMachine): Chart {
  const nodes = statesIn(machine);
  const indexOf = (node: AnyStateNode): number => nodes.indexOf(node);
  const states = nodes.map((node, index): ChartState => {
    const initial = initialOf(node);
    return {
      index,
      key: node.key,
      name: index > 0 ? node.path.join('.') : Object.hasOwn(node.states, node.key) ? `#${node.key}` : node.key,
      kind: node.type,
      parent: node.parent && indexOf(node.parent),
      children: Object.values(node.states).map(indexOf),
      initial: initial && indexOf(initial),
      initialActions: node.type === 'compound' ? namesOf(node.initial.actions) : [],
      isDeep: node.history === 'deep',
      description: node.description,
      entry: namesOf(node.config.entry),
      exit: namesOf(node.config.exit),
      invokes: node.invoke.map(({ id, src }) => (typeof src === 'string' && !src.startsWith('xstate.') ? src : id)),
      sends: {
        entry: sendingOf(node, node.config.entry).types,
        exit: sendingOf(node, node.config.exit).types,
        initial: node.type === 'compound' ? sendingOf(node, node.initial.actions).types : [],
      },
    };
  });
  const transitions = nodes.flatMap(rivalsIn).flatMap((rivals) =>
    rivals.map((definition, turn) => {
      const { delay } = definition as { readonly delay?: string | number };
      const phrase = definition.guard === undefined ? undefined : guardPhrase(definition.guard);
      const { types: sends, isComplete } = sendingOfTransition(definition);
      const { askedBy } = Object(definition.meta) as { readonly askedBy?: unknown };
      return {
        from: indexOf(definition.source),
        to: definition.target?.map(indexOf) ?? [],
        event: eventOf(definition, delay),
        isEventless: definition.eventType === '',
        delay,
        guard: phrase && textOf(phrase),
        guardPhrase: phrase,
        actions: namesOf(definition.actions),
        ownSends: sendingOf(definition.source, definition.actions, definition.eventType).types,
        sends,
        sendsAreComplete: isComplete,
        askedBy: typeof askedBy === 'string' ? askedBy : undefined,
        reenters: definition.reenter,
        description: definition.description,
        turn: rivals.length > 1 ? turn + 1 : undefined,
      };
    }),
  );
  const chart = { states, transitions: transitions.map((transition, index) => ({ index, ...transition })) };
  return { ...chart, tours: toursOf(chart, machine.root.meta) };
}
