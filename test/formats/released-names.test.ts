// A program written against a release works with every later one, so each name that it could use must stay.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import * as api from 'farpage';
import { expect, test } from 'vitest';
import { statePaths, statesIn } from '../../machines/states.js';

const released = JSON.parse(readFileSync('test/formats/v1/names.json', 'utf8'));
const missing = (names, present) => names.filter((name) => !present.includes(name));

test('every export and invariant is still there', () => {
  expect(missing(released.exports, Object.keys(api))).toEqual([]);
  expect(
    missing(
      released.invariants,
      api.invariants.map(({ name }) => name),
    ),
  ).toEqual([]);
});

test.each(Object.entries(released.commands))('%s still has its flags', (command, flags) => {
  const help = execFileSync(process.execPath, ['dist/farpage.js', command, '--help'], { encoding: 'utf8' });
  expect(missing(flags, help.split(/\s+/))).toEqual([]);
});

test.each(Object.entries(released.charts))('the chart of %s still has its names', (kind, names) => {
  const { ports, machine } = api.components[kind];
  const present = [
    ...Object.keys(ports).map((port) => `port ${port}`),
    ...statePaths(machine).map((path) => `state ${path}`),
    ...['actions', 'guards', 'delays'].flatMap((sort) =>
      Object.keys(machine.implementations[sort]).map((name) => `${sort} ${name}`),
    ),
    ...statesIn(machine).flatMap(({ transitions }) => [...transitions.keys()].map((type) => `message ${type}`)),
  ];
  expect(missing(names, present)).toEqual([]);
});
