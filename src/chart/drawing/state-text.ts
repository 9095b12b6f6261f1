import { groupBy } from '../../text/group-by.js';
import type { Chart, ChartState, ChartTransition } from '../chart.js';
import { mention, splitAtSpaces } from '../phrase.js';
import { conditionOf, dutiesOf, reactionGroupsOf, sentWords, titleOf } from '../wording.js';
import { inColumns, onCard, stacked } from './blocks.js';
import { type Paragraph, type TextBlock, textBlock, type Word, wordsOf } from './text-block.js';

const MOST_LINES_A_COLUMN = 10;

/** The slash stays with the first action. */
const actionWords = (actions: readonly string[], sends: readonly string[]): Word[] => [
  ...actions.map(
    (action, index): Word => [
      'action',
      index === 0 ? '/ ' : '',
      mention('action', action),
      index + 1 < actions.length ? ',' : '',
    ],
  ),
  ...sentWords(sends).map(
    (type, index): Word => ['sent', index === 0 ? 'sends ' : '', type, index + 1 < sends.length ? ',' : ''],
  ),
];

export const actionsParagraph = (actions: readonly string[], sends: readonly string[]): Paragraph => ({
  words: actionWords(actions, sends),
});

const eventWord = ({ event, delay }: ChartTransition): Word =>
  typeof delay === 'string' ? ['event', 'after ', mention('delay', delay)] : ['event', event];

export function transitionParagraph(transition: ChartTransition): Paragraph {
  const { index, isEventless, turn, actions, ownSends, description } = transition;
  const [first, ...rest]: Word[] = [
    ...(isEventless ? [] : [eventWord(transition)]),
    ...splitAtSpaces(conditionOf(transition)).map((phrase): Word => ['guard', ...phrase]),
    ...actionWords(actions, ownSends),
    ...wordsOf('prose', description),
  ];
  if (first === undefined) return { words: [], transitions: [index] };
  const [look, ...phrase] = first;
  const words: Word[] = [[look, turn ? `${turn}. ` : '', ...phrase], ...rest];
  return { words, transitions: [index] };
}

const isIgnored = ({ actions, guard, turn, description }: ChartTransition): boolean =>
  actions.length === 0 && guard === undefined && turn === undefined && description === undefined;

/** Messages that a state treats alike share a line. */
function reactionParagraphs(reactions: readonly ChartTransition[]): Paragraph[] {
  const groups = groupBy(reactions, ({ index, guard, turn, description, isEventless, actions, ownSends }) =>
    JSON.stringify((guard ?? turn ?? description ?? isEventless) ? index : [actions, ownSends]),
  );
  return [...groups.values()].map((group) => {
    const last = group[group.length - 1];
    const others = group.slice(0, -1).map((reaction): Word => [...eventWord(reaction), ',']);
    return {
      words: [...others, ...transitionParagraph(last).words, ...wordsOf('aside', isIgnored(last) ? '(ignored)' : '')],
      transitions: group.map(({ index }) => index),
    };
  });
}

export function stateText(chart: Chart, state: ChartState, withProse: boolean, wrapPx: number): TextBlock {
  const groups = reactionGroupsOf(chart, state);
  const reactions = reactionParagraphs(groups.flatMap((group) => group.reactions));
  const isNest = state.children.length > 0 && reactions.length > 0;
  const heading: Paragraph[] = [
    { words: [[state.index === 0 ? 'title' : 'name', titleOf(state)]] },
    { words: wordsOf('prose', withProse ? state.description : '') },
    ...dutiesOf(state).map(({ when, actions, sends }) => ({
      words: [...wordsOf('aside', when), ...actionWords(actions, sends)],
    })),
    { words: wordsOf('aside', isNest ? `In every state${state.index === 0 ? '' : ' within'}:` : '') },
  ];
  const isLong = isNest && reactions.length > MOST_LINES_A_COLUMN;
  if (groups[0].heading !== undefined) {
    const texts = groups.map((group) =>
      textBlock([{ words: wordsOf('group', group.heading) }, ...reactionParagraphs(group.reactions)], wrapPx),
    );
    const widthPx = Math.max(...texts.map(({ width }) => width));
    const cards = texts.map((text) => onCard(text, widthPx));
    return stacked([textBlock(heading, isLong ? 2 * wrapPx : wrapPx), isLong ? inColumns(cards) : stacked(cards)]);
  }
  if (!isLong) return textBlock([...heading, ...reactions], wrapPx);
  return stacked([textBlock(heading, wrapPx), inColumns(reactions.map((reaction) => textBlock([reaction], wrapPx)))]);
}
