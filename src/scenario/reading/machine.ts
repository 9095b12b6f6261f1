import { readText } from '../../files/text.js';
import { InputError } from '../../input-error.js';
import { LIMITS } from '../../limits.js';
import type { Source } from '../../text/source.js';
import { isModule } from './load.js';

const TAKEN = ['platform', 'topology'];

export const machineTextOf = (file: string): string => readText(file, LIMITS.scenarioBytes);

export async function loadMachine(file: string, text = machineTextOf(file)): Promise<Source> {
  if (isModule(file)) throw new InputError('--machine takes YAML or JSON, and not a module', { file });
  if (/^\W*(?:Numa node|available: \d+ nodes|Architecture:)/m.test(text))
    throw new InputError('it is the output of a tool: "farpage machine" makes a file for --machine from it', { file });
  return (await import('./yaml.js')).yamlSource(text, file);
}

/** The scenario on another's hardware. Both of its own keys go, since a topology's figures mean nothing on another platform. */
export function withMachine(source: Source, machine: Source, file: string): Source {
  if (typeof source.data !== 'object' || Array.isArray(source.data)) return source;
  const isTaken = ([key]: readonly PropertyKey[]): boolean => TAKEN.includes(String(key));
  const hardware = Object.entries(Object(machine.data)).filter(([key]) => TAKEN.includes(key));
  if (hardware.length === 0) {
    const reason = 'it has no "platform" or "topology": "farpage machine" makes such a file from the output of mlc';
    throw new InputError(reason, { file });
  }
  const own = Object.entries(Object(source.data)).filter(([key]) => !TAKEN.includes(key));
  const data = Object.fromEntries([...own, ...hardware]);
  return { ...source, data, placeOf: (path) => (isTaken(path) ? machine : source).placeOf(path) };
}
