import { plain } from '../page/markup.js';

export type Sort = 'action' | 'guard' | 'delay';

/** Text that stands for an action, a guard or a delay. It is less than the name where a line may break in that. */
export interface Mention {
  readonly sort: Sort;
  readonly name: string;
  readonly text: string;
}

/** Text that knows which of its pieces are names, so that a guard called `not` is never taken for the operator. */
export type Phrase = readonly (string | Mention)[];

export const mention = (sort: Sort, name: string): Mention => ({ sort, name, text: name });

export const textOf = (phrase: Phrase): string =>
  phrase.map((piece) => (typeof piece === 'string' ? piece : piece.text)).join('');

/** What a page finds a name by in a picture. An action and a guard may be called the same. */
export const keyOf = (sort: Sort, name: string): string => `${sort} ${plain(name)}`;

export function splitAtSpaces(phrase: Phrase): Phrase[] {
  const words: (string | Mention)[][] = [[]];
  for (const piece of phrase) {
    for (const [index, text] of textOf([piece]).split(' ').entries()) {
      if (index > 0) words.push([]);
      if (text !== '') words[words.length - 1].push(typeof piece === 'string' ? text : { ...piece, text });
    }
  }
  return words.filter((word) => word.length > 0);
}
