import * as z from 'zod';
import { checkCompanions, label, soleKey } from '../text/choice.js';
import { percentage, time } from '../text/quantities.js';
import { type StateTrigger, stateTrigger } from '../workloads/script/state-trigger.js';

const VERBS = [
  'kill',
  'restartMonitor',
  'reclaim',
  'crash',
  'cut',
  'fillZone',
  'busy',
  'delay',
  'lose',
  'duplicate',
  'writeback',
  'failCopier',
] as const;
export type EventVerb = (typeof VERBS)[number];

const COMPANIONS: Partial<Record<EventVerb, { needs?: string[]; takes?: string[] }>> = {
  cut: { takes: ['for', 'oneWay', 'link'] },
  lose: { takes: ['for', 'oneWay', 'share', 'only', 'link'] },
  duplicate: { takes: ['for', 'oneWay', 'by', 'link'] },
  fillZone: { takes: ['for'] },
  failCopier: { takes: ['for'] },
  busy: { takes: ['for'] },
  delay: { needs: ['by'], takes: ['for', 'link'] },
};

export interface ScenarioEvent {
  readonly trigger: number | StateTrigger;
  readonly verb: EventVerb;
  /** One name, or the two ends of a link. */
  readonly targets: readonly string[];
  /** Which of several links between those ends. Undefined is all of them. */
  readonly link: number | undefined;
  /** Undefined is for ever. */
  readonly forNs: number | undefined;
  readonly byNs: number;
  /** Only from the first end to the second. */
  readonly isOneWay: boolean;
  /** Of the packets that `lose` may lose. */
  readonly share: number;
  readonly losesOnlyAcknowledgements: boolean;
}

const ends = z.tuple([label, label]).optional();

export const eventSchema = z
  .strictObject({
    at: time.optional(),
    when: stateTrigger.optional(),
    kill: label.optional(),
    restartMonitor: label.optional(),
    reclaim: label.optional(),
    crash: label.optional(),
    cut: ends,
    fillZone: label.optional(),
    busy: label.optional(),
    writeback: label.optional(),
    failCopier: label.optional(),
    delay: ends,
    lose: ends,
    duplicate: ends,
    for: time.optional(),
    by: time.optional(),
    oneWay: z.boolean().optional(),
    link: z.int().min(0).optional(),
    share: percentage.optional(),
    only: z.literal('acknowledgements').optional(),
  })
  .transform((written, context): ScenarioEvent => {
    const verb = soleKey(written, VERBS, context);
    if (verb === undefined || soleKey(written, ['at', 'when'], context) === undefined) return z.NEVER;
    checkCompanions(written, verb, ['for', 'by', 'oneWay', 'share', 'only', 'link'], COMPANIONS[verb] ?? {}, context);
    const targets = [written[verb] ?? []].flat();
    return {
      trigger: written.when ?? written.at ?? 0,
      verb,
      targets,
      link: written.link,
      forNs: written.for,
      byNs: written.by ?? 0,
      isOneWay: written.oneWay ?? false,
      share: written.share ?? 1,
      losesOnlyAcknowledgements: written.only !== undefined,
    };
  });

export type WrittenEvent = z.input<typeof eventSchema>;
