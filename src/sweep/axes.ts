import { InputError, type Place } from '../input-error.js';
import { LIMITS } from '../limits.js';
import { fullPath, type ScenarioFlags } from '../scenario/reading/flags.js';
import { keysOf, readValue, splitAssignment, startsWith, withValue } from '../scenario/reading/overrides.js';
import { formatCount } from '../text/format.js';
import type { Path, Source } from '../text/source.js';

/** One `--vary`. */
export interface Axis {
  readonly path: string;
  readonly values: readonly unknown[];
}

/** A value for each axis, by its path. */
export type Point = Readonly<Record<string, unknown>>;

export const textOf = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));

export const describePoint = (point: Point): string =>
  Object.entries(point)
    .map(([path, value]) => `${path}=${textOf(value)}`)
    .join(' ');

const tooMany = (): InputError =>
  new InputError(`the sweep has more points than the limit of ${formatCount(LIMITS.sweepPoints)}`);

/** Splits at the commas that are outside brackets and quotes. */
function itemsOf(text: string): string[] {
  const items = [''];
  let depth = 0;
  for (const [token] of text.matchAll(/\s+|"(?:[^"\\]|\\.)*"|'[^']*'|[^\s,[\]{}]+|./gs)) {
    if (token === '[' || token === '{') depth++;
    if (token === ']' || token === '}') depth--;
    if (token === ',' && depth <= 0) items.push('');
    else items[items.length - 1] += token;
  }
  return items.map((item) => item.trim());
}

async function valuesOf(item: string, origin: string): Promise<unknown[]> {
  const range = /^(\d{1,15})\.\.(\d{1,15})$/.exec(item);
  if (range === null) return [await readValue(item, origin)];
  const [first, last] = [Number(range[1]), Number(range[2])];
  if (last < first) throw new InputError(`the range ${item} is empty`, { file: origin });
  if (last - first >= LIMITS.sweepPoints) throw tooMany();
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

export async function readAxes(assignments: readonly string[]): Promise<Axis[]> {
  const axes: Axis[] = [];
  let points = 1;
  for (const assignment of assignments) {
    const { path, text } = splitAssignment(assignment, '--vary');
    const origin = `--vary ${path}`;
    const values = new Map<string, unknown>();
    for (const item of itemsOf(text)) {
      for (const value of await valuesOf(item, origin)) {
        const key = JSON.stringify(value);
        if (values.has(key)) throw new InputError(`the value ${textOf(value)} is given twice`, { file: origin });
        values.set(key, value);
      }
      if (points * values.size > LIMITS.sweepPoints) throw tooMany();
    }
    points *= values.size;
    axes.push({ path, values: [...values.values()] });
  }
  return axes;
}

/** From the library's `vary`. */
export function axesOf(vary: object | undefined): Axis[] {
  const axes = Object.entries(vary ?? {}).map(([path, values]: [string, unknown]): Axis => {
    const place = { file: `vary ${path}` };
    if (!Array.isArray(values) || values.length === 0) throw new InputError('give a list of at least one value', place);
    const texts = values.map((value) =>
      JSON.stringify(value, (_key, part) => (typeof part === 'function' ? refuseCode(place) : part)),
    );
    const seen = new Set<string>();
    const twice = texts.findIndex((text) => seen.size === seen.add(text).size);
    if (twice >= 0) throw new InputError(`the value ${textOf(values[twice])} is given twice`, place);
    return { path, values };
  });
  if (axes.length === 0) throw new InputError('vary must name at least one path, with its values');
  if (axes.reduce((points, { values }) => points * values.length, 1) > LIMITS.sweepPoints) throw tooMany();
  return axes;
}

function refuseCode(place: Place): never {
  throw new InputError(
    'a row cannot hold code: vary names and numbers, and call sweep once for each policy of your own',
    place,
  );
}

/** Every combination. The last axis changes fastest. */
export const pointsOf = (axes: readonly Axis[]): Point[] =>
  axes.reduce<Point[]>(
    (points, { path, values }) => points.flatMap((point) => values.map((value) => ({ ...point, [path]: value }))),
    [{}],
  );

/** Along `kernel.migration`, the scenario's own migrator makes way for each built-in one. */
function withChosenMigrator(source: Source, { 'kernel.migration': migration = 'own' }: Point): Source {
  const { migrator, ...components } = Object(Object(source.data).components);
  return migrator === undefined || migration === 'own'
    ? source
    : { ...source, data: { ...Object(source.data), components } };
}

export const atPoint = (source: Source, point: Point, flags: ScenarioFlags): Source =>
  Object.entries(point).reduce(
    (changed, [path, value]) => withValue(changed, fullPath(path, flags), value, `--vary ${path}`),
    withChosenMigrator(source, point),
  );

/** Refuses an axis that would overwrite another, or a flag, since that one would have no effect. */
export function refuseOverwriting(axes: readonly Axis[], source: Source, flags: ScenarioFlags): void {
  const keysFor = (path: string): Path => {
    try {
      return keysOf(source, fullPath(path, flags), path);
    } catch {
      // The path may lead into a value that an earlier axis brings. If it is wrong, its points will say so.
      return path.split('.');
    }
  };
  const earlier = (flags.set ?? []).map((text) => [`--set ${text}`, splitAssignment(text, '--set').path]);
  if (flags.remote !== undefined) earlier.push(['--remote', 'remote']);
  if (flags.seed !== undefined) earlier.push(['--seed', 'seed']);
  for (const { path } of axes) {
    const lost = earlier.find(([, other]) => startsWith(keysFor(other), keysFor(path)));
    if (lost !== undefined)
      throw new InputError(`it overwrites ${lost[0]}: give one of them`, { file: `--vary ${path}` });
    earlier.push([`--vary ${path}`, path]);
  }
}
