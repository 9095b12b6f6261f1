import type { AnyStateMachine, AnyTransitionDefinition } from 'xstate';
import { livesKeptBy } from '../../../machines/lives.js';
import { watchTransitions } from '../../check/coverage.js';
import { violationsIn } from '../../check/findings.js';
import { play } from '../../check/play.js';
import { hasNoNode } from '../../check/search/stage.js';
import { Subject } from '../../check/subject.js';
import type { Unwatched } from '../../run/judging/inspections.js';
import { World } from '../../run/world.js';
import { withPlan } from '../../scenario/plan.js';
import { withValue } from '../../scenario/reading/overrides.js';
import type { Source } from '../../text/source.js';
import type { Protocol } from '../../topology/parts.js';
import type { Traffic, Verdicts } from './design-page.js';

/** The check is bounded by steps and not by time, so that the page is the same on any machine. */
export const MOST_STEPS_A_RUN = 30_000;
const MOST_STEPS = 150_000;

interface Extent {
  readonly seed: number;
  readonly runs: number | undefined;
  /** Generated programs need little memory to be short of it, so without this they get a tiny cluster. */
  readonly keepsTopology: boolean;
}

/** The scenario as it stands, then generated programs and faults on its machines, all watched. */
export class ShortCheck {
  readonly machines = new Set<AnyStateMachine>();
  readonly taken = new Set<AnyTransitionDefinition>();
  /** By the places of the two machines in `senders`, and the message's type. */
  private readonly counts = new Map<string, number>();
  private readonly senders: (AnyStateMachine | undefined)[] = [];
  private readonly broken = new Map<string, Verdicts['broken'][number]>();
  private readonly exercised = new Map<string, number>();
  private unwatched: Unwatched = {};
  private runs = 0;
  private steps = 0;

  private constructor(private readonly protocol: Protocol) {}

  static async of(
    written: Source,
    protocol: Protocol,
    { seed, runs = 150, keepsTopology }: Extent,
  ): Promise<ShortCheck> {
    const check = new ShortCheck(protocol);
    const source = withValue(written, 'monitor.protocol', protocol, '--protocol');
    await check.run(source);
    const { processes: _processes, events: _events, until: _until, topology, ...design } = Object(source.data);
    const generated = { ...source, data: keepsTopology ? { ...design, topology } : design };
    const subject = await Subject.of((await hasNoNode(source)) ? source : generated, { seed });
    while (check.runs < runs && check.steps < MOST_STEPS)
      await check.run(subject.scenarioWith(subject.variation(check.runs)));
    return check;
  }

  /** Machines that share a chart share their counts. */
  traffic(chartOf: (machine: AnyStateMachine) => number): Traffic[] {
    const charts = this.senders.map((machine) => (machine === undefined ? -1 : chartOf(machine)));
    const sums = new Map<string, Traffic>();
    for (const [key, count] of this.counts) {
      const [from, to, type] = JSON.parse(key) as Traffic;
      const route = [charts[from], charts[to], type] as const;
      sums.set(String(route), [...route, count + (sums.get(String(route))?.[3] ?? 0)]);
    }
    return [...sums.values()];
  }

  get verdicts(): Verdicts {
    return {
      protocol: this.protocol,
      runs: this.runs,
      broken: [...this.broken.values()],
      exercised: [...this.exercised],
      unwatched: Object.entries(this.unwatched),
    };
  }

  private run(source: Source): Promise<void> {
    return withPlan(source, true, (plan) => {
      const world = new World(plan);
      const { sim } = world;
      const lastStep = this.steps + sim.actors.size + MOST_STEPS_A_RUN;
      const placeOf = (name: string): number => {
        const machine = sim.actors.get(name)?.component.machine;
        return this.senders.includes(machine) ? this.senders.indexOf(machine) : this.senders.push(machine) - 1;
      };
      for (const { component } of sim.actors.values())
        for (const { machine } of [component, ...livesKeptBy(component)]) this.machines.add(machine);
      sim.observe(sim.messages, ({ from, to, message }) => {
        const key = JSON.stringify([placeOf(from), placeOf(to), message.type]);
        this.counts.set(key, (this.counts.get(key) ?? 0) + 1);
      });
      watchTransitions(sim, this.taken);
      sim.observe(sim.steps, () => {
        if (++this.steps >= lastStep) sim.stop();
      });
      this.runs++;
      for (const { invariant, message } of violationsIn(world, () => play(world))) {
        const [, runs = 0, first = message] = this.broken.get(invariant) ?? [];
        this.broken.set(invariant, [invariant, runs + 1, first]);
      }
      this.unwatched = { ...world.inspections.unwatched, ...this.unwatched };
      for (const name of world.inspections.exercised) this.exercised.set(name, (this.exercised.get(name) ?? 0) + 1);
    });
  }
}
