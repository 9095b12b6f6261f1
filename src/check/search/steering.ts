import type { Stage } from '../../../properties/arbitraries/aims.js';
import type { Trial } from '../../../properties/arbitraries/trial.js';
import type { Evidence } from '../findings.js';

/** A task's steered runs take these in turn. */
const MOST_LEADS = 25;

/** A run to try variants of, and where to aim in it. */
export interface Lead {
  readonly trial: Trial;
  /** Its targets have only the states that the run entered. */
  readonly stage: Stage;
}

/** The first run of its task to take these transitions, or reach these situations. */
export interface Pioneer extends Lead {
  readonly landmarks: readonly string[];
}

/** Half of what is aimed at is then a state with a transition that no run has taken, if the run entered one. */
function sharpened({ trial, stage }: Lead, { taken }: Evidence, turn: number): Lead {
  const targets = stage.targets.flatMap((target) => {
    const chart = taken[target.kind];
    const open = chart?.sources.filter((_, number) => !chart.taken.includes(number)) ?? [];
    const states = target.states.filter((state) =>
      open.some((source) => `${state}.`.startsWith(source && `${source}.`)),
    );
    return states.length > 0 ? { ...target, states } : [];
  });
  return { trial, stage: turn % 2 === 0 && targets.length > 0 ? { ...stage, targets } : stage };
}

/** Keeps the latest run to reach each landmark, and offers those of the rarest as leads. */
export class Steering {
  private readonly latest = new Map<string, Lead>();
  private turns = 0;

  learn(pioneers: readonly Pioneer[], evidence: Evidence): Lead[] {
    for (const pioneer of pioneers) for (const landmark of pioneer.landmarks) this.latest.set(landmark, pioneer);
    const rarest = Object.entries(evidence.landmarks).sort(([a, x], [b, y]) => x - y || (a < b ? -1 : 1));
    const leads = rarest.slice(0, MOST_LEADS).flatMap(([landmark]) => this.latest.get(landmark) ?? []);
    this.turns++;
    return leads.map((lead, i) => sharpened(lead, evidence, this.turns + i));
  }
}
