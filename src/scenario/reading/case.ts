import { readText } from '../../files/text.js';
import { InputError } from '../../input-error.js';
import { LIMITS } from '../../limits.js';
import type { Path, Source } from '../../text/source.js';
import { isModule } from './load.js';

/** Their keys are merged one by one. Any other key of the design's takes the place of the case's. */
const SECTIONS = ['kernel', 'monitor'];

export function caseTextOf(file: string): string {
  if (isModule(file))
    throw new InputError('--case takes YAML or JSON. Give the module first: check MODULE --case SCENARIO', { file });
  return readText(file, LIMITS.scenarioBytes);
}

const valueAt = (data: unknown, path: Path): unknown =>
  path.reduce((value, key) => Reflect.get(Object(value), key), data);

/** A design, which is a scenario with parts and invariants but no programs, laid over the scenario in `file`. */
export async function onCase(design: Source, file: string, text = caseTextOf(file)): Promise<Source> {
  const base = (await import('./yaml.js')).yamlSource(text, file);
  if (typeof base.data !== 'object' || Array.isArray(base.data)) throw new InputError('it is not a scenario', { file });
  if (valueAt(design.data, ['processes', 0]) !== undefined)
    throw new InputError('it has "processes" of its own, so it takes no --case', design.placeOf(['processes']));
  const [own, given]: Record<string, unknown>[] = [Object(design.data), Object(base.data)];
  const sections = SECTIONS.filter((key) => own[key] !== undefined && given[key] !== undefined).map((key) => [
    key,
    { ...Object(given[key]), ...Object(own[key]) },
  ]);
  const data = { ...given, ...own, ...Object.fromEntries(sections), processes: given.processes };
  // The case may name a built-in migrator, and the design's own is what is to be checked.
  if (valueAt(own, ['components', 'migrator']) !== undefined && valueAt(given, ['kernel', 'migration']) !== undefined)
    data.kernel = { ...data.kernel, migration: valueAt(own, ['kernel', 'migration']) ?? 'own' };
  const isOwn = (path: Path): boolean =>
    path[0] !== 'processes' && valueAt(own, path.slice(0, SECTIONS.includes(String(path[0])) ? 2 : 1)) !== undefined;
  return { ...design, data, folder: base.folder, placeOf: (path) => (isOwn(path) ? design : base).placeOf(path) };
}
