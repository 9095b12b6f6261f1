import type { Tour } from '../../machines/tours.js';
import type { Chart, ChartTour, ChartTransition } from './chart.js';
import { isWithin } from './wording.js';

type Bare = Omit<Chart, 'tours'>;

function arrowBetween(chart: Bare, from: number, to: number): ChartTransition | undefined {
  const leadsTo = (target: number | undefined): boolean =>
    target !== undefined && (target === to || leadsTo(chart.states[target].initial));
  return chart.transitions.find((each) => isWithin(chart, from, each.from) && each.to.some(leadsTo));
}

/** A chart that was made from another's configuration may have lost a state or an arrow, and then loses the tour. */
export function toursOf(chart: Bare, meta: unknown): ChartTour[] {
  const { tours } = Object(meta) as { readonly tours?: readonly Tour[] };
  return (Array.isArray(tours) ? tours : []).flatMap(({ title, outcome, walks = {} }: Tour) => {
    const walked = Object.entries(walks).map(([who, keys]) => {
      const states = keys.map((wanted) => chart.states.findIndex(({ key }) => key === wanted));
      const transitions = states
        .slice(1)
        .map((to, place) =>
          Math.min(to, states[place]) < 0 ? -1 : (arrowBetween(chart, states[place], to)?.index ?? -1),
        );
      return { who, states, transitions };
    });
    const isWhole =
      walked.length > 0 && walked.every(({ transitions }) => transitions.length > 0 && !transitions.includes(-1));
    return isWhole ? { title, outcome, walks: walked } : [];
  });
}
