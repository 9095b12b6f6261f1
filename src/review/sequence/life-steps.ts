import { stateInWords } from '../../check/story/histories.js';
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

  /** As in "frames 4 to 7: mapped → isolated". */
  get lines(): string[] {
    const lines = this.moves.map(({ step: { life, first, from, to }, count, isOneRun }) => {
      const things = isOneRun
        ? life.name(first, count)
        : `${life.unit === undefined ? '' : `${life.kind}s of `}${formatCount(count)} frames`;
      return `${things}: ${stateInWords(life, from)} → ${stateInWords(life, to)}`;
    });
    return lines.length > MOST_LINES + 1
      ? [...lines.slice(0, MOST_LINES), `and ${lines.length - MOST_LINES} more such steps`]
      : lines;
  }
}
