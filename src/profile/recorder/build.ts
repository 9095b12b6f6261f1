import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { accessSync, constants, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { showStatus } from '../../campaign/progress.js';
import type { InputError } from '../../input-error.js';
import { packageFile } from '../../package.js';
import { makeScratch } from './scratch.js';
import { cannotRecord, findCompiler, PLATFORM, type Valgrind } from './toolchain.js';

/** The functions of valgrind's core that recorder/room.c, binaries.c and prefetches.c stand in for. */
const WRAPPED = [
  'vgPlain_am_get_advisory',
  'vgPlain_do_syscall',
  'sanityCheckIRSB',
  'do_minimal_initial_iropt_BB',
  'vgModuleLocal_am_barf_toolow',
  'vgModuleLocal_img_get',
];

/** A tool has no C library, and is linked whole at an address of valgrind's choosing. */
const flagsFor = ({ headers, loadAddress }: Valgrind): string[] => [
  ...['-O2', '-std=gnu11'],
  ...['-fno-stack-protector', '-fno-builtin', '-fno-strict-aliasing', '-fno-pie', '-U_FORTIFY_SOURCE'],
  ...['-DVGA_amd64=1', '-DVGO_linux=1', '-DVGP_amd64_linux=1', '-DVGPV_amd64_linux_vanilla=1', '-isystem', headers],
  ...['-static', '-nodefaultlibs', '-nostartfiles', '-u', '_start', '-Wl,--build-id=none'],
  ...WRAPPED.map((name) => `-Wl,--wrap=${name}`),
  `-Wl,-Ttext-segment=${loadAddress}`,
];

function cacheFolder(): string {
  const { XDG_CACHE_HOME: named = '' } = process.env;
  return join(isAbsolute(named) ? named : join(homedir(), '.cache'), 'farpage');
}

function canWriteIn(folder: string): boolean {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** Something that the package ships as C. */
export interface Recipe {
  readonly name: string;
  /** Of the file's name. */
  readonly ending: string;
  readonly files: readonly string[];
  readonly flags: readonly string[];
  readonly libraries: readonly string[];
  /** Whatever else a change in calls for a new build. */
  readonly stamp?: unknown;
  readonly refusal: (cause: string) => InputError;
}

export const sourcesIn = (folder: string): string[] =>
  readdirSync(packageFile(folder))
    .filter((file) => /\.[ch]$/.test(file))
    .sort()
    .map((file) => packageFile(join(folder, file)));

function compile({ name, files, flags, libraries, refusal }: Recipe, target: string): void {
  const compiler = findCompiler(refusal);
  // Two first uses each build their own draft, and either may win the rename.
  const { folder, remove } = makeScratch(dirname(target));
  const draft = join(folder, name);
  const warnings = [
    '-Wall',
    '-Wextra',
    '-Wno-unused-parameter',
    ...(process.env.FARPAGE_REQUIRE_VALGRIND ? ['-Werror'] : []),
  ];
  showStatus(`building the ${name}, once`);
  try {
    const words = [...warnings, ...flags, ...files.filter((file) => file.endsWith('.c')), '-o', draft, ...libraries];
    const { status, stderr, error } = spawnSync(compiler, words, {
      encoding: 'utf8',
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    if (status !== 0) {
      const complaint = error?.message ?? /.*(?:error|undefined|cannot).*/.exec(stderr)?.[0] ?? stderr.slice(0, 300);
      throw refusal(`${compiler} could not build the ${name} (${complaint.trim()}): set CC to gcc or clang`);
    }
    renameSync(draft, target);
  } finally {
    remove();
    showStatus('');
  }
}

/** With no cache folder to write to, it is built in `scratch` for this use alone. */
export function built(recipe: Recipe, scratch: string): string {
  const hash = createHash('sha256').update(JSON.stringify([recipe.stamp, recipe.flags, recipe.libraries]));
  for (const file of recipe.files) hash.update(readFileSync(file));
  const name = `${recipe.name}-${hash.digest('hex').slice(0, 16)}${recipe.ending}`;
  const cached = join(cacheFolder(), name);
  if (existsSync(cached)) return cached;
  const target = canWriteIn(cacheFolder()) ? cached : join(scratch, name);
  compile(recipe, target);
  return target;
}

/** The tool's path, less its platform. */
export function builtRecorder(valgrind: Valgrind, scratch: string): string {
  const ending = `-${PLATFORM}`;
  const recipe = {
    ...{ name: 'recorder', ending, files: sourcesIn('recorder'), flags: flagsFor(valgrind), refusal: cannotRecord },
    libraries: [...valgrind.libraries, '-lgcc'],
    stamp: [valgrind.description, valgrind.libraries.map((library) => statSync(library).mtimeMs)],
  };
  return built(recipe, scratch).slice(0, -ending.length);
}
