import * as z from 'zod';
import { MAX_ORDER } from '../../machines/kernel/memory/buddy.js';
import { MIGRATIONS } from '../../machines/kernel/parameters.js';
import { PAGE_BYTES, seconds } from '../../machines/units.js';
import { allPolicies, policies } from '../../machines/user/policies/index.js';
import { idle, type PagePolicy, scan, secondUse } from '../../machines/user/policies/page-policies.js';
import { fair, selectionRules } from '../../machines/user/policies/selection-rules.js';
import type { Portion } from '../../machines/user/process/context.js';
import { LIMITS } from '../limits.js';
import { systems } from '../systems/index.js';
import { label, namedIn, oneOf } from '../text/choice.js';
import { percentage, size, time } from '../text/quantities.js';
import { PROTOCOLS } from '../topology/parts.js';
import { eventSchema } from './events.js';
import { groupsSchema } from './groups.js';
import { ownInvariant } from './own/own-invariant.js';
import { ownComponents, ownManager, ownPagePolicy, ownSelectionRule, ownTieringPolicy } from './own/own-parts.js';
import { platformSchema } from './platform.js';

export const SCENARIO_VERSION = 1;

const percent = (fraction: number): string => `${Number((fraction * 100).toPrecision(12))}%`;

const period = time.refine((timeNs) => timeNs >= 1e3, 'must be at least 1us');

/** `policies.scan` has no method to be known by. */
const builtInScan = z.custom<PagePolicy>((value) => value === scan);

const monitor = z
  .strictObject({
    protocol: oneOf('protocol', PROTOCOLS).default('hardened'),
    select: z
      .union([namedIn('selection rule', selectionRules), ownSelectionRule], {
        error: 'expected the name of a selection rule, or an object with a name and rank()',
      })
      .optional(),
    pages: z
      .union([namedIn('page policy', allPolicies), builtInScan, ownPagePolicy, ownTieringPolicy], {
        error: 'expected the name of a page policy, or an object with a name and start() or warmth()',
      })
      .optional(),
    idleAfter: time.default(seconds(1)),
    lending: oneOf('kind of lending', ['static', 'dynamic']).default('static'),
    extent: size.refine((bytes) => bytes > 0 && bytes % PAGE_BYTES === 0, 'must be a multiple of 4KiB').optional(),
    lease: period.optional(),
    manager: ownManager.optional(),
    transparent: z.boolean().default(false),
    migrateBelow: percentage.optional(),
    returnAbove: percentage.optional(),
  })
  .transform(({ select, idleAfter, pages, migrateBelow = 0.2, returnAbove: written, ...others }, context) => {
    const rest = { ...others, select: select ?? fair, isSelectChosen: select !== undefined };
    const returnAbove = written ?? 0.4;
    if (returnAbove <= migrateBelow) {
      context.addIssue({
        code: 'custom',
        path: [written === undefined ? 'migrateBelow' : 'returnAbove'],
        message: `returnAbove (${percent(returnAbove)}) must be greater than migrateBelow (${percent(migrateBelow)})`,
      });
    }
    if (rest.manager !== undefined && rest.lending !== 'dynamic')
      context.addIssue({
        code: 'custom',
        path: ['manager'],
        message: 'has nothing to decide without "lending: dynamic"',
      });
    // The published monitor takes no hint faults, and under it `tpp` has always meant the policy that sees every use.
    const isOldTpp = rest.protocol === 'published' && pages === policies.tpp;
    const policy = isOldTpp ? secondUse : (pages ?? (rest.protocol === 'published' ? scan : idle));
    if (!('start' in policy)) return { ...rest, pages: policy, idleAfterNs: idleAfter, migrateBelow, returnAbove };
    if (rest.protocol === 'published')
      context.addIssue({
        code: 'custom',
        path: ['pages'],
        message: `the published monitor cannot run the tiering policy "${policy.name}"`,
      });
    const { name, description } = policy;
    return {
      ...rest,
      pages: { name, description },
      tiering: policy,
      idleAfterNs: idleAfter,
      migrateBelow,
      returnAbove,
    };
  });

const pages = z
  .int()
  .min(1)
  .max(1 << 20);

const HUGE_PAGE_SIZES = Array.from({ length: MAX_ORDER }, (_, order) => PAGE_BYTES << (order + 1));

const kernel = z
  .strictObject({
    migration: oneOf('kind of migration', [...MIGRATIONS, 'own']),
    exchange: z.boolean(),
    hugePages: oneOf('setting of huge pages', ['never', 'always']),
    hugePageSize: size.refine((bytes) => HUGE_PAGE_SIZES.includes(bytes), 'must be a power of two from 8KiB to 4MiB'),
    batchPages: pages,
    chunkPages: pages,
    faultPages: pages,
    passes: z.int().min(1).max(1000),
    pidLimit: z
      .int()
      .min(1)
      .max(1 << 22),
    pollPeriod: period,
    samplePeriod: period,
    restartTime: time,
    stallLimit: time,
  })
  .partial();

const portion = z
  .union([z.string(), z.number()], { error: 'expected a share such as 50%, or a size such as 64MiB' })
  .transform((written, context): Portion => {
    if (Number(written) > 0 && Number(written) <= 100) {
      const percent = Number(written) < 1 ? Number((Number(written) * 100).toPrecision(12)) : Number(written);
      context.addIssue({ code: 'custom', message: `"${written}" needs a unit, as in ${percent}% or 64MiB` });
      return z.NEVER;
    }
    const isShare = String(written).includes('%');
    const parsed = (isShare ? percentage : size).safeParse(written);
    if (parsed.success) return isShare ? { fraction: parsed.data } : { bytes: parsed.data };
    context.addIssue({
      code: 'custom',
      message: `"${written}" is not a share from 0% to 100%, or a size such as 64MiB`,
    });
    return z.NEVER;
  });

const remote = z
  .union([z.array(label), z.record(z.string(), portion)], { error: 'expected a list of buffers, or a share of each' })
  .transform(
    (written): Map<string, Portion> =>
      new Map(Array.isArray(written) ? written.map((buffer) => [buffer, { fraction: 1 }]) : Object.entries(written)),
  );

const process = z.strictObject({
  name: label,
  node: label.optional(),
  priority: z
    .int()
    .refine((priority) => priority >= 1 && priority <= 5, { error: ({ input }) => `must be from 1 to 5, not ${input}` })
    .meta({ minimum: 1, maximum: 5 })
    .default(3),
  start: time.default(0),
  /** Read apart, by the schema of its kind. */
  workload: z.looseObject({}),
  group: label.optional(),
  remote: remote.optional(),
  interleave: z
    .record(z.string(), z.int().min(0).max(255))
    .refine((weights) => Object.values(weights).some((weight) => weight > 0), 'needs a weight above 0')
    .optional(),
  pageTables: z.string().optional(),
});

export const scenarioSchema = z.strictObject({
  $schema: z.string().optional(),
  version: z
    .literal(SCENARIO_VERSION, {
      error: ({ input }) =>
        typeof input !== 'number'
          ? `expected the number ${SCENARIO_VERSION}, with no quotes`
          : `this farpage reads version ${SCENARIO_VERSION} of the format, not ${JSON.stringify(input)}`,
    })
    .optional(),
  seed: z.int().default(1),
  until: time.optional(),
  calm: z.boolean().default(false),
  detail: oneOf('detail', ['burst', 'line']).default('burst'),
  system: namedIn('system', systems).prefault('pms'),
  platform: platformSchema.prefault('exanest'),
  /** Read apart, by its form. */
  topology: z.unknown().optional(),
  kernel: kernel.default({}),
  monitor: monitor.prefault({}),
  groups: groupsSchema,
  processes: z.array(process).max(LIMITS.processes).default([]),
  events: z.array(eventSchema).default([]),
  components: ownComponents.default({}),
  invariants: z.array(ownInvariant).default([]),
});

export type ReadScenario = z.output<typeof scenarioSchema>;
