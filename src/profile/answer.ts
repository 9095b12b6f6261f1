// A profile as a function from options to a result. It prints nothing.
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PAGE_BYTES } from '../../machines/units.js';
import { openRecording, type Recording } from '../workloads/recording/recording.js';
import { checkPlanFolder, checkPlannable, writePlan } from './plan/write.js';
import { type Answer, profileOf } from './profile.js';
import { type RecordOptions, record } from './recorder/record.js';
import { makeScratch } from './recorder/scratch.js';
import { shortfallOf } from './report.js';
import { compareStrategies } from './strategies/compare.js';
import { DigestWriter } from './strategies/digest.js';
import { checkStrategyOptions, type StrategyOptions } from './strategies/options.js';
import { type Bench, planBench } from './timing/bench.js';

const DEFAULT_BUDGET = 0.1;

export interface AnswerOptions extends StrategyOptions {
  /** Each is `path=value`, as for `--set`. */
  readonly set?: readonly string[];
  /** A scenario's file, whose platform and topology are taken. */
  readonly machine?: string;
  readonly within?: number;
  readonly exact?: boolean;
  /** A folder to write the advice to, as a plan. */
  readonly plan?: string;
  /** So many copies of the program share the card. */
  readonly tenants?: number;
  readonly onProgress?: (doing: string) => void;
  /** Called once a comparison can be stopped, and still give the rows that it has. */
  readonly interruption?: () => AbortSignal;
}

async function withStrategies(answer: Answer, file: string, plan: Bench, options: AnswerOptions): Promise<Answer> {
  const { local, machine, set, tenants, onProgress = (): void => {} } = options;
  if (local === undefined) return answer;
  const { profile, survey } = answer;
  const source = { file, plan, digest: survey.digest?.finish(), flags: { machine, set, tenants } };
  const comparison = await compareStrategies(answer, { ...options, ...source, local, onProgress });
  const warnings = [...profile.warnings, ...comparison.warnings];
  return { ...answer, profile: { ...profile, localShare: local, ...comparison, warnings } };
}

function withPlanIn(folder: string, answer: Answer): Answer {
  const { profile } = answer;
  const plan = writePlan(folder, answer);
  return { ...answer, profile: { ...profile, warnings: [...profile.warnings, ...shortfallOf(profile, plan)], plan } };
}

/** `onOpen` is called once the file needs its name no more. */
export async function profileRecording(file: string, options: AnswerOptions, onOpen = (): void => {}): Promise<Answer> {
  const { within = DEFAULT_BUDGET, exact = false, onProgress = (): void => {} } = options;
  if (options.plan !== undefined) checkPlanFolder(options.plan);
  checkStrategyOptions(options);
  const releases: (() => void)[] = [];
  try {
    const recording = openRecording(file, (release) => releases.push(release));
    const isCompared = options.local !== undefined;
    if (!(isCompared && exact)) onOpen();
    if (options.plan !== undefined) checkPlannable(recording);
    const plan = await planBench(options, recording.pages.count * PAGE_BYTES);
    const hasTenants = options.tenants !== undefined;
    const startDigest = (split: Recording): DigestWriter => {
      const writer = new DigestWriter(split, plan.settings.kernel.sampleNs);
      releases.push(() => writer.close());
      return writer;
    };
    const digestOf = isCompared && !exact ? startDigest : undefined;
    const plain = profileOf(recording, plan, { within, exact, hasTenants, digestOf, onProgress });
    const answer = await withStrategies(plain, file, plan, options);
    return options.plan === undefined ? answer : withPlanIn(options.plan, answer);
  } finally {
    for (const release of releases) release();
  }
}

/** Records the command for `use`, and keeps the recording only if `out` names a file for it. */
export async function withRecording<Result>(
  command: readonly string[],
  options: AnswerOptions & RecordOptions & { readonly out?: string },
  use: (file: string, onOpen: () => void) => Promise<Result>,
): Promise<Result> {
  // All that can be refused is refused before the program runs.
  checkStrategyOptions(options);
  await planBench(options, 0);
  if (options.plan !== undefined) checkPlanFolder(options.plan);
  const scratch = makeScratch(tmpdir());
  try {
    const file = options.out ?? join(scratch.folder, 'recording');
    await record(command, file, options);
    // An open file needs no name, and without one it goes however this process ends.
    return await use(file, scratch.remove);
  } finally {
    scratch.remove();
  }
}
