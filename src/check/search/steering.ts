import type { Passage, Stage } from '../../../properties/arbitraries/aims.js';
import { drawsFrom } from '../../../properties/arbitraries/casting.js';
import type { Meeting } from '../../../properties/arbitraries/meetings.js';
import { choose, type Trial } from '../../../properties/arbitraries/trial.js';
import { nameOf } from '../../chart/naming.js';
import type { Evidence } from '../findings.js';
import { meetingsIn } from './meetings.js';

/** A task's steered runs take these in turn. */
const MOST_LEADS = 25;
const MISS_LEADS = 9;
/** Long runs reach the most, and would crowd out the short ones, which cost less to vary. */
const CHEAP_EFFORT = 600;

/** A run to try variants of, and where to aim in it. */
export interface Lead {
  readonly trial: Trial;
  /** Its targets have only the states that the run entered. */
  readonly stage: Stage;
  /** The message to hold up, and then any that the same part may be kept waiting for. */
  readonly passages: readonly Passage[];
}

/** As many as a task's staged runs can take. */
const MOST_WANTED = { act: 28, letter: 2 };

/** What earlier runs suggest to a task. */
export interface Advice {
  readonly leads: readonly Lead[];
  /** The meetings that have happened least. */
  readonly wanted: readonly Meeting[];
}

export const NO_ADVICE: Advice = { leads: [], wanted: [] };

/** The first run of its task to take these transitions, or reach these situations. */
export interface Pioneer extends Omit<Lead, 'passages'> {
  readonly landmarks: readonly string[];
  /** In steps of the actors. */
  readonly effort: number;
  /** By `KIND TYPE`. */
  readonly passages: Readonly<Record<string, Passage>>;
}

const isWithin = (state: string, nest: string): boolean => nest === '' || `${state}.`.startsWith(`${nest}.`);

/** Holds the event up, and aims at the parts of one kind: above all, at the state that must be there when it comes. */
function focused({ trial, stage, passages }: Pioneer, kind: string, nest: string, event: string): Lead {
  const parts = stage.targets.filter((target) => (target.variant ?? target.kind) === kind && target.states.length > 0);
  const aims = parts.map((part) => ({ ...part, states: part.states.filter((state) => isWithin(state, nest)) }));
  const awaited = passages[`${kind} ${event}`];
  const others = Object.keys(passages).flatMap((key) => (key.startsWith(`${kind} `) ? passages[key] : []));
  const ofSamePart = others.filter(
    ({ ends }) => awaited === undefined || (ends[1] === awaited.ends[1] && ends[0] !== awaited.ends[0]),
  );
  return { trial, stage: { ...stage, targets: [...aims, ...parts] }, passages: [awaited ?? [], ofSamePart].flat() };
}

/** Keeps the latest short run to reach each landmark, and offers as leads those that came nearest to what is rare. */
export class Steering {
  private readonly latest = new Map<string, Pioneer>();
  /** How often each meeting has been asked for, so that one which cannot happen does not keep the others waiting. */
  private readonly asked = new Map<string, number>();
  private turns = 0;

  learn(pioneers: readonly Pioneer[], evidence: Evidence): Advice {
    for (const pioneer of pioneers) {
      for (const landmark of pioneer.landmarks)
        if (pioneer.effort <= Math.max(CHEAP_EFFORT, this.latest.get(landmark)?.effort ?? Infinity))
          this.latest.set(landmark, pioneer);
    }
    const rarest = Object.entries(evidence.landmarks)
      .sort(([a, x], [b, y]) => x - y || (a < b ? -1 : 1))
      .flatMap(([landmark]) => this.latest.get(landmark) ?? [])
      .slice(0, MOST_LEADS)
      .map(
        ({ trial, stage, passages }, i): Lead => ({
          trial,
          stage,
          passages: [choose(Object.values(passages), 31 * this.turns + 7 * i) ?? []].flat(),
        }),
      );
    const near = this.nearMisses(evidence);
    this.turns++;
    const missing = Array.from(
      { length: near.length && MISS_LEADS },
      (_, i) => near[(this.turns * MISS_LEADS + i) % near.length],
    );
    return { leads: [...missing, ...rarest].slice(0, MOST_LEADS), wanted: this.leastMet(evidence) };
  }

  private leastMet({ met }: Evidence): Meeting[] {
    const draw = drawsFrom(this.turns);
    const ranked = meetingsIn(met).map((meeting) => {
      const name = nameOf(meeting);
      return { meeting, name, rank: 2 * (met[name]?.runs ?? 0) + (this.asked.get(name) ?? 0) + draw(100) / 100 };
    });
    ranked.sort((a, b) => a.rank - b.rank);
    const wanted = Object.entries(MOST_WANTED).flatMap(([key, most]) =>
      ranked.filter(({ meeting }) => key in meeting).slice(0, most),
    );
    for (const { name } of wanted) this.asked.set(name, (this.asked.get(name) ?? 0) + 1);
    return wanted.map(({ meeting }) => meeting);
  }

  /** For each transition that no run has taken, a run in which that machine got that event, or else was in that state. */
  private nearMisses({ taken: charts, landmarks }: Evidence): Lead[] {
    return Object.entries(charts).flatMap(([kind, { cues, taken }]) =>
      cues.flatMap(([state, event], number) => {
        if (taken.includes(number)) return [];
        const isTimer = event === '' || event.startsWith('xstate.');
        const ofEvent = isTimer ? [] : taken.filter((other) => cues[other][1] === event);
        const akin = (ofEvent.length > 0 ? ofEvent : taken.filter((other) => cues[other][0] === state))
          .map((other) => `${kind} ${other}`)
          .sort((a, b) => landmarks[a] - landmarks[b] || (a < b ? -1 : 1));
        const lead = akin.length === 0 ? undefined : this.latest.get(akin[this.turns % Math.min(2, akin.length)]);
        return lead === undefined ? [] : focused(lead, kind, state, event);
      }),
    );
  }
}
