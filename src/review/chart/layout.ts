import type { ElkExtendedEdge, ElkNode, ElkPoint, LayoutOptions } from 'elkjs/lib/elk-api.js';
import { layOut, pointsOf } from '../elk.js';
import type { Chart, ChartState, ChartTransition } from './chart.js';
import {
  actionsParagraph,
  stateParagraphs,
  type TextBlock,
  textBlock,
  transitionParagraph,
  wordsOf,
} from './text-block.js';
import { isWithin } from './wording.js';

export const PAD_PX = 9;
export const LABEL_PAD_PX = 3;
const NEST_PAD_PX = 16;
const DOT_PX = 12;
const WRAP_PX = { state: 170, nest: 420, label: 150, sharedLabel: 300 } as const;

const OPTIONS: LayoutOptions = {
  'elk.algorithm': 'layered',
  'elk.direction': 'DOWN',
  'elk.spacing.nodeNode': '20',
  'elk.spacing.edgeNode': '12',
  'elk.spacing.edgeEdge': '10',
  'elk.spacing.edgeLabel': '3',
  'elk.spacing.nodeSelfLoop': '16',
  'elk.layered.spacing.nodeNodeBetweenLayers': '14',
  'elk.layered.spacing.edgeNodeBetweenLayers': '13',
  'elk.layered.spacing.edgeEdgeBetweenLayers': '8',
  'elk.layered.cycleBreaking.strategy': 'DEPTH_FIRST',
  'elk.layered.nodePlacement.strategy': 'NETWORK_SIMPLEX',
  'elk.layered.thoroughness': '30',
};

export interface Box extends ElkPoint {
  readonly width: number;
  readonly height: number;
}

/** A state; the dot at which one starts; or the source of what it does from any state within. */
export interface Shape extends Box {
  readonly role: 'state' | 'start' | 'any';
  readonly state: ChartState;
  readonly text: TextBlock;
}

interface Arrow {
  readonly source: string;
  readonly target: string;
  /** Those with the same ends share an arrow. A start's arrow has none. */
  readonly transitions: readonly ChartTransition[];
  readonly text: TextBlock;
}

export interface PlacedArrow extends Arrow {
  readonly points: readonly ElkPoint[];
  readonly label?: Box;
}

export interface Layout {
  readonly width: number;
  readonly height: number;
  /** Outer ones first. */
  readonly shapes: readonly Shape[];
  readonly arrows: readonly PlacedArrow[];
}

const idOf = (role: Shape['role'], state: number): string => `${role}${state}`;
const boxOf = ({ x = 0, y = 0, width = 0, height = 0 }: Partial<Box>): Box => ({ x, y, width, height });
const ANY_STATE = textBlock([{ words: wordsOf('aside', 'any state') }], Infinity);

function arrowsOf(chart: Chart): Arrow[] {
  const starts = chart.states.flatMap(({ index, initial, initialActions, kind }) => {
    if (initial === undefined) return [];
    const text = textBlock([actionsParagraph(initialActions)], WRAP_PX.label);
    const source = idOf(kind === 'history' ? 'state' : 'start', index);
    return { source, target: idOf('state', initial), transitions: [], text };
  });
  const groups = new Map<string, ChartTransition[]>();
  for (const transition of chart.transitions) {
    for (const to of transition.to) {
      const { from, isEventless } = transition;
      const source = idOf(from === 0 || (to !== from && isWithin(chart, to, from)) ? 'any' : 'state', from);
      // The root has no box to point at, but to enter it is to start again.
      const key = [source, idOf(to === 0 ? 'start' : 'state', to), isEventless].join();
      groups.set(key, [...(groups.get(key) ?? []), transition]);
    }
  }
  const moves = [...groups].map(([key, transitions]) => {
    const [source, target] = key.split(',');
    const wrapPx = transitions.length > 1 ? WRAP_PX.sharedLabel : WRAP_PX.label;
    return { source, target, transitions, text: textBlock(transitions.map(transitionParagraph), wrapPx) };
  });
  return [...starts, ...moves];
}

function edgeOf({ source, target, text }: Arrow, index: number): ElkExtendedEdge {
  const size = { width: text.width + 2 * LABEL_PAD_PX, height: text.height + LABEL_PAD_PX };
  const layoutOptions = { 'elk.edgeLabels.inline': String(source !== target) };
  const labels = text.height === 0 ? [] : [{ text: 'label', ...size, layoutOptions }];
  return { id: `arrow${index}`, sources: [source], targets: [target], labels };
}

export async function layoutOf(chart: Chart, withProse: boolean): Promise<Layout> {
  const arrows = arrowsOf(chart);
  const ends = new Set(arrows.flatMap(({ source, target }) => [source, target]));
  const parts = new Map<string, Omit<Shape, keyof Box>>();
  /** The room that a nest needs beside its children, for its own text to fit. */
  const slackPx = new Map<string, number>();

  const leaf = (role: Shape['role'], state: ChartState, text: TextBlock): ElkNode => {
    const id = idOf(role, state.index);
    parts.set(id, { role, state, text });
    if (role === 'start') return { id, width: DOT_PX, height: DOT_PX };
    return { id, width: text.width + 2 * PAD_PX, height: text.height + 2 * PAD_PX - 4 };
  };
  const childrenOf = (state: ChartState): ElkNode[] => [
    ...(['start', 'any'] as const)
      .filter((role) => ends.has(idOf(role, state.index)))
      .map((role) => leaf(role, state, ANY_STATE)),
    ...state.children.map((child) => nodeOf(chart.states[child])),
  ];
  const nodeOf = (state: ChartState): ElkNode => {
    const isNest = state.children.length > 0;
    const text = textBlock(stateParagraphs(chart, state, withProse), isNest ? WRAP_PX.nest : WRAP_PX.state);
    const node = leaf('state', state, text);
    if (!isNest) return node;
    const side = NEST_PAD_PX + (slackPx.get(node.id) ?? 0) / 2;
    const padding = `[top=${text.height + PAD_PX + NEST_PAD_PX},left=${side},right=${side},bottom=${NEST_PAD_PX}]`;
    return { id: node.id, children: childrenOf(state), layoutOptions: { ...OPTIONS, 'elk.padding': padding } };
  };
  const shapesIn = ({ children = [] }: ElkNode): Shape[] =>
    children.flatMap((child) => {
      const part = parts.get(child.id);
      return part ? [{ ...part, ...boxOf(child) }, ...shapesIn(child)] : [];
    });

  for (let attempts = chart.states.length; ; attempts--) {
    const graph = await layOut({
      id: 'chart',
      layoutOptions: {
        ...OPTIONS,
        'elk.hierarchyHandling': 'INCLUDE_CHILDREN',
        'elk.padding': '[top=4,left=0,right=0,bottom=4]',
      },
      children: childrenOf(chart.states[0]),
      edges: arrows.map(edgeOf),
    });
    const shapes = shapesIn(graph);
    const lackPx = ({ text, width }: Shape): number => Math.floor(text.width + 2 * PAD_PX - width);
    const cramped = shapes.filter((shape) => shape.role === 'state' && lackPx(shape) > 0);
    for (const shape of cramped) {
      const id = idOf('state', shape.state.index);
      slackPx.set(id, (slackPx.get(id) ?? 0) + lackPx(shape));
    }
    if (cramped.length > 0 && attempts > 0) continue;
    const placed = (graph.edges ?? []).map((edge, index) => ({
      ...arrows[index],
      points: pointsOf(edge),
      label: edge.labels?.[0] && boxOf(edge.labels[0]),
    }));
    return { ...boxOf(graph), shapes, arrows: placed };
  }
}
