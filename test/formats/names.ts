// Every name that a program can use, as lists by sort. A release's lists are frozen in v1/names-COMMIT.json.
import { execFileSync } from 'node:child_process';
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
