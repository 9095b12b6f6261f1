import type { Chart } from '../chart.js';
import { doubtOf, stopsOf } from '../wording.js';
import { onCard, stacked } from './blocks.js';
import { type Paragraph, type TextBlock, textBlock, type Word, wordsOf } from './text-block.js';

const COLOURS = { success: 'green', failure: 'red' };

/** It explains only what this chart uses. */
export function keyOf(chart: Chart): Paragraph[] {
  const { states, transitions, tours } = chart;
  const acts = transitions.some(({ actions }) => actions.length > 0) || states.some(({ entry }) => entry.length > 0);
  const notation: (Word | false)[] = [
    acts && ['event', 'message'],
    transitions.some(({ guard }) => guard !== undefined) && ['guard', '[guard]'],
    acts && ['action', '/ action'],
    acts && ['sent', 'sends message.'],
  ];
  const remarks = [
    !acts && 'Each arrow has the name of the event that takes it.',
    transitions.some(({ isEventless }) => isEventless) && 'A dashed arrow waits for no message.',
    transitions.some(({ turn }) => turn !== undefined) && 'Numbers give the order in which guards are tried.',
    states.some(({ kind }) => kind === 'parallel') && 'One state of each dashed box is active at once.',
    new Set(tours.map(({ outcome }) => outcome)).size > 1 &&
      'A thick arrow that is neither green nor red is on both ways.',
  ];
  const words = [
    ...wordsOf('prose', 'Key:'),
    ...notation.filter((word) => word !== false),
    ...wordsOf('prose', remarks.filter(Boolean).join(' ')),
  ];
  return [{ words }, { words: wordsOf('prose', doubtOf(chart)) }];
}

/** A card for each tour, with its walks spelt out. */
export function tourCards(chart: Chart, wrapPx: number): TextBlock {
  const texts = chart.tours.map(({ title, outcome, walks }) => {
    const lines = walks.map((walk): Paragraph => {
      const stops = stopsOf(chart, walk).flatMap(({ event, state }, place): Word[] => [
        ...(place === 0 ? [] : [['aside', event === undefined ? '→' : `—${event}→`] as const]),
        ['event', state],
      ]);
      return { words: [...wordsOf('aside', `${walk.who}:`), ...stops] };
    });
    return textBlock([{ words: wordsOf(outcome, `${title}, in ${COLOURS[outcome]}`) }, ...lines], wrapPx);
  });
  const widthPx = Math.max(...texts.map(({ width }) => width));
  return stacked(texts.map((text) => onCard(text, widthPx)));
}
