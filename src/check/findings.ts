import type { Fact } from '../../properties/invariant.js';
import { ComponentError } from '../engine/errors.js';
import type { Violation } from '../run/inspections.js';
import type { World } from '../run/world.js';
import { Coverage, type Taken } from './coverage.js';

/** Reported like an invariant: a component threw, or got a message that it does not handle. */
export const COMPONENT_FAULT = 'component-fault';

/** Runs `play`, and returns what went wrong in it. */
export function violationsIn(world: World, play: () => void): readonly Violation[] {
  try {
    play();
    return world.inspections.violations;
  } catch (error) {
    if (!(error instanceof ComponentError)) throw error;
    return [{ invariant: COMPONENT_FAULT, seconds: error.timeNs / 1e9, message: error.message }];
  }
}

/** Proof that some runs looked: how much they did, and where they got to. */
export interface Evidence {
  readonly runs: number;
  readonly messages: number;
  /** For each rare situation, the runs that reached it. */
  readonly reached: Readonly<Record<string, number>>;
  readonly taken: Taken;
}

export class EvidenceTaker {
  private runs = 0;
  private messages = 0;
  private readonly reached: Record<string, number> = {};
  private readonly coverage = new Coverage();

  /** Call it before the world starts, and what it returns once the run is over. */
  watch({ sim, cluster, processes }: World): () => void {
    const situations = new Set<string>();
    const stateOfMigrator = (name: string): string | undefined =>
      processes.find(({ plan }) => plan.name === name)?.node.migrator.actor.state;
    this.coverage.watch(sim);
    sim.observe(sim.reports, (report) => {
      const fact = report.fact as Fact;
      if (fact.type === 'situation') situations.add(fact.name);
      else if (fact.type === 'batchChosen') situations.add(`batch for ${fact.batch.reason}`);
      else if (fact.type === 'ended' && fact.outcome === 'bus-error') situations.add('bus error');
      else if (fact.type === 'exited' && stateOfMigrator(fact.space.identity.name) !== 'idle') {
        situations.add(`death while the migrator is ${stateOfMigrator(fact.space.identity.name)}`);
      }
    });
    return () => {
      if (cluster.nodes.some(({ memory }) => memory.migration.sections.some(({ status }) => status === 'removed')))
        situations.add('hot-remove');
      for (const situation of situations) this.reached[situation] = (this.reached[situation] ?? 0) + 1;
      this.messages += sim.delivered;
      this.runs++;
    };
  }

  get evidence(): Evidence {
    return { runs: this.runs, messages: this.messages, reached: this.reached, taken: this.coverage.taken };
  }
}
