import type { ElkExtendedEdge, ElkNode, ElkPoint, LayoutOptions } from 'elkjs/lib/elk-api.js';
import { type Arrow, arrowsOf, idOf, type Role } from '../arrows.js';
import type { Chart, ChartState } from '../chart.js';
import { layOut, pointsOf } from './elk.js';
import { stateText } from './state-text.js';
import { type TextBlock, textBlock, wordsOf } from './text-block.js';

export const PAD_PX = 9;
export const LABEL_PAD_PX = 3;
const NEST_PAD_PX = 16;
const DOT_PX = 12;
const WRAP_PX = { state: 170, nest: 420 } as const;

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

interface Box extends ElkPoint {
  readonly width: number;
  readonly height: number;
}

export interface Shape extends Box {
  readonly role: Role;
  readonly state: ChartState;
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

const boxOf = ({ x = 0, y = 0, width = 0, height = 0 }: Partial<Box>): Box => ({ x, y, width, height });
const ANY_STATE = textBlock([{ words: wordsOf('aside', 'any state') }], Infinity);

function edgeOf({ source, target, text, isReversed }: Arrow, index: number): ElkExtendedEdge {
  const size = { width: text.width + 2 * LABEL_PAD_PX, height: text.height + LABEL_PAD_PX };
  const layoutOptions = {
    'elk.edgeLabels.inline': String(source !== target),
    'elk.layered.edgeLabels.centerLabelPlacementStrategy': isReversed ? 'HEAD_LAYER' : 'TAIL_LAYER',
  };
  const labels = text.height === 0 ? [] : [{ text: 'label', ...size, layoutOptions }];
  const [from, to] = isReversed ? [target, source] : [source, target];
  return { id: `arrow${index}`, sources: [from], targets: [to], labels };
}

export async function layoutOf(chart: Chart, withProse: boolean): Promise<Layout> {
  const arrows = arrowsOf(chart);
  const ends = new Set(arrows.flatMap(({ source, target }) => [source, target]));
  const parts = new Map<string, Omit<Shape, keyof Box>>();
  /** The room that a nest needs on each side of its children, for its own text to fit. */
  const slackPx = new Map<string, number>();

  const leaf = (role: Role, state: ChartState, text: TextBlock): ElkNode => {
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
    // Arrows come in through a nest's top, so if any do, its text stands beside its children.
    const isPierced = arrows.some(({ pierces }) => pierces.includes(state.index));
    const text = stateText(chart, state, withProse, isNest && !isPierced ? WRAP_PX.nest : WRAP_PX.state);
    const node = leaf('state', state, text);
    if (!isNest) return node;
    const slack = slackPx.get(node.id) ?? 0;
    const [top, left] = isPierced ? [slack, text.width + PAD_PX] : [text.height + PAD_PX, slack];
    const sides = { top, left, right: isPierced ? 0 : slack, bottom: isPierced ? slack : 0 };
    const padding = `[${Object.entries(sides).map(([side, px]) => `${side}=${NEST_PAD_PX + px}`)}]`;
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
    const lackPx = ({ text, width, height }: Shape): number =>
      Math.floor(Math.max(text.width + 2 * PAD_PX - width, text.height + PAD_PX - height));
    const cramped = shapes.filter((shape) => shape.role === 'state' && lackPx(shape) > 0);
    for (const shape of cramped) {
      const id = idOf('state', shape.state.index);
      slackPx.set(id, (slackPx.get(id) ?? 0) + lackPx(shape) / 2);
    }
    if (cramped.length > 0 && attempts > 0) continue;
    const placed = (graph.edges ?? []).map((edge, index) => ({
      ...arrows[index],
      points: arrows[index].isReversed ? pointsOf(edge).reverse() : pointsOf(edge),
      label: edge.labels?.[0] && boxOf(edge.labels[0]),
    }));
    return { ...boxOf(graph), shapes, arrows: placed };
  }
}
