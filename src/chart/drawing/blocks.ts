import { tag } from '../../page/markup.js';
import type { TextBlock } from './text-block.js';

const GUTTER_PX = 12;
const CARD_PAD_PX = 7;

const heightOf = (blocks: readonly TextBlock[]): number => blocks.reduce((sum, { height }) => sum + height, 0);

export const stacked = (blocks: readonly TextBlock[]): TextBlock => ({
  width: Math.max(0, ...blocks.map(({ width }) => width)),
  height: heightOf(blocks),
  draw: (x, y, tagsNames) =>
    blocks.map((block, index) => block.draw(x, y + heightOf(blocks.slice(0, index)), tagsNames)).join(''),
});

/** In two columns, as even as their order allows. */
export function inColumns(blocks: readonly TextBlock[]): TextBlock {
  const [[left, right]] = blocks
    .map((_, index) => [stacked(blocks.slice(0, index + 1)), stacked(blocks.slice(index + 1))])
    .sort((a, b) => Math.max(a[0].height, a[1].height) - Math.max(b[0].height, b[1].height));
  return {
    width: left.width + GUTTER_PX + right.width,
    height: Math.max(left.height, right.height),
    draw: (x, y, tagsNames) => left.draw(x, y, tagsNames) + right.draw(x + left.width + GUTTER_PX, y, tagsNames),
  };
}

/** On a tinted card, with a gap above it. */
export function onCard(text: TextBlock, textWidthPx: number): TextBlock {
  const [width, height] = [textWidthPx + 2 * CARD_PAD_PX, text.height + 1.5 * CARD_PAD_PX];
  return {
    width,
    height: height + CARD_PAD_PX,
    draw: (x, y, tagsNames) =>
      tag('g', { class: 'card' }, tag('rect', { x, y: y + CARD_PAD_PX, width, height, rx: 4 })) +
      text.draw(x + CARD_PAD_PX, y + 1.75 * CARD_PAD_PX, tagsNames),
  };
}
