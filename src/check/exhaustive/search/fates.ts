import { NO_LOSS } from '../order/conductor.js';
import type { Pick } from '../order/surroundings.js';

/** The choices that are made in the midst of one move: those that are given, and after them the first of each. */
export class Fates {
  /** The move, and each choice that has been made. */
  readonly labels: string[];
  /** The other ways in which the move could have gone once the given choices had run out. */
  readonly forks: string[][] = [];
  isFault = false;

  constructor(private readonly given: readonly string[]) {
    this.labels = [given[0]];
  }

  readonly pick: Pick = (options) => {
    const { labels, given } = this;
    if (labels.length >= given.length) for (const other of options.slice(1)) this.forks.push([...labels, other]);
    const picked = Math.max(options.indexOf(given[labels.length]), 0);
    this.isFault ||= picked > 0 && options[0] === NO_LOSS;
    labels.push(options[picked]);
    return picked;
  };
}
