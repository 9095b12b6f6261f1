import { escapeXml, tag } from '../../page/markup.js';
import type { Chart } from '../chart.js';
import { describeTransition } from '../wording.js';
import { stacked } from './blocks.js';
import { arrowHead, pathThrough } from './elk.js';
import { keyOf, tourCards } from './key.js';
import { LABEL_PAD_PX, layoutOf, PAD_PX, type PlacedArrow, type Shape } from './layout.js';
import { stateText } from './state-text.js';
import { fileStyle } from './style.js';
import { textBlock } from './text-block.js';

const MARGIN_PX = 16;
const LEAST_WIDTH_PX = 380;
const MOST_PROSE_PX = 760;

function drawShape({ states }: Chart, { role, state, text, x, y, width, height }: Shape, tagsNames: boolean): string {
  if (role === 'start') return tag('circle', { cx: x + width / 2, cy: y + height / 2, r: width / 2 });
  const box = tag('rect', { x, y, width, height, rx: role === 'any' ? height / 2 : 7 });
  const words = text.draw(x + PAD_PX, y + PAD_PX - 2, tagsNames);
  if (role === 'any') return tag('g', { class: 'any' }, box, words);
  const isRegion = states[state.parent ?? 0].kind === 'parallel';
  const looks = ['state', state.children.length > 0 ? 'nest' : 'leaf', state.kind, ...(isRegion ? ['region'] : [])];
  const tip = tag('title', {}, escapeXml([state.name, state.description ?? []].flat().join(': ')));
  return tag('g', { class: looks.join(' '), 'data-state': state.index }, tip, box, words);
}

function drawArrow(chart: Chart, { transitions, points, outcome }: PlacedArrow, showsTours: boolean): string {
  return tag(
    'g',
    {
      class: ['arrow', transitions[0]?.isEventless && 'eventless', showsTours && outcome].filter(Boolean).join(' '),
      'data-transitions': transitions.map(({ index }) => index).join(' ') || undefined,
    },
    tag('title', {}, transitions.map((transition) => escapeXml(describeTransition(chart, transition))).join('\n')),
    tag('path', { class: 'wire', d: pathThrough(points) }),
    tag('path', { class: 'head', d: arrowHead(points) }),
  );
}

const drawLabel = ({ label, text }: PlacedArrow, tagsNames: boolean): string =>
  label
    ? tag('rect', { ...label, rx: 3 }) + text.draw(label.x + LABEL_PAD_PX, label.y + LABEL_PAD_PX / 2, tagsNames)
    : '';

export interface DrawingOptions {
  /** For a page, which has the styles. */
  readonly isEmbedded?: boolean;
  /** Leaves descriptions to the tips, and the key out. */
  readonly isCompact?: boolean;
  /** Gives each action, guard and delay an element of its own, for a page to mark. */
  readonly tagsNames?: boolean;
  /** By default only in a file, since a page has colours of its own to put on the arrows. */
  readonly showsTours?: boolean;
}

export async function chartSvg(
  chart: Chart,
  { isEmbedded, isCompact, tagsNames = false, showsTours = !isEmbedded }: DrawingOptions = {},
): Promise<string> {
  const [root] = chart.states;
  const layout = await layoutOf(chart, !isCompact);
  const wrapPx = Math.max(LEAST_WIDTH_PX, layout.width);
  const prosePx = Math.min(wrapPx, MOST_PROSE_PX);
  const heading = stacked([
    stateText(chart, root, !isCompact, prosePx),
    ...(showsTours ? [tourCards(chart, prosePx)] : []),
  ]);
  const key = textBlock(isCompact ? [] : keyOf(chart), wrapPx);
  const width = Math.ceil(Math.max(layout.width, heading.width, key.width) + 2 * MARGIN_PX);
  const top = heading.height + 1.5 * MARGIN_PX;
  const height = Math.ceil(top + layout.height + key.height + (isCompact ? 1 : 1.5) * MARGIN_PX);
  const body = [
    ...layout.shapes.map((shape) => drawShape(chart, shape, tagsNames)),
    ...layout.arrows.map((arrow) => drawArrow(chart, arrow, showsTours)),
    ...layout.arrows.map((arrow) => drawLabel(arrow, tagsNames)).filter(Boolean),
  ];
  const size = { width, height, viewBox: `0 0 ${width} ${height}` };
  return tag(
    'svg',
    {
      xmlns: 'http://www.w3.org/2000/svg',
      class: 'chart',
      ...size,
      role: 'img',
      'aria-label': `The statechart of ${root.key}`,
    },
    isEmbedded ? '' : `\n${tag('style', {}, fileStyle())}\n${tag('rect', { width, height, rx: 8 })}\n`,
    heading.draw(MARGIN_PX, MARGIN_PX, tagsNames),
    tag('g', { transform: `translate(${Math.round((width - layout.width) / 2)} ${top})` }, `\n${body.join('\n')}\n`),
    key.draw(MARGIN_PX, height - MARGIN_PX - key.height, tagsNames),
  );
}
