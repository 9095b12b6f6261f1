import { spawnSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import {
  accessSync,
  constants,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { showStatus } from '../../campaign/progress.js';
import { packageFile } from '../../package.js';
import { cannotRecord, findCompiler, PLATFORM, type Valgrind } from './toolchain.js';

/** The functions of valgrind's core that recorder/room.c and recorder/binaries.c stand in for. */
const WRAPPED = [
  'vgPlain_am_get_advisory',
  'vgPlain_do_syscall',
  'vgModuleLocal_am_barf_toolow',
  'vgModuleLocal_img_get',
];

/** A tool has no C library, and is linked whole at an address of valgrind's choosing. */
const flagsFor = ({ headers, loadAddress }: Valgrind): string[] => [
  ...['-O2', '-std=gnu11', '-Wall', '-Wextra', '-Wno-unused-parameter'],
  ...(process.env.FARPAGE_REQUIRE_VALGRIND ? ['-Werror'] : []),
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

function compile(sources: readonly string[], valgrind: Valgrind, target: string): void {
  const compiler = findCompiler();
  // Two first uses each build their own draft, and either may win the rename.
  const draft = `${target}.${randomUUID()}.tmp`;
  showStatus('building the recorder, once');
  try {
    const flags = [...flagsFor(valgrind), ...sources, '-o', draft, ...valgrind.libraries, '-lgcc'];
    const { status, stderr, error } = spawnSync(compiler, flags, {
      encoding: 'utf8',
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    if (status !== 0) {
      const complaint = error?.message ?? /.*(?:error|undefined|cannot).*/.exec(stderr)?.[0] ?? stderr.slice(0, 300);
      throw cannotRecord(`${compiler} could not build the recorder (${complaint.trim()}): set CC to gcc or clang`);
    }
    renameSync(draft, target);
  } finally {
    rmSync(draft, { force: true });
    showStatus('');
  }
}

/** The tool's path, less its platform. With no cache folder to write to, it is built in `scratch` for this use alone. */
export function builtRecorder(valgrind: Valgrind, scratch: string): string {
  const folder = packageFile('recorder');
  const files = readdirSync(folder)
    .filter((file) => /\.[ch]$/.test(file))
    .sort()
    .map((file) => join(folder, file));
  const stamps = valgrind.libraries.map((library) => statSync(library).mtimeMs);
  const hash = createHash('sha256').update(JSON.stringify([valgrind.description, stamps, flagsFor(valgrind)]));
  for (const file of files) hash.update(readFileSync(file));
  const name = `recorder-${hash.digest('hex').slice(0, 16)}`;
  const cached = join(cacheFolder(), name);
  if (existsSync(`${cached}-${PLATFORM}`)) return cached;
  const tool = canWriteIn(cacheFolder()) ? cached : join(scratch, name);
  compile(
    files.filter((file) => file.endsWith('.c')),
    valgrind,
    `${tool}-${PLATFORM}`,
  );
  return tool;
}
