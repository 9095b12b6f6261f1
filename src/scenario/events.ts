import * as z from 'zod';
import { checkCompanions, label, soleKey } from './choice.js';
import { time } from './quantities.js';

const VERBS = ['kill', 'restartMonitor', 'reclaim', 'crash', 'cut', 'fillZone', 'busy', 'delay'] as const;
export type EventVerb = (typeof VERBS)[number];

const COMPANIONS: Partial<Record<EventVerb, { needs?: string[]; takes?: string[] }>> = {
  cut: { takes: ['for'] },
  fillZone: { takes: ['for'] },
  busy: { takes: ['for'] },
  delay: { needs: ['by'], takes: ['for'] },
};

/** The `visit`th time that a part enters a state. */
export interface StateTrigger {
  readonly part: string;
  readonly enters: string;
  readonly visit: number;
}

export interface ScenarioEvent {
  readonly trigger: number | StateTrigger;
  readonly verb: EventVerb;
  /** One name, or the two ends of a link. */
  readonly targets: readonly string[];
  /** Undefined is for ever. */
  readonly forNs: number | undefined;
  readonly byNs: number;
}

const ends = z.tuple([label, label]).optional();

export const eventSchema = z
  .strictObject({
    at: time.optional(),
    when: z.strictObject({ part: label, enters: z.string(), visit: z.int().min(1).default(1) }).optional(),
    kill: label.optional(),
    restartMonitor: label.optional(),
    reclaim: label.optional(),
    crash: label.optional(),
    cut: ends,
    fillZone: label.optional(),
    busy: label.optional(),
    delay: ends,
    for: time.optional(),
    by: time.optional(),
  })
  .transform((written, context): ScenarioEvent => {
    const verb = soleKey(written, VERBS, context);
    if (verb === undefined || soleKey(written, ['at', 'when'], context) === undefined) return z.NEVER;
    checkCompanions(written, verb, ['for', 'by'], COMPANIONS[verb] ?? {}, context);
    const targets = [written[verb] ?? []].flat();
    return { trigger: written.when ?? written.at ?? 0, verb, targets, forNs: written.for, byNs: written.by ?? 0 };
  });

export type WrittenEvent = z.input<typeof eventSchema>;
