// Finds what the recorder is built with. Valgrind's libraries are under the GPL, so the package ships no binary.
import { spawnSync } from 'node:child_process';
import { accessSync, constants, existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { InputError } from '../../input-error.js';

export const PLATFORM = 'amd64-linux';

const STILL_WORKS =
  '"farpage profile FILE" still reads a recording made on another machine, and "farpage run --trace" a trace from another tool';

export const cannotRecord = (cause: string): InputError => new InputError(`cannot record: ${cause}. ${STILL_WORKS}.`);

const missing = (what: string, debian: string, fedora: string, refusal = cannotRecord): InputError =>
  refusal(`${what}: install it with "apt-get install ${debian}" or "dnf install ${fedora}"`);

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** As a shell would find it. */
export function findProgram(name: string): string | undefined {
  const places = name.includes('/') ? [name] : (process.env.PATH ?? '').split(delimiter).map((dir) => join(dir, name));
  return places.find(isProgram);
}

export interface Valgrind {
  readonly launcher: string;
  /** Its valgrind.pc. */
  readonly description: string;
  readonly headers: string;
  readonly libraries: readonly string[];
  readonly loadAddress: string;
}

function descriptionBeside(launcher: string): string | undefined {
  const prefix = dirname(dirname(realpathSync(launcher)));
  const usual = ['lib/x86_64-linux-gnu', 'lib64', 'lib'].map((dir) => join(prefix, dir, 'pkgconfig/valgrind.pc'));
  const asked = (): string =>
    spawnSync('pkg-config', ['--variable=pcfiledir', 'valgrind'], { encoding: 'utf8' }).stdout?.trim() ?? '';
  return usual.find(existsSync) ?? [join(asked() || prefix, 'valgrind.pc')].find(existsSync);
}

export function findValgrind(): Valgrind {
  if (process.platform !== 'linux' || process.arch !== 'x64')
    throw cannotRecord(`the recorder needs Linux on x86-64, and this is ${process.platform} on ${process.arch}`);
  const found = findProgram('valgrind');
  if (found === undefined) throw missing('valgrind is missing', 'valgrind', 'valgrind valgrind-tools-devel');
  const file = descriptionBeside(found);
  const description = file === undefined ? '' : readFileSync(file, 'utf8');
  const variable = (name: string): string =>
    (new RegExp(`^${name}=(.*)$`, 'm').exec(description)?.[1] ?? '').replace(/\$\{(\w+)\}/g, (_, other) =>
      variable(other),
    );
  const library = (name: string): string => join(variable('libdir'), 'valgrind', `lib${name}-${PLATFORM}.a`);
  const headers = variable('includedir');
  if (file === undefined || ![join(headers, 'pub_tool_basics.h'), library('coregrind')].every(existsSync))
    throw missing("valgrind's kit of headers and libraries for tools is missing", 'valgrind', 'valgrind-tools-devel');
  return {
    // Debian's `valgrind` is a script that changes the program's environment, and with it how C++ allocates.
    launcher: [`${realpathSync(found)}.bin`].find(isProgram) ?? found,
    description,
    headers,
    libraries: ['coregrind', 'vex', 'gcc-sup'].map(library).filter(existsSync),
    loadAddress: variable('valt_load_address'),
  };
}

export function compilerOnPath(): string | undefined {
  const named = process.env.CC?.trim();
  return (named ? [named] : ['cc', 'gcc', 'clang']).map(findProgram).find((path) => path !== undefined);
}

export function findCompiler(refusal = cannotRecord): string {
  const named = process.env.CC?.trim();
  const compiler = compilerOnPath();
  if (compiler !== undefined) return compiler;
  throw missing(
    named ? `the C compiler that CC names, "${named}", is missing` : 'a C compiler is missing',
    'gcc',
    'gcc',
    refusal,
  );
}
