import { changeInWords } from '../../check/story/histories.js';
import type { LifeStep } from '../../engine/actor.js';
import { formatCount } from '../../text/format.js';

const MOST_LINES = 4;

interface Move {
  readonly step: LifeStep;
  count: number;
  isOneRun: boolean;
}

/** Gathers what one step of a part does to frames and loans, so that those that fare alike share a line. */
export class LifeMoves {
  private readonly moves: Move[] = [];

  add(step: LifeStep): void {
    if (step.from === step.to) return;
    const move = this.moves.find(
      ({ step: { life, from, to } }) => life === step.life && from === step.from && to === step.to,
    );
    if (move === undefined) this.moves.push({ step, count: step.count, isOneRun: true });
    else {
      move.isOneRun &&= move.step.first + move.count === step.first;
      move.count += step.count;
    }
  }

  /** As in "frames 4 to 7: unmapped → vacated → free". */
  get lines(): string[] {
    const chains: { readonly things: string; readonly states: string[] }[] = [];
    for (const { step, count, isOneRun } of this.moves) {
      const { life, first, from, to } = step;
      const things = isOneRun
        ? life.name(first, count)
        : `${life.unit === undefined ? '' : `${life.kind}s of `}${formatCount(count)} frames`;
      const [before, after] = changeInWords(life, from, to);
      const chain = chains.find((other) => other.things === things && other.states.at(-1) === before);
      if (chain === undefined) chains.push({ things, states: [before, after] });
      else chain.states.push(after);
    }
    const lines = chains.map(({ things, states }) => `${things}: ${states.join(' → ')}`);
    return lines.length > MOST_LINES + 1
      ? [...lines.slice(0, MOST_LINES), `and ${lines.length - MOST_LINES} more such steps`]
      : lines;
  }
}
