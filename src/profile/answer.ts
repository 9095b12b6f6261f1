// A profile as a function from options to a result. It prints nothing.
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PAGE_BYTES } from '../../machines/units.js';
import { InputError } from '../input-error.js';
import { openRecording } from '../workloads/recording/recording.js';
import { checkPlanFolder, checkPlannable, writePlan } from './plan/write.js';
import { type Answer, profileOf } from './profile.js';
import { type RecordOptions, record } from './recorder/record.js';
import { makeScratch } from './recorder/scratch.js';
import { shortfallOf } from './report.js';
import { compareStrategies } from './strategies/compare.js';
import { planBench } from './timing/bench.js';

const DEFAULT_BUDGET = 0.1;

export interface AnswerOptions {
  /** Each is `path=value`, as for `--set`. */
  readonly set?: readonly string[];
  /** A scenario's file, whose platform and topology are taken. */
  readonly machine?: string;
  readonly within?: number;
  readonly exact?: boolean;
  /** A folder to write the advice to, as a plan. */
  readonly plan?: string;
  /** The share of its memory that is local, such as 0.5, at which to compare every way of placing pages. */
  readonly local?: number;
  /** So many copies of the program share the card. */
  readonly tenants?: number;
  readonly onProgress?: (doing: string) => void;
}

function checkLocal({ local }: AnswerOptions): void {
  if (local !== undefined && !(local > 0 && local <= 1))
    throw new InputError('--local must be a share above 0% and up to 100%');
}

async function withStrategies(answer: Answer, file: string, options: AnswerOptions): Promise<Answer> {
  const { local, machine, set, tenants, onProgress = (): void => {} } = options;
  if (local === undefined) return answer;
  const { profile } = answer;
  const trial = { file, flags: { machine, set, tenants } };
  const { strategies, warnings } = await compareStrategies(trial, answer, local, onProgress);
  return {
    ...answer,
    profile: { ...profile, warnings: [...profile.warnings, ...warnings], localShare: local, strategies },
  };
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
  checkLocal(options);
  const releases: (() => void)[] = [];
  try {
    const recording = openRecording(file, (release) => releases.push(release));
    if (options.local === undefined) onOpen();
    if (options.plan !== undefined) checkPlannable(recording);
    const plan = await planBench(options, recording.pages.count * PAGE_BYTES);
    const hasTenants = options.tenants !== undefined;
    const answer = await withStrategies(
      profileOf(recording, plan, { within, exact, hasTenants, onProgress }),
      file,
      options,
    );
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
  checkLocal(options);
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
