import * as z from 'zod';
import { GiB } from '../../../machines/units.js';
import { LIMITS } from '../../limits.js';
import { checkCompanions, label, soleKey } from '../../text/choice.js';
import { positiveSize, time } from '../../text/quantities.js';
import { type StateTrigger, stateTrigger } from './state-trigger.js';
import { checkSteps } from './step-checks.js';

const ON_BUFFERS = [
  'alloc',
  'populate',
  'read',
  'write',
  'free',
  'send',
  'lock',
  'release',
  'pin',
  'unpin',
  'discard',
  'dma',
] as const;
const VERBS = [...ON_BUFFERS, 'sleep', 'cleanup', 'fork', 'thread', 'join', 'exit'] as const;

export type Step =
  | { verb: 'alloc'; buffer: string; sizeBytes: number; lazily: boolean; huge: boolean }
  | { verb: 'discard'; buffer: string; sizeBytes: number | undefined; page?: number }
  | { verb: 'pin'; buffer: string; forDevice: boolean; page?: number }
  | { verb: 'read' | 'write'; buffer: string; forNs: number | undefined; everyNs: number | undefined; page?: number }
  | { verb: 'populate' | 'free' | 'send' | 'lock' | 'release' | 'unpin' | 'dma'; buffer: string }
  | { verb: 'sleep'; forNs: number; until: StateTrigger | undefined }
  | { verb: 'fork'; child: string; steps: readonly Step[] }
  | { verb: 'thread'; thread: string; steps: readonly Step[] }
  | { verb: 'join'; thread: string }
  | { verb: 'cleanup' | 'exit' };

const COMPANIONS: Partial<Record<Step['verb'], { needs?: string[]; takes?: string[] }>> = {
  alloc: { needs: ['size'], takes: ['lazily', 'huge'] },
  discard: { takes: ['size', 'page'] },
  pin: { takes: ['device', 'page'] },
  sleep: { takes: ['until'] },
  read: { takes: ['for', 'every', 'page'] },
  write: { takes: ['for', 'every', 'page'] },
  fork: { needs: ['steps'] },
  thread: { needs: ['steps'] },
};

const name = label.optional();

const stepKeys = z.strictObject({
  ...{ alloc: name, read: name, write: name, free: name, send: name, lock: name, release: name },
  ...{ pin: name, unpin: name, fork: name, populate: name, discard: name, dma: name, thread: name, join: name },
  sleep: time.optional(),
  cleanup: z.literal(true).optional(),
  exit: z.literal(true).optional(),
  size: positiveSize
    .refine((bytes) => bytes <= LIMITS.bufferBytes, `is over the limit of ${LIMITS.bufferBytes / GiB}GiB`)
    .optional(),
  page: z.int().min(0).optional(),
  lazily: z.boolean().optional(),
  huge: z.boolean().optional(),
  device: z.boolean().optional(),
  until: stateTrigger.optional(),
  for: time.optional(),
  every: time.refine((timeNs) => timeNs >= 1e3, 'must be at least 1us').optional(),
});

export interface WrittenStep extends z.input<typeof stepKeys> {
  steps?: WrittenStep[];
}

const step: z.ZodType<Step, WrittenStep> = stepKeys
  .extend({ steps: z.lazy(() => z.array(step)).optional() })
  .transform((written, context): Step => {
    const verb = soleKey(written, VERBS, context);
    if (verb === undefined) return z.NEVER;
    checkCompanions(
      written,
      verb,
      ['size', 'for', 'every', 'steps', 'lazily', 'huge', 'device', 'until', 'page'],
      COMPANIONS[verb] ?? {},
      context,
    );
    if (written.every !== undefined) checkCompanions(written, 'every', ['for'], { needs: ['for'] }, context);
    if (verb === 'cleanup' || verb === 'exit') return { verb };
    if (verb === 'sleep') return { verb, forNs: written.sleep ?? 0, until: written.until };
    if (verb === 'fork') return { verb, child: written.fork ?? '', steps: written.steps ?? [] };
    if (verb === 'thread') return { verb, thread: written.thread ?? '', steps: written.steps ?? [] };
    if (verb === 'join') return { verb, thread: written.join ?? '' };
    if (written.page !== undefined) checkCompanions(written, 'page', ['size'], {}, context);
    const { page } = written;
    const buffer = written[verb] ?? '';
    if (verb === 'alloc')
      return {
        verb,
        buffer,
        sizeBytes: written.size ?? 0,
        lazily: written.lazily ?? false,
        huge: written.huge ?? false,
      };
    if (verb === 'discard') return { verb, buffer, sizeBytes: written.size, page };
    if (verb === 'pin') return { verb, buffer, forDevice: written.device ?? false, page };
    if (verb === 'read' || verb === 'write') return { verb, buffer, forNs: written.for, everyNs: written.every, page };
    return { verb, buffer };
  });

export const scriptKeys: z.ZodType<{ steps: Step[] }, { steps: WrittenStep[] }> = z
  .strictObject({ steps: z.array(step) })
  .transform((keys, context) => {
    checkSteps(keys.steps, context);
    return keys;
  });
