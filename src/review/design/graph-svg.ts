import type { ElkNode } from 'elkjs/lib/elk-api.js';
import { layOut, pathThrough, pointsOf } from '../../chart/drawing/elk.js';
import { shortened, textWidth } from '../../chart/drawing/text-width.js';
import { escapeXml, tag } from '../../page/markup.js';

const [FONT_PX, BOX_PX, MOST_LABEL_PX] = [13, 28, 150];
const [NOTE_FONT_PX, NOTE_PX] = [10, 12];

export interface Graph {
  readonly boxes: readonly {
    readonly label: string;
    readonly note?: string;
    readonly number: number;
    readonly isRound?: boolean;
    readonly isDashed?: boolean;
  }[];
  /** Places in `boxes`. The first of each pair goes above the second, unless the graph is a web. */
  readonly lines: readonly (readonly [number, number])[];
  readonly isWeb?: boolean;
}

/** The stress layout takes boxes for points. */
const withoutOverlaps = (graph: ElkNode): Promise<ElkNode> =>
  layOut({ ...graph, layoutOptions: { 'elk.algorithm': 'sporeOverlap', 'elk.spacing.nodeNode': '10' } });

/** Boxes that can be pressed, and the lines between them. */
export async function graphSvg({ boxes, lines, isWeb }: Graph): Promise<string> {
  const labels = boxes.map(({ label }) => shortened(label, FONT_PX, MOST_LABEL_PX));
  const notes = boxes.map(({ note = '' }) => shortened(note, NOTE_FONT_PX, MOST_LABEL_PX));
  const widths = labels.map(
    (label, i) => Math.ceil(Math.max(textWidth(label, FONT_PX), textWidth(notes[i], NOTE_FONT_PX))) + 18,
  );
  const graph = await layOut({
    id: 'graph',
    layoutOptions: {
      'elk.algorithm': isWeb ? 'stress' : 'layered',
      'elk.stress.desiredEdgeLength': String(Math.max(...widths) + 36),
      'elk.direction': 'DOWN',
      'elk.edgeRouting': 'POLYLINE',
      'elk.spacing.nodeNode': '14',
      'elk.layered.spacing.nodeNodeBetweenLayers': '18',
      'elk.layered.nodePlacement.strategy': 'BRANDES_KOEPF',
      'elk.layered.nodePlacement.bk.fixedAlignment': 'BALANCED',
      'elk.layered.considerModelOrder.strategy': 'NODES_AND_EDGES',
    },
    children: widths.map((width, index) => ({
      id: `box${index}`,
      width,
      height: BOX_PX + (notes[index] ? NOTE_PX : 0),
    })),
    edges: lines.map(([from, to], index) => ({ id: `line${index}`, sources: [`box${from}`], targets: [`box${to}`] })),
  });
  const { children = [], edges = [] } = isWeb ? await withoutOverlaps(graph) : graph;
  const drawn = children.map(({ x = 0, y = 0, width = 0, height = 0 }, index) =>
    tag(
      'g',
      {
        class: boxes[index].isDashed ? 'state leaf region' : 'state leaf',
        'data-state': boxes[index].number,
        role: 'button',
        tabindex: 0,
      },
      tag('title', {}, escapeXml(boxes[index].label)),
      tag('rect', { x, y, width, height, rx: boxes[index].isRound ? BOX_PX / 2 : 5 }),
      tag(
        'text',
        { x: x + width / 2, y: y + 18.5, 'text-anchor': 'middle', 'font-size': FONT_PX },
        escapeXml(labels[index]),
      ),
      notes[index] &&
        tag(
          'text',
          { x: x + width / 2, y: y + 32, 'text-anchor': 'middle', 'font-size': NOTE_FONT_PX },
          escapeXml(notes[index]),
        ),
    ),
  );
  const corners = children.flatMap(({ x = 0, y = 0, width = 0, height = 0 }) => [
    { x, y },
    { x: x + width, y: y + height },
  ]);
  const [[left, width], [top, height]] = (['x', 'y'] as const).map((axis) => {
    const values = [...corners, ...edges.flatMap(pointsOf)].map((point) => point[axis]);
    return [Math.floor(Math.min(...values)) - 8, Math.ceil(Math.max(...values) - Math.min(...values)) + 16];
  });
  const wires = edges.map((edge) => tag('path', { class: 'wire', d: pathThrough(pointsOf(edge)) }));
  return tag('svg', { class: 'chart', viewBox: `${left} ${top} ${width} ${height}` }, ...wires, ...drawn);
}
