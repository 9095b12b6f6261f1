import { escapeXml, tag } from '../../page/markup.js';
import { formatTime } from '../../text/format.js';
import { arrowHead, pathThrough } from '../drawing/elk.js';
import { fileStyle } from '../drawing/style.js';
import { type TextBlock, textBlock, wordsOf } from '../drawing/text-block.js';
import { shortened, textWidth } from '../drawing/text-width.js';
import { type Arrival, isRemark, laneGroupsOf, type Remark, type Sequence } from './sequence.js';

const [MARGIN_PX, TIME_PX, HEAD_PX, PAD_PX, FONT_PX] = [16, 72, 46, 5, 12];
const [LEAST_LANE_PX, MOST_LANE_PX, LEAST_WIDTH_PX] = [132, 230, 520];
/** The lanes are named again before they would be this far out of sight. */
const HEADS_EVERY_PX = 800;

/** Draws at a height, and tells how much of the page it takes. */
interface Band {
  readonly height: number;
  draw(y: number): string;
}

class Sheet {
  readonly width: number;
  private readonly lanePx: number;

  constructor(private readonly sequence: Sequence) {
    const { lanes } = sequence;
    const namePx = Math.max(0, ...lanes.map(({ label }) => textWidth(label, FONT_PX, true))) + 6 * PAD_PX;
    const leastPx = Math.max(LEAST_LANE_PX, LEAST_WIDTH_PX / Math.max(1, lanes.length));
    this.lanePx = Math.round(Math.max(leastPx, Math.min(MOST_LANE_PX, namePx)));
    this.width = TIME_PX + Math.max(1, lanes.length) * this.lanePx + MARGIN_PX;
  }

  xOf(lane: number): number {
    return TIME_PX + (lane + 0.5) * this.lanePx;
  }

  heads(): Band {
    const { sequence, lanePx } = this;
    const centred = (text: string, look: string, x: number, y: number, roomPx: number): string =>
      tag('text', { x, y, class: look, 'text-anchor': 'middle' }, escapeXml(shortened(text, 1.11 * FONT_PX, roomPx)));
    const draw = (y: number): string[] =>
      laneGroupsOf(sequence).flatMap(({ node = '', lanes }) => {
        const [x, width] = [this.xOf(lanes[0]) - lanePx / 2 + 2, lanes.length * lanePx - 4];
        return [
          tag('g', { class: 'card' }, tag('rect', { x, y: y + 2, width, height: HEAD_PX - 6, rx: 6 })),
          centred(node, 'aside', x + width / 2, y + 17, width),
          ...lanes.map((lane) =>
            centred(sequence.lanes[lane].label, 'event', this.xOf(lane), y + (node ? 35 : 27), lanePx - 8),
          ),
        ];
      });
    return { height: HEAD_PX, draw: (y) => draw(y).join('') };
  }

  arrival({ timeNs, from, to, type, detail, effects }: Arrival): Band {
    const [start, end] = [this.xOf(from ?? to), this.xOf(to)];
    const words = [['event', shortened(type, FONT_PX, 2 * this.lanePx)] as const, ...wordsOf('aside', detail)];
    const label = textBlock([{ words }], Math.max(Math.abs(end - start), 2.4 * this.lanePx));
    const outcome = textBlock(
      effects.map((effect) => ({ words: wordsOf('action', effect) })),
      2.6 * this.lanePx,
    );
    const draw = (y: number): string => {
      const line = y + label.height + PAD_PX + 2;
      const points = [start, end].map((x) => ({ x, y: line }));
      const mark =
        start === end
          ? tag('circle', { cx: end, cy: line, r: 3.5 })
          : tag('path', { class: 'wire', d: pathThrough(points) }) +
            tag('path', { class: 'head', d: arrowHead(points) });
      const parts = [this.time(timeNs, line + 4), this.boxed(label, (start + end) / 2, y + 2, 'label'), mark];
      return tag('g', { class: 'arrival' }, ...parts, this.boxed(outcome, end, line + PAD_PX + 1, 'card'));
    };
    return { height: label.height + 3 * PAD_PX + (outcome.height && outcome.height + PAD_PX), draw };
  }

  remark({ timeNs, look, text }: Remark): Band {
    const width = this.width - TIME_PX - MARGIN_PX;
    const block = textBlock([{ words: wordsOf(look === 'gap' ? 'prose' : 'event', text) }], width - 6 * PAD_PX);
    const height = block.height + 2 * PAD_PX;
    const draw = (y: number): string =>
      tag(
        'g',
        { class: look },
        tag('rect', { x: TIME_PX, y: y + 3, width, height, rx: 4 }),
        look === 'gap' ? '' : this.time(timeNs, y + 20),
        block.draw(TIME_PX + (width - block.width) / 2, y + 3 + PAD_PX, false),
      );
    return { height: height + 6, draw };
  }

  private time(timeNs: number, y: number): string {
    return tag('text', { x: TIME_PX - 6, y, class: 'aside', 'text-anchor': 'end' }, formatTime(timeNs, 5));
  }

  /** On a ground that hides the lanes behind it, and as near to `centre` as the sheet allows. */
  private boxed(block: TextBlock, centre: number, y: number, look: string): string {
    if (block.height === 0) return '';
    const x = Math.max(TIME_PX + PAD_PX, Math.min(centre - block.width / 2, this.width - block.width - 2 * PAD_PX));
    const ground = tag('rect', { x: x - PAD_PX, y, width: block.width + 2 * PAD_PX, height: block.height + 2, rx: 4 });
    return tag('g', { class: look }, ground, block.draw(x, y + 1, false));
  }
}

/** `isEmbedded` is for a page, which has the styles, and sets the title and the caption itself. */
export function sequenceSvg(sequence: Sequence, isEmbedded = false): string {
  const sheet = new Sheet(sequence);
  const { width } = sheet;
  const paragraphs = [{ words: wordsOf('title', sequence.title) }, { words: wordsOf('prose', sequence.caption) }];
  const heading = textBlock(isEmbedded ? [] : paragraphs, width - 2 * MARGIN_PX);
  const top = heading.height + (isEmbedded ? PAD_PX : 1.5 * MARGIN_PX);
  const drawn: string[] = [];
  let [y, namedAt] = [top, top];
  const add = (band: Band): void => {
    drawn.push(band.draw(y));
    y += band.height;
  };
  add(sheet.heads());
  for (const row of sequence.rows) {
    if (y - namedAt > HEADS_EVERY_PX) {
      namedAt = y;
      add(sheet.heads());
    }
    add(isRemark(row) ? sheet.remark(row) : sheet.arrival(row));
  }
  const height = Math.ceil(y + MARGIN_PX);
  const lifelines = sequence.lanes.map((_, lane) =>
    tag('path', { class: 'wire lane', d: `M${sheet.xOf(lane)} ${top + PAD_PX}V${y}` }),
  );
  const size = { width, height, viewBox: `0 0 ${width} ${height}` };
  return tag(
    'svg',
    { xmlns: 'http://www.w3.org/2000/svg', class: 'chart', ...size, role: 'img', 'aria-label': sequence.title },
    isEmbedded ? '' : `\n${tag('style', {}, fileStyle())}\n${tag('rect', { width, height, rx: 8 })}\n`,
    heading.draw(MARGIN_PX, MARGIN_PX, false),
    `\n${[...lifelines, ...drawn].join('\n')}\n`,
  );
}
