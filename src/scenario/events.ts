import * as z from 'zod';
import { checkCompanions, label, soleKey } from '../text/choice.js';
import { percentage, size, time } from '../text/quantities.js';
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
  'poison',
] as const;
export type EventVerb = (typeof VERBS)[number];

const COMPANIONS: Partial<Record<EventVerb, { needs?: string[]; takes?: string[] }>> = {
  reclaim: { takes: ['from', 'size', 'force'] },
  cut: { takes: ['for', 'oneWay', 'link'] },
  lose: { takes: ['for', 'oneWay', 'share', 'only', 'link'] },
  duplicate: { takes: ['for', 'oneWay', 'by', 'link'] },
  fillZone: { takes: ['for'] },
  failCopier: { takes: ['for'] },
  poison: { needs: ['buffer'], takes: ['page', 'soft'] },
  busy: { takes: ['for'] },
  delay: { needs: ['by'], takes: ['for', 'link', 'inFlight'] },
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
  /** A delay also holds back what has already been sent. */
  readonly holdsInFlight: boolean;
  /** Only from the first end to the second. */
  readonly isOneWay: boolean;
  /** Of the packets that `lose` may lose. */
  readonly share: number;
  readonly losesOnlyAcknowledgements: boolean;
  /** The one borrower that a `reclaim` is for, how much it must give back, and how soon. */
  readonly from?: string;
  readonly sizeBytes?: number;
  readonly forceNs?: number;
  /** The page whose frame a `poison` strikes. */
  readonly buffer?: string;
  readonly page?: number;
  readonly isSoft?: boolean;
}

const OPTIONS = [
  'for',
  'by',
  'inFlight',
  'oneWay',
  'share',
  'only',
  'link',
  'from',
  'size',
  'force',
  'buffer',
  'page',
  'soft',
];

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
    poison: label.optional(),
    delay: ends,
    lose: ends,
    duplicate: ends,
    for: time.optional(),
    by: time.optional(),
    inFlight: z.boolean().optional(),
    oneWay: z.boolean().optional(),
    link: z.int().min(0).optional(),
    share: percentage.optional(),
    only: z.literal('acknowledgements').optional(),
    from: label.optional(),
    size: size.refine((bytes) => bytes > 0, 'must be more than 0').optional(),
    force: time.optional(),
    buffer: label.optional(),
    page: z.int().min(0).optional(),
    soft: z.boolean().optional(),
  })
  .transform((written, context): ScenarioEvent => {
    const verb = soleKey(written, VERBS, context);
    if (verb === undefined || soleKey(written, ['at', 'when'], context) === undefined) return z.NEVER;
    checkCompanions(written, verb, OPTIONS, COMPANIONS[verb] ?? {}, context);
    if (verb === 'reclaim' && written.size !== undefined && written.from === undefined)
      context.addIssue({
        code: 'custom',
        path: ['size'],
        message: 'needs "from", the borrower that must give it back',
      });
    const targets = [written[verb] ?? []].flat();
    return {
      trigger: written.when ?? written.at ?? 0,
      verb,
      targets,
      link: written.link,
      forNs: written.for,
      byNs: written.by ?? 0,
      holdsInFlight: written.inFlight ?? false,
      isOneWay: written.oneWay ?? false,
      share: written.share ?? 1,
      losesOnlyAcknowledgements: written.only !== undefined,
      from: written.from,
      sizeBytes: written.size,
      forceNs: written.force,
      buffer: written.buffer,
      page: written.page,
      isSoft: written.soft,
    };
  });

export type WrittenEvent = z.input<typeof eventSchema>;
