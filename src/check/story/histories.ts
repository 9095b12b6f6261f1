import type { Life } from '../../../machines/life.js';
import type { LifeStep } from '../../engine/actor.js';
import type { Engine } from '../../engine/simulation.js';

/** A story tells the history of this many things at most, and so many of the latest states of each. */
const MOST_THINGS = 2;
const MOST_STATES = 10;
/** A long run keeps its latest steps, between this many and twice as many. */
const KEPT_STEPS = 50_000;
const TOGETHER_NS = 100_000;

/** The last name of each leaf state is enough in a sentence. */
export const stateInWords = ({ stateNames }: Life, state: number): string => stateNames[state].replace(/\w+\./g, '');

/** The states before and after a step, without the regions that it leaves as they were. */
export function changeInWords(life: Life, from: number, to: number): string[] {
  const [before, after] = [from, to].map((state) => stateInWords(life, state).split(' + '));
  return [before.filter((leaf) => !after.includes(leaf)), after.filter((leaf) => !before.includes(leaf))].map(
    (leaves) => leaves.join(' + '),
  );
}

/** A region after the first, such as a frame's lock, is told only if it does not end as it began. */
function historyInWords(steps: readonly LifeStep[]): string {
  const [{ life, from }] = steps;
  const leaves = [from, ...steps.map(({ to }) => to)].map((state) => stateInWords(life, state).split(' + '));
  const matters = (_leaf: string, region: number): boolean =>
    region === 0 || leaves[0][region] !== leaves[leaves.length - 1][region];
  const states = leaves
    .map((state) => state.filter(matters).join(' + '))
    .filter((state, at, all) => state !== all[at - 1]);
  return [...(states.length > MOST_STATES ? ['…'] : []), ...states.slice(-MOST_STATES)].join(' → ');
}

/** What the frames and loans of a run have been through. */
export class Histories {
  private steps: LifeStep[] = [];
  private forgotten = 0;

  constructor(sim: Engine) {
    sim.observe(sim.lifeSteps, (step) => {
      if (step.from === step.to || this.steps.push(step) < 2 * KEPT_STEPS) return;
      this.steps = this.steps.slice(KEPT_STEPS);
      this.forgotten += KEPT_STEPS;
    });
  }

  /** How many steps have been taken so far. */
  get length(): number {
    return this.forgotten + this.steps.length;
  }

  /** Up to an earlier `length`, a sentence for each record of the frames that the text names, or of their loans. */
  of(text: string, length: number): string[] {
    const frames = new Set(Array.from(text.matchAll(/\bframes? (\d+)/g), ([, frame]) => Number(frame)));
    const steps = this.steps.slice(0, Math.max(0, length - this.forgotten));
    return [...frames].slice(0, MOST_THINGS).flatMap((frame) => {
      const records = new Map<string, LifeStep[]>();
      for (const step of steps) {
        const { actor, life, first, count } = step;
        const isBoot = step.timeNs === 0 && step.from === 0;
        if (isBoot || frame < first || frame >= first + count) continue;
        const thing = life.unit === undefined ? life.name(frame) : life.name(first, count);
        const subject = `${thing} at ${actor.name}`;
        // A record that begins anew is that of another loan.
        const history = records.get(subject)?.at(-1)?.to === step.from ? (records.get(subject) ?? []) : [];
        history.push(step);
        records.set(subject, history);
      }
      // One step is no history.
      const eventful = [...records].filter(([, history]) => history.length > 1);
      return eventful.map(
        ([subject, history]) => `For reference, the states of ${subject} have been: ${historyInWords(history)}`,
      );
    });
  }
}

/** Whether it is the same step as these, of another loan, at about the same time. */
export const joins = (earlier: readonly LifeStep[], step: LifeStep): boolean =>
  (['actor', 'life', 'from', 'to'] as const).every((key) => earlier[0][key] === step[key]) &&
  step.timeNs - earlier[0].timeNs <= TOGETHER_NS &&
  earlier.every(({ first }) => first !== step.first);

/** A loan's steps are few, so the story tells each that changes its state. Several must be the same step of each loan. */
export function loanStepInWords(steps: readonly LifeStep[]): string | undefined {
  const [{ actor, life, first, count, from, to }] = steps;
  if (life.unit === undefined || from === to || (actor.nowNs() === 0 && from === 0)) return undefined;
  const others =
    steps.length > 1 ? `, and so ${steps.length === 2 ? 'does 1 more loan' : `do ${steps.length - 1} more loans`}` : '';
  return `At ${actor.name}, ${life.name(first, count)} goes from ${stateInWords(life, from)} to ${stateInWords(life, to)}${others}`;
}
