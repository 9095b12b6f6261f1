import { dirname, resolve } from 'node:path';
import { readText } from '../../files/text.js';
import { InputError } from '../../input-error.js';
import { LIMITS } from '../../limits.js';
import { packageEntry } from '../../package.js';
import type { Source } from '../../text/source.js';

export const isModule = (file: string): boolean => /\.[cm]?[jt]s$/i.test(file);

/** `farpage` and `xstate` in a module are this very copy, wherever the module lies and whatever is installed there. */
export async function importModule(file: string): Promise<Record<string, unknown>> {
  readText(file, LIMITS.scenarioBytes);
  const { createJiti } = await import('jiti');
  const virtualModules = { farpage: packageEntry('api'), xstate: await import('xstate') };
  const jiti = createJiti(resolve(file), { virtualModules, fsCache: false, interopDefault: false, tryNative: false });
  try {
    return await jiti.import(resolve(file));
  } catch (error) {
    const message = error instanceof Error ? error.message.split('\n')[0].trim() : String(error);
    const line =
      (error instanceof Error && error.stack?.split(`${resolve(file)}:`)[1]?.match(/^\d+/)?.[0]) || undefined;
    throw new InputError(`the module does not load: ${message}`, {
      file,
      line: line === undefined ? undefined : Number(line),
    });
  }
}

async function importScenario(file: string): Promise<Source> {
  const exported = await importModule(file);
  if (exported.default === undefined) throw new InputError('the module has no default export', { file });
  return { data: exported.default, folder: dirname(file), module: resolve(file), placeOf: () => ({ file }) };
}

/** Reads YAML, JSON, or a TypeScript or JavaScript module. */
export async function loadSource(file: string): Promise<Source> {
  if (isModule(file)) return importScenario(file);
  const { yamlSource } = await import('./yaml.js');
  return yamlSource(readText(file, LIMITS.scenarioBytes), file);
}
