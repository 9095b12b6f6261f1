import { readText } from '../files/text.js';
import { LIMITS } from '../limits.js';
import { processesIn, workloadFiles } from '../scenario/inputs.js';
import { caseTextOf } from '../scenario/reading/case.js';
import { type ScenarioFlags, withFlags } from '../scenario/reading/flags.js';
import { isModule, loadSource } from '../scenario/reading/load.js';
import { machineTextOf } from '../scenario/reading/machine.js';
import type { Source } from '../text/source.js';
import { moduleFiles } from './module-files.js';
import { type FilePaths, type SharedFile, type SharedFiles, shareFile } from './shared-files.js';

/** A scenario as plain data, from which any worker makes the same `Source`. */
export interface Recipe {
  readonly file?: string;
  /** The content of a YAML or JSON file. A module is code, and does not travel. */
  readonly text?: string;
  readonly flags: ScenarioFlags;
}

export function recipeOf(file: string | undefined, flags: ScenarioFlags = {}): Recipe {
  const { machine, trace, remote, set, seed } = flags;
  const text = file === undefined || isModule(file) ? undefined : readText(file, LIMITS.scenarioBytes);
  const hardware = machine !== undefined && { machine, machineText: machineTextOf(machine) };
  const base = flags.case !== undefined && { case: flags.case, caseText: caseTextOf(flags.case) };
  return { file, text, flags: { trace, remote, set, seed, ...hardware, ...base } };
}

/** The scenario before the flags have changed it. */
export async function writtenIn({ file, text }: Recipe, paths: FilePaths = {}): Promise<Source | undefined> {
  if (file === undefined) return undefined;
  if (text !== undefined) return (await import('../scenario/reading/yaml.js')).yamlSource(text, file);
  return { ...(await loadSource(paths['module 0'] ?? file)), placeOf: () => ({ file }) };
}

export const sourceFrom = async (recipe: Recipe, paths: FilePaths = {}): Promise<Source> =>
  withFlags(await writtenIn(recipe, paths), recipe.flags);

/** The scenario's module with its imports, and each file that a workload reads. `standIn` gives a pipe's copy. */
export async function filesOf(source: Source, standIn = (path: string): string => path): Promise<SharedFiles> {
  const files: Record<string, SharedFile> = {};
  const modules = source.module === undefined ? [] : await moduleFiles(source.module);
  for (const [index, path] of modules.entries()) files[`module ${index}`] = await shareFile(path);
  for (const [index, path] of workloadFiles(source)) files[`process ${index}`] = await shareFile(standIn(path));
  return files;
}

/** Points each workload at the place where this machine has its file. */
export function relocated(source: Source, paths: FilePaths): Source {
  const processes = processesIn(source).map((process, index) => {
    const file = paths[`process ${index}`];
    return file === undefined ? process : { ...process, workload: { ...process?.workload, file } };
  });
  return processes.length === 0 ? source : { ...source, data: { ...Object(source.data), processes } };
}
