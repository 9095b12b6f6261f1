// A plan is a folder with all that a server needs: the rules, the library that heeds them, and the script that preloads it.
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { onFile } from '../../files/file-error.js';
import { checkWritable } from '../../files/output.js';
import { InputError } from '../../input-error.js';
import { packageFile } from '../../package.js';
import type { Recording } from '../../workloads/recording/recording.js';
import type { Answer } from '../profile.js';
import { built, sourcesIn } from '../recorder/build.js';
import { makeScratch } from '../recorder/scratch.js';
import type { PlanSummary } from '../result.js';
import { rulesOf } from './rules.js';
import { PLAN_HEAD, planText } from './text.js';

const [RULES, LIBRARY, SCRIPT] = ['plan.txt', 'libfarpage.so', 'run'];

const FLAGS = [
  ...[
    '-O2',
    '-std=gnu11',
    '-shared',
    '-fPIC',
    '-fno-plt',
    '-falign-functions=64',
    '-fno-stack-protector',
    '-U_FORTIFY_SOURCE',
  ],
  // The compiler must not turn the library's own malloc into a call of calloc.
  ...['malloc', 'calloc', 'realloc', 'free'].map((name) => `-fno-builtin-${name}`),
  ...['-Wl,-Bsymbolic-functions', '-Wl,-z,now', '-Wl,-e,try_plan'],
];
/** Before glibc 2.34, these hold what is now in libc. On such a server, `run` preloads them. */
const LIBRARIES = ['-Wl,--as-needed', '-l:libdl.so.2', '-l:libpthread.so.0'];

const cannotPlan = (cause: string): InputError => new InputError(`cannot write a plan: ${cause}`);

function withLibrary<T>(use: (library: string) => T): T {
  if (process.platform !== 'linux' || process.arch !== 'x64')
    throw cannotPlan(`its library is built on Linux on x86-64, and this is ${process.platform} on ${process.arch}`);
  const { folder, remove } = makeScratch(tmpdir());
  try {
    const files = [...sourcesIn('placer'), packageFile('recorder/python.h')];
    return use(
      built({ name: 'placer', ending: '.so', files, flags: FLAGS, libraries: LIBRARIES, refusal: cannotPlan }, folder),
    );
  } finally {
    remove();
  }
}

/** Throws now, before a long run, if `writePlan` would. A plan replaces an earlier plan, and nothing else. */
export function checkPlanFolder(folder: string): void {
  const refusal = (cause: string): InputError => new InputError(`cannot write a plan: ${cause}`, { file: folder });
  if (folder === '') throw cannotPlan('the name of the folder is empty');
  if (existsSync(folder) && !statSync(folder).isDirectory()) throw refusal('it is a file, not a folder');
  const there = [RULES, LIBRARY, SCRIPT].map((name) => join(folder, name)).filter(existsSync);
  for (const file of existsSync(folder) ? [join(folder, RULES), ...there] : [resolve(folder)]) checkWritable(file);
  const foreign = there.find(
    (file) =>
      !onFile(file, 'read', () => readFileSync(file)).includes(file.endsWith(RULES) ? PLAN_HEAD : 'FARPAGE_PLAN'),
  );
  if (foreign !== undefined) throw refusal(`it would overwrite ${foreign}, which is not a plan's`);
  withLibrary(() => {});
}

export function checkPlannable({ version, file }: Recording): void {
  if (version > 1) return;
  const cause = 'a recording of version 1 does not tell how its blocks were made: record the program again';
  throw new InputError(`cannot write a plan: ${cause}`, { file: file.name });
}

export function writePlan(folder: string, answer: Answer): PlanSummary {
  const { profile, recording } = answer;
  const rules = rulesOf(answer);
  const isNew = !existsSync(folder);
  const scratch = makeScratch(isNew ? dirname(resolve(folder)) : folder);
  const draft = join(scratch.folder, 'plan');
  try {
    onFile(folder, 'write', () => {
      mkdirSync(draft);
      writeFileSync(join(draft, RULES), planText(profile, recording, rules));
      copyFileSync(packageFile(`placer/${SCRIPT}`), join(draft, SCRIPT));
      withLibrary((library) => copyFileSync(library, join(draft, LIBRARY)));
      for (const name of [LIBRARY, SCRIPT]) chmodSync(join(draft, name), 0o755);
      // A program that is running keeps the library that it has.
      for (const name of isNew ? [''] : [LIBRARY, SCRIPT, RULES]) renameSync(join(draft, name), join(folder, name));
    });
  } finally {
    scratch.remove();
  }
  const { remoteShare, slowdown, unplaced } = rules;
  return { folder, remoteShare, ...(slowdown !== undefined && { slowdown }), unplaced };
}
