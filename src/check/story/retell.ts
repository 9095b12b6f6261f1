import type { LifeStep } from '../../engine/actor.js';
import type { Violation } from '../../run/judging/inspections.js';
import { World } from '../../run/world.js';
import type { Plan } from '../../scenario/plan.js';
import { COMPONENT_FAULT } from '../findings.js';
import { Histories, joins, loanStepInWords } from './histories.js';
import { narrateOwnParts } from './own-story.js';
import { narrator, type StoryStep } from './story.js';

/** A long story keeps its beginning and its end. */
const OPENING_STEPS = 12;
const CLOSING_STEPS = 18;
const MOST_FAULTS = 8;
/** A cycle of up to this many steps is told twice, and then counted. */
const LONGEST_CYCLE = 6;

function withoutRepeats(steps: readonly StoryStep[]): StoryStep[] {
  const kept: StoryStep[] = [];
  for (let at = 0; at < steps.length; at++) {
    const repeats = (period: number): number => {
      let length = 0;
      while (at >= period && at + length < steps.length && steps[at + length].text === steps[at + length - period].text)
        length++;
      return Math.floor(length / period);
    };
    const period = Array.from({ length: LONGEST_CYCLE }, (_, i) => i + 1).find((candidate) => repeats(candidate) >= 2);
    if (period === undefined) {
      const last = kept.at(-1);
      if (last?.text === steps[at].text)
        kept[kept.length - 1] = { ...last, text: `${last.text}, and this happens again` };
      else kept.push(steps[at]);
      continue;
    }
    const times = repeats(period);
    at += times * period - 1;
    kept.push({
      timeNs: steps[at].timeNs,
      text: `The last ${period === 1 ? 'step happens' : `${period} steps happen`} ${times} more times`,
    });
  }
  return kept;
}

/** The first few faults stay in, wherever they are, since one of them is often the cause. */
function shortened(steps: readonly StoryStep[], faults: ReadonlySet<StoryStep>): StoryStep[] {
  const middle = steps.slice(OPENING_STEPS, -CLOSING_STEPS);
  const kept = middle.flatMap((step, at) => (faults.has(step) ? at : [])).slice(0, MOST_FAULTS);
  if (middle.length < 2) return [...steps];
  const told = [-1, ...kept].flatMap((at, place) => {
    const gap = middle.slice(at + 1, kept[place]);
    const note = gap.length < 2 ? gap : { timeNs: gap[0].timeNs, text: `(${gap.length} steps are left out here)` };
    return [middle[at] ?? [], note].flat();
  });
  return steps.toSpliced(OPENING_STEPS, middle.length, ...told);
}

function endingInWords({ invariant, message }: Violation): string {
  // The story has a column for the time.
  if (invariant === COMPONENT_FAULT) return `This is a ${invariant} of ${message.replace(/, at [\d.e+-]+ s:/, ':')}`;
  return `This breaks ${invariant}: ${message}`;
}

/** A world that keeps the story of its run. */
export class ToldWorld extends World {
  private readonly steps: StoryStep[];
  /** Those in which a part of the user's own only handled a message. */
  private readonly routine = new Set<StoryStep>();
  private readonly faultSteps = new Set<StoryStep>();
  /** How much had been told when each invariant was broken, and what the monitor was doing. */
  private readonly endings = new Map<
    string,
    { readonly length: number; readonly lifeSteps: number; readonly monitor?: string }
  >();
  private readonly histories = new Histories(this.sim);

  constructor(plan: Plan) {
    const steps: StoryStep[] = [];
    let tell = (_text: string, _node?: string): void => {};
    super({ ...plan, invariants: [narrator((text, node) => tell(text, node)), ...plan.invariants] });
    const first = this.cluster.nodes.at(0);
    let afterSteps = 0;
    tell = (text, node) =>
      steps.push({
        timeNs: this.sim.nowNs,
        afterSteps,
        text: node === undefined || node === first?.name ? text : `${text}, on ${node}`,
      });
    this.steps = steps;
    this.sim.observe(this.inspections.disturbances, (text) => {
      const state = first?.migrator.actor.state ?? 'idle';
      const meanwhile = state === 'idle' ? '' : ` (the migrator is in ${state})`;
      tell(`${/^(the|messages) /.test(text) ? text[0].toUpperCase() + text.slice(1) : text}${meanwhile}`);
      this.faultSteps.add(steps[steps.length - 1]);
    });
    /** The latest lines, if they are all about loans. Loans that take the same step share a line. */
    let loanLines: { readonly at: number; readonly steps: LifeStep[] }[] = [];
    this.sim.observe(this.sim.lifeSteps, (step) => {
      const words = loanStepInWords([step]);
      if (words === undefined) return;
      if (loanLines.at(-1)?.at !== steps.length - 1) loanLines = [];
      const line = loanLines.findLast((each) => joins(each.steps, step));
      if (line === undefined) {
        loanLines = [...loanLines.slice(-LONGEST_CYCLE), { at: steps.length, steps: [step] }];
        return tell(words);
      }
      line.steps.push(step);
      steps[line.at] = { ...steps[line.at], text: loanStepInWords(line.steps) ?? words };
    });
    narrateOwnParts(this, (text, isRoutine) => {
      tell(text);
      if (isRoutine) this.routine.add(steps[steps.length - 1]);
    });
    const end = (invariant: string): void =>
      void this.endings.set(invariant, {
        length: steps.length,
        lifeSteps: this.histories.length,
        monitor: first?.monitor.actor.state,
      });
    let broken: string[] = [];
    this.sim.observe(this.inspections.violated, ({ invariant }) => {
      end(invariant);
      broken.push(invariant);
    });
    // The step that breaks an invariant is told only once it is over.
    this.sim.observe(this.sim.steps, () => {
      for (const invariant of broken) end(invariant);
      broken = [];
      afterSteps++;
    });
  }

  /** Up to a violation, which is its last step; with none, the whole run. A long one is cut, unless `isWhole`. */
  story(violation?: Violation, isWhole = false): StoryStep[] {
    const ending = violation && this.endings.get(violation.invariant);
    // A part that passes a node's packets on would crowd the pages out of a story that is about them.
    const rule = this.plan.invariants.find(({ name }) => name === violation?.invariant);
    const isOfNodes = this.processes.length > 0 && (violation === undefined || (rule && !rule.watchCluster));
    const steps = this.steps.slice(0, ending?.length).filter((step) => !(isOfNodes && this.routine.has(step)));
    const told = isWhole ? steps : shortened(withoutRepeats(steps), this.faultSteps);
    if (violation === undefined) return told;
    const stuck =
      violation.invariant === 'progress' && ending?.monitor !== undefined
        ? `; the monitor is in ${ending.monitor}`
        : '';
    const timeNs = violation.seconds * 1e9;
    // The migrator's own steps, where they are told, say more of a lost store than its frame's states do.
    const isTold =
      violation.invariant === 'data-integrity' && told.some(({ text }) => text.startsWith('The migrator reads'));
    const histories = isTold ? [] : this.histories.of(violation.message, ending?.lifeSteps ?? this.histories.length);
    return [
      ...told,
      ...histories.map((text) => ({ timeNs, text })),
      { timeNs, text: `${endingInWords(violation)}${stuck}` },
    ];
  }
}
