import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { InputError } from '../../input-error.js';
import { type Source, sourceOf } from '../../text/source.js';
import { builtInScenario } from '../built-in.js';
import { onCase } from './case.js';
import { isModule, loadSource } from './load.js';
import { loadMachine, withMachine } from './machine.js';
import { readValue, splitAssignment, withValue } from './overrides.js';

const TRACE_PROCESS = 'trace';

/** The flags that make or change a scenario. */
export interface ScenarioFlags {
  /** A scenario whose platform and topology are taken. */
  readonly machine?: string;
  /** That file's content, where it has been read already. */
  readonly machineText?: string;
  /** A scenario that gives all that the written one leaves out, and that file's content. */
  readonly case?: string;
  readonly caseText?: string;
  readonly trace?: string;
  readonly remote?: string;
  readonly set?: readonly string[];
  readonly seed?: number;
}

/** The trace runs first among the scenario's own processes, if it has any. */
function withTrace(source: Source, trace: string): Source {
  if (typeof source.data !== 'object' || Array.isArray(source.data)) return source;
  const others: unknown = Reflect.get(Object(source.data), 'processes') ?? [];
  if (!Array.isArray(others)) return source;
  const file = trace === '-' || source.folder === '.' ? trace : resolve(trace);
  const processes = [{ name: TRACE_PROCESS, workload: { kind: 'trace', file } }, ...others];
  return {
    ...source,
    data: { ...Object(source.data), processes },
    placeOf: (path) => {
      const [key, index, ...rest] = path;
      if (key !== 'processes' || typeof index !== 'number') return source.placeOf(path);
      return index === 0 ? { file: `--trace ${trace}` } : source.placeOf([key, index - 1, ...rest]);
    },
  };
}

/** With a trace, the path `remote` stands for the share of the trace's memory that is remote. */
export const fullPath = (path: string, flags: ScenarioFlags): string =>
  flags.trace !== undefined && path === 'remote' ? 'processes.0.remote.memory' : path;

export async function withFlags(written: Source | undefined, flags: ScenarioFlags): Promise<Source> {
  const { machine, trace, remote, set = [], seed } = flags;
  if (remote !== undefined && trace === undefined) {
    throw new InputError('--remote needs --trace; in a scenario, give a process the key "remote"');
  }
  let source = written ?? sourceOf(trace === undefined ? builtInScenario : {});
  if (flags.case !== undefined) source = await onCase(source, flags.case, flags.caseText);
  if (machine !== undefined) source = withMachine(source, await loadMachine(machine, flags.machineText), machine);
  if (trace !== undefined) source = withTrace(source, trace);
  if (remote !== undefined) source = withValue(source, fullPath('remote', flags), remote, `--remote ${remote}`);
  for (const assignment of set) {
    const { path, text } = splitAssignment(assignment, '--set');
    const origin = `--set ${assignment}`;
    if ((path === 'seed' || path === 'remote') && flags[path] !== undefined)
      throw new InputError(`it conflicts with --${path}: give one of them`, { file: origin });
    source = withValue(source, fullPath(path, flags), await readValue(text, origin), origin);
  }
  return seed === undefined ? source : withValue(source, 'seed', seed, `--seed ${seed}`);
}

/** A file that is neither named nor written as a scenario is most often a trace, given without its flag. */
async function loadArgument(file: string): Promise<Source> {
  if (isModule(file) || /\.(ya?ml|json)$/i.test(file) || !existsSync(file)) return loadSource(file);
  try {
    const source = await loadSource(file);
    if (typeof source.data !== 'object') throw new InputError('it is not a scenario', { file });
    return source;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${error.reason}; if it is a memory trace, use "farpage run --trace"`, error.place);
  }
}

export const sourceFromFlags = async (file: string | undefined, flags: ScenarioFlags): Promise<Source> =>
  withFlags(file === undefined ? undefined : await loadArgument(file), flags);
