import type { Chart, ChartTransition } from './chart.js';
import { actionsParagraph, transitionParagraph } from './drawing/state-text.js';
import { type TextBlock, textBlock } from './drawing/text-block.js';
import { isWithin, outcomeOf } from './wording.js';

const [LABEL_PX, SHARED_LABEL_PX] = [150, 300];

/** A state; the dot at which one starts; or the source of what it does from any state within. */
export type Role = 'state' | 'start' | 'any';

export const idOf = (role: Role, state: number): string => `${role}${state}`;

export interface Arrow {
  readonly source: string;
  readonly target: string;
  /** Those with the same ends share an arrow. A start's arrow has none. */
  readonly transitions: readonly ChartTransition[];
  readonly text: TextBlock;
  /** Which of the chart's tours take it. */
  readonly outcome?: string;
  /** It leads back up into a nest, and is laid out as if it left it, or else it would go round to the nest's top. */
  readonly isReversed: boolean;
  /** The nests that it enters from above. */
  readonly pierces: readonly number[];
}

/** States in the order in which the machine can first reach them. */
function reachOrder(chart: Chart): number[] {
  const reached = new Set([0]);
  for (const index of reached) {
    const { initial, kind, children, parent } = chart.states[index];
    const onward = chart.transitions.flatMap(({ from, to }) => (from === index && index !== 0 ? to : []));
    for (const next of [parent ?? [], kind === 'parallel' ? children : (initial ?? []), onward].flat())
      reached.add(next);
  }
  return [...new Set([...reached, ...chart.states.keys()])];
}

export function arrowsOf(chart: Chart): Arrow[] {
  const starts = chart.states.flatMap(({ index, initial, initialActions, sends, kind }): Arrow[] => {
    if (initial === undefined) return [];
    const text = textBlock([actionsParagraph(initialActions, sends.initial)], LABEL_PX);
    const source = idOf(kind === 'history' ? 'state' : 'start', index);
    return [{ source, target: idOf('state', initial), transitions: [], text, isReversed: false, pierces: [] }];
  });
  const groups = new Map<string, { readonly to: number; readonly transitions: ChartTransition[] }>();
  for (const transition of chart.transitions) {
    for (const to of transition.to) {
      const key = [transition.from, to, transition.isEventless].join();
      groups.set(key, { to, transitions: [...(groups.get(key)?.transitions ?? []), transition] });
    }
  }
  const order = reachOrder(chart);
  const moves = [...groups.values()].map(({ to, transitions }): Arrow => {
    const [{ from }] = transitions;
    const isFromAny = from === 0 || (to !== from && isWithin(chart, to, from));
    const entered = [...chart.states.keys()].filter(
      (nest) => nest !== to && isWithin(chart, to, nest) && !isWithin(chart, from, nest),
    );
    const isReversed = entered.length > 0 && order.indexOf(entered[0]) < order.indexOf(from);
    return {
      source: idOf(isFromAny ? 'any' : 'state', from),
      // The root has no box to point at, but to enter it is to start again.
      target: idOf(to === 0 ? 'start' : 'state', to),
      transitions,
      text: textBlock(transitions.map(transitionParagraph), transitions.length > 1 ? SHARED_LABEL_PX : LABEL_PX),
      outcome: transitions.map((transition) => outcomeOf(chart, transition)).find(Boolean),
      isReversed,
      pierces: isReversed ? [] : entered,
    };
  });
  return [...starts, ...moves];
}
