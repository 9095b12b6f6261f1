// Every name that a program can use, as lists by sort. A release's lists are frozen in v1/names-COMMIT.json.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const statesUnder = (state) => [state, ...Object.values(state.states).flatMap(statesUnder)];

export const namesInChart = ({ ports = {}, machine }) => [
  ...new Set([
    ...Object.keys(ports).map((port) => `port ${port}`),
    ...statesUnder(machine.root).flatMap(({ path }) => (path.length > 0 ? `state ${path.join('.')}` : [])),
    ...['actions', 'guards', 'delays'].flatMap((sort) =>
      Object.keys(machine.implementations[sort]).map((name) => `${sort} ${name}`),
    ),
    ...statesUnder(machine.root).flatMap(({ transitions }) => [...transitions.keys()].map((type) => `message ${type}`)),
  ]),
];

/** The names in the export lists of a module, types too, and in those of the modules that it passes on whole. */
export function exportsOf(file: string): string[] {
  const source = readFileSync(file, 'utf8');
  const listed = [...source.matchAll(/^export (?:type )?\{([^}]*)\}/gm)].flatMap(([, list]) => list.split(','));
  const passedOn = [...source.matchAll(/^export (?:type )?\* from '(.*)\.js'/gm)];
  return [
    ...listed.flatMap((entry) => entry.match(/\w+(?=\s*$)/) ?? []),
    ...passedOn.flatMap(([, path]) => exportsOf(join(file, '..', `${path}.ts`))),
  ].sort();
}

export const flagsOf = (command: string): string[] => [
  ...new Set(
    execFileSync(process.execPath, ['dist/farpage.js', command, '--help'], { encoding: 'utf8' }).match(
      /(?<=^ {2}(?:-\w, )?)--[\w-]+/gm,
    ),
  ),
];

/** The dotted path of each key in a JSON Schema. */
export function keysOf(schema, root = schema, path = '', refs = []): string[] {
  if (typeof schema !== 'object') return [];
  if (schema.$ref !== undefined) {
    const target = schema.$ref.split('/').reduce((at, key) => (key === '#' ? at : at[key]), root);
    return refs.includes(schema.$ref) ? [] : keysOf(target, root, path, [...refs, schema.$ref]);
  }
  const inner = ['anyOf', 'oneOf', 'allOf', 'items', 'then', 'else', 'additionalProperties'];
  const keys = [
    ...Object.entries(schema.properties ?? {}).flatMap(([key, value]) => [
      path + key,
      ...keysOf(value, root, `${path}${key}.`, refs),
    ]),
    ...inner.flatMap((key) => schema[key] ?? []).flatMap((each) => keysOf(each, root, path, refs)),
  ];
  return [...new Set(keys)];
}

/** The keys of these are names from the run, and no part of the format. */
const BY_NAME = ['reached', 'coverage', 'exercised'];

function pathsIn(value, path): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => pathsIn(item, path));
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => [
    `${path}.${key}`,
    ...(BY_NAME.includes(key) ? [] : pathsIn(inner, `${path}.${key}`)),
  ]);
}

const COMMANDS = {
  run: 'run test/formats/v1/scenario.yaml',
  replay: 'replay test/formats/v1/replay.json',
  check: 'check --runs 1 --workers 1',
  exhaustive: 'check --exhaustive --for 1ms --workers 1',
};

/** The dotted path of each key that `--json` prints, after its command's name. */
export function resultKeysOf(program = 'dist/farpage.js'): string[] {
  const keys = Object.entries(COMMANDS).flatMap(([name, line]) => {
    const { stdout } = spawnSync(process.execPath, [program, ...line.split(' '), '--json'], { encoding: 'utf8' });
    return pathsIn(JSON.parse(stdout), name);
  });
  return [...new Set(keys)];
}
