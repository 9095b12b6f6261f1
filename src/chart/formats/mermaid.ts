import { plain } from '../../page/markup.js';
import type { Chart, ChartState } from '../chart.js';
import { bodyOf, startEffectOf, titleOf } from '../wording.js';
import { type MermaidArrow, mermaidArrowsOf, type StandIn } from './mermaid-arrows.js';

/** On a curved arrow, Mermaid may move the label out of the room that it left for it, and over another. */
const STRAIGHT_ARROWS = '%%{init: {"flowchart": {"curve": "linear"}}}%%';

/** Mermaid reads markup, Markdown and its own keywords inside labels, but not through an entity. */
const escaped = (text: string): string =>
  plain(text)
    .replace(/[^\p{L}\p{N} .,'()/[\]]|\[(?=\[)|\](?=\()/gu, (mark) => `#${mark.codePointAt(0)};`)
    .replace(/(direction) /gi, '$1#32;');

const caption = (text: string): string => (text === '' ? '' : ` : ${escaped(text)}`);
const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

const isLoop = ({ source, target }: MermaidArrow): boolean => source === target;

/** Mermaid wraps labels, so a bullet shows where each of several begins. */
const arrowLine = ({ source, target, labels }: MermaidArrow): string =>
  `${source} --> ${target} : ${labels.map((label) => (labels.length > 1 ? '• ' : '') + escaped(label)).join('<br>')}`;

/** Mermaid keeps only a state's last loop, and leaves no room for its label. So a loop turns at a diamond. */
function loopLines(loop: MermaidArrow): string[] {
  const turn = `${loop.source}turn`;
  return [`state ${turn} <<choice>>`, arrowLine({ ...loop, target: turn }), `${turn} --> ${loop.source}`];
}

const standInsOf = (arrows: readonly MermaidArrow[], children: readonly number[]): StandIn[] => {
  const all = arrows.flatMap(({ standIns }) => standIns).filter(({ beside }) => children.includes(beside));
  return [...new Map(all.map((standIn) => [standIn.id, standIn])).values()];
};

function linesOf(chart: Chart, arrows: readonly MermaidArrow[], state: ChartState): string[] {
  const { index, kind, children, initial } = state;
  const [id, body] = [`s${index}`, bodyOf(chart, state)];
  const declaration = `state "${escaped(titleOf(state)) || '#32;'}" as ${id}`;
  const arrowsIn = (block: number | undefined): string[] =>
    arrows.filter((arrow) => arrow.holder === block && !isLoop(arrow)).map(arrowLine);
  const outermost = index === 0 ? arrowsIn(undefined) : [];
  if (children.length === 0) {
    const onward = kind === 'final' ? [`${id} --> [*]`] : initial === undefined ? [] : [`${id} --> s${initial}`];
    const loops = arrows.filter((arrow) => arrow.source === id && isLoop(arrow)).flatMap(loopLines);
    return [declaration, ...body.map((line) => id + caption(line)), ...loops, ...onward, ...outermost];
  }
  const inner = children.flatMap((child, place) => [
    ...(kind === 'parallel' && place > 0 ? ['--'] : []),
    ...linesOf(chart, arrows, chart.states[child]),
    ...standInsOf(arrows, [child]).map((standIn) => `state "${escaped(standIn.title)}" as ${standIn.id}`),
  ]);
  const waysIn = [
    '[*]',
    ...standInsOf(arrows, children).flatMap((standIn) => (standIn.role === 'start' ? standIn.id : [])),
  ];
  const start =
    initial === undefined ? [] : waysIn.map((way) => `${way} --> s${initial}${caption(startEffectOf(state))}`);
  const note = body.length > 0 ? [`note right of ${id}`, ...indented(body.map(escaped)), 'end note'] : [];
  return [`${declaration} {`, ...indented([...arrowsIn(index), ...inner, ...start]), '}', ...note, ...outermost];
}

/**
 * A `stateDiagram-v2`. A nested state's description and actions are in a note, and its arrows end at the boxes `(any
 * state of ...)` and `(start of ...)` within it. Transitions with the same ends share an arrow, and a loop turns at a
 * diamond.
 */
export const chartMermaid = (chart: Chart): string =>
  [
    'stateDiagram-v2',
    `  ${STRAIGHT_ARROWS}`,
    ...indented(linesOf(chart, mermaidArrowsOf(chart), chart.states[0])),
  ].join('\n');
