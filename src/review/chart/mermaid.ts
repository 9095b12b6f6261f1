import { plain } from '../markup.js';
import type { Chart, ChartState } from './chart.js';
import { bodyOf, effectOf, isWithin, labelOf, titleOf } from './wording.js';

/** Mermaid reads markup, Markdown and its own keywords inside labels, but not through an entity. */
const escaped = (text: string): string =>
  plain(text)
    .replace(/[^\p{L}\p{N} .,'()/[\]]|\[(?=\[)|\](?=\()/gu, (mark) => `#${mark.codePointAt(0)};`)
    .replace(/(direction) /gi, '$1#32;');

const caption = (text: string): string => (text === '' ? '' : ` : ${escaped(text)}`);
const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

function linesOf(chart: Chart, state: ChartState): string[] {
  const { index, kind, children, initial, initialActions } = state;
  const [id, body] = [`s${index}`, bodyOf(chart, state)];
  const declaration = `state "${escaped(titleOf(state)) || '#32;'}" as ${id}`;
  // Mermaid puts a state in the last block that names it, so an arrow goes in the block that holds both its ends.
  const holderOf = (from: number, to: number): number | undefined => {
    let holder = chart.states[from].parent;
    while (holder !== undefined && (holder === to || !isWithin(chart, to, holder)))
      holder = chart.states[holder].parent;
    return holder;
  };
  const arrowsIn = (holder: number | undefined): string[] =>
    chart.transitions.flatMap((transition) =>
      transition.to
        .filter((to) => holderOf(transition.from, to) === holder)
        .map((to) => `s${transition.from} --> s${to}${caption(labelOf(transition))}`),
    );
  const outermost = index === 0 ? arrowsIn(undefined) : [];
  if (children.length === 0) {
    const onward = kind === 'final' ? [`${id} --> [*]`] : initial === undefined ? [] : [`${id} --> s${initial}`];
    return [declaration, ...body.map((line) => id + caption(line)), ...onward, ...outermost];
  }
  const inner = children.flatMap((child, place) => [
    ...(kind === 'parallel' && place > 0 ? ['--'] : []),
    ...linesOf(chart, chart.states[child]),
  ]);
  const start = initial === undefined ? [] : [`[*] --> s${initial}${caption(effectOf(initialActions))}`];
  const note = body.length > 0 ? [`note right of ${id}`, ...indented(body.map(escaped)), 'end note'] : [];
  return [`${declaration} {`, ...indented([...arrowsIn(index), ...inner, ...start]), '}', ...note, ...outermost];
}

export const chartMermaid = (chart: Chart): string =>
  ['stateDiagram-v2', ...indented(linesOf(chart, chart.states[0]))].join('\n');
