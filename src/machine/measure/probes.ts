// Builds and runs the C programs of probes/.
import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { InputError } from '../../input-error.js';
import { packageFile } from '../../package.js';
import { compilerOnPath } from '../../profile/recorder/toolchain.js';

/** By a probe's name, its time in nanoseconds at each size, smallest first. */
export type Readings = Readonly<Record<string, readonly (readonly [size: number, timeNs: number])[]>>;

export const cannotMeasure = (cause: string): InputError =>
  new InputError(
    `cannot measure: ${cause}. Without --measure, "farpage machine" reads the firmware's figures, or mlc's`,
  );

const run = promisify(execFile);

function complaintOf(error: unknown): string {
  const { killed, stderr = '', signal, message } = Object(error);
  if (killed) return 'the time ran out';
  return (/.*(?:error|cannot).*/.exec(stderr)?.[0] ?? (signal ? `the probe was ended by ${signal}` : message)).trim();
}

/** Returns the program's path. */
export async function buildProbes(folder: string): Promise<string> {
  const compiler = compilerOnPath();
  if (compiler === undefined)
    throw cannotMeasure('the probes need a C compiler: install gcc or clang, or name one in the variable CC');
  const sources = readdirSync(packageFile('probes')).filter((file) => file.endsWith('.c'));
  const program = join(folder, 'probes');
  const files = sources.map((file) => join(packageFile('probes'), file));
  await run(compiler, ['-O2', '-std=gnu11', '-pthread', ...files, '-o', program]).catch((error: unknown) => {
    throw cannotMeasure(`${compiler} could not build the probes (${complaintOf(error)})`);
  });
  return program;
}

/** Returns the readings, or why there are none. */
export async function probe(
  program: string,
  words: readonly (string | number)[],
  timeoutMs: number,
): Promise<Readings | string> {
  try {
    const { stdout } = await run(program, words.map(String), { timeout: Math.max(Math.round(timeoutMs), 1) });
    const readings: Record<string, [number, number][]> = {};
    for (const [, name, size, timeNs] of stdout.matchAll(/^(\S+) (\d+) (\S+)$/gm))
      readings[name] = [...(readings[name] ?? []), [Number(size), Number(timeNs)]];
    for (const curve of Object.values(readings)) curve.sort(([a], [b]) => a - b);
    return readings;
  } catch (error) {
    return complaintOf(error);
  }
}

/** The lower of the two, where they are even. */
export const medianOf = (values: readonly number[]): number =>
  values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];

/**
 * Each reading's lower quartile over several rounds: other work only ever adds time, and the very best is luck.
 * A lone chase loses its cache to any burst of other work, so its best is taken.
 */
export const usualOf = (rounds: readonly Readings[]): Readings =>
  Object.fromEntries(
    Object.entries(rounds[0]).map(([name, curve]) => [
      name,
      curve.map(([size], at) => {
        const timesNs = rounds.map((round) => round[name][at][1]).sort((a, b) => a - b);
        return [size, timesNs[name === 'chase' ? 0 : rounds.length >> 2]] as const;
      }),
    ]),
  );
