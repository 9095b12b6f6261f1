import { plain } from '../../page/markup.js';
import type { Chart, ChartState } from '../chart.js';
import { bodyOf, isWithin, labelOf, startEffectOf, titleOf } from '../wording.js';

const escaped = (text: string): string => plain(text).replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;');

/** Lines set left, and wrapped at spaces. */
const label = (lines: readonly string[], columns: number): string => {
  const wrapped = lines.flatMap((line) => plain(line).match(new RegExp(`\\S.{0,${columns}}(?= |$)|\\S+`, 'gu')) ?? []);
  return `label="${wrapped.map((line) => `${escaped(line)}\\l`).join('')}"`;
};

function linesOf(chart: Chart, state: ChartState): string[] {
  const { index, kind, parent, children } = state;
  const text = [titleOf(state), ...bodyOf(chart, state)];
  if (children.length === 0) return [`s${index} [${label(text, 44)}${kind === 'final' ? ', peripheries=2' : ''}]`];
  const isRegion = parent !== undefined && chart.states[parent].kind === 'parallel';
  const inner = [
    `graph [${label(text, 90)}, style="rounded${isRegion ? ',dashed' : ''}"]`,
    `s${index} [${label([`any state of ${state.key}`], 90)}, style="rounded,dashed"${isSource(chart, index) ? '' : ', shape=point, style=invis'}]`,
    ...(state.initial === undefined ? [] : [`start${index} [shape=point, width=0.14, fillcolor=black, label=""]`]),
    ...children.flatMap((child) => linesOf(chart, chart.states[child])),
  ];
  return [`subgraph cluster${index} {`, ...inner.map((line) => `  ${line}`), '}'];
}

/** An arrow cannot run from a cluster's edge to a node within it, and starts at a node that stands for the cluster. */
const isSource = (chart: Chart, nest: number): boolean =>
  chart.transitions.some(({ from, to }) => from === nest && to.some((target) => isWithin(chart, target, nest)));

/** A nested state is a cluster. */
export function chartDot(chart: Chart): string {
  const clip = (end: string, nest: number, other: number): string =>
    chart.states[nest].children.length > 0 && !isWithin(chart, other, nest) ? `, ${end}=cluster${nest}` : '';
  const starts = chart.states.flatMap(({ index, initial, kind }) =>
    initial === undefined
      ? []
      : `${kind === 'history' ? 's' : 'start'}${index} -> s${initial} [${label([startEffectOf(chart.states[index])], 32)}${clip('lhead', initial, index)}]`,
  );
  const arrows = chart.transitions.flatMap((transition) =>
    transition.to.map((to) => {
      const { from, isEventless } = transition;
      const looks = `${clip('ltail', from, to)}${clip('lhead', to, from)}${isEventless ? ', style=dashed' : ''}`;
      return `s${from} -> s${to} [${label([labelOf(transition)], 32)}${looks}]`;
    }),
  );
  const lines = [
    'graph [compound=true, fontname=Helvetica, fontsize=12, labeljust=l]',
    'node [shape=box, style="rounded,filled", fillcolor="#f3f5f8", fontname=Helvetica, fontsize=12]',
    'edge [fontname=Helvetica, fontsize=11]',
    ...linesOf(chart, chart.states[0]),
    ...starts,
    ...arrows,
  ];
  return [`digraph "${escaped(chart.states[0].key)}" {`, ...lines.map((line) => `  ${line}`), '}'].join('\n');
}
