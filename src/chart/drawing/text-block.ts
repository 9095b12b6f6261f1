import { escapeXml, tag } from '../../page/markup.js';
import { keyOf, type Phrase, textOf } from '../phrase.js';
import { textWidth } from './text-width.js';

const SIZES_PX = {
  title: 19,
  name: 14,
  prose: 12,
  event: 12,
  guard: 12,
  action: 12,
  aside: 12,
  sent: 12,
  group: 12,
  success: 12,
  failure: 12,
} as const;
const LEADING_PX = 3;
const INDENT_PX = 10;

type Look = keyof typeof SIZES_PX;
export type Word = readonly [look: Look, ...phrase: Phrase];

/** Words that wrap together, and the transitions that they stand for. */
export interface Paragraph {
  readonly words: readonly Word[];
  readonly transitions?: readonly number[];
}

export interface TextBlock {
  readonly width: number;
  readonly height: number;
  draw(x: number, y: number, tagsNames: boolean): string;
}

export const wordsOf = (look: Look, text = ''): Word[] =>
  text
    .split(' ')
    .filter(Boolean)
    .map((word) => [look, word]);

const widthOf = (words: readonly Word[]): number =>
  words.reduce(
    (sum, [look, ...phrase], index) =>
      sum +
      textWidth(
        (index > 0 ? ' ' : '') + textOf(phrase),
        SIZES_PX[look],
        ['title', 'name', 'event', 'group', 'success', 'failure'].includes(look),
      ),
    0,
  );

function wrap(words: readonly Word[], widthPx: number): Word[][] {
  const lines: Word[][] = [];
  for (const word of words) {
    const line = lines.at(-1);
    if (line !== undefined && widthOf([...line, word]) <= widthPx) line.push(word);
    else lines.push([word]);
  }
  return lines;
}

const tagged = (piece: Phrase[number]): string =>
  typeof piece === 'string'
    ? escapeXml(piece)
    : tag('tspan', { 'data-name': keyOf(piece.sort, piece.name) }, escapeXml(piece.text));

function spansOf(line: readonly Word[], tagsNames: boolean): string {
  const runs: [Look, string][] = [];
  for (const [look, ...phrase] of line) {
    const markup = tagsNames ? phrase.map(tagged).join('') : escapeXml(textOf(phrase));
    const run = runs.at(-1);
    if (run?.[0] === look) run[1] += ` ${markup}`;
    else runs.push([look, markup]);
  }
  return runs.map(([look, markup]) => tag('tspan', { class: look }, markup)).join(' ');
}

export function textBlock(paragraphs: readonly Paragraph[], wrapPx: number): TextBlock {
  let [width, height] = [0, 0];
  const lines = paragraphs.flatMap(({ words, transitions }) =>
    wrap(words, wrapPx).map((line, index) => {
      const [look] = line[0];
      const indent = index > 0 && words[0][0] !== 'prose' ? INDENT_PX : 0;
      width = Math.max(width, indent + widthOf(line));
      height += SIZES_PX[look] + LEADING_PX;
      const baseline = height - LEADING_PX - 1;
      if (look === 'title') height += 2 * LEADING_PX;
      return { line, transitions, indent, baseline };
    }),
  );
  return {
    width: Math.ceil(width),
    height,
    draw: (x, y, tagsNames) =>
      lines
        .map(({ line, transitions, indent, baseline }) =>
          tag(
            'text',
            { x: x + indent, y: y + baseline, 'data-transitions': transitions?.join(' ') },
            spansOf(line, tagsNames),
          ),
        )
        .join(''),
  };
}
