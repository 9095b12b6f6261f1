// A program written against a release works with every later one, so each name that it could use must stay.
import { readFileSync } from 'node:fs';
import * as api from 'farpage';
import { describe, expect, test } from 'vitest';
import { builtInComponents } from '../../src/systems/machines.js';
import { exportsOf, flagsOf, keysOf, namesInChart, resultKeysOf } from './names.js';

const jsonIn = (file) => JSON.parse(readFileSync(file, 'utf8'));
const missing = (names = [], present = []) => names.filter((name) => !present.includes(name));

const charts = {
  ...Object.fromEntries(builtInComponents().map((component) => [component.kind, component])),
  ...api.components,
  ...api.migrators,
  'monitor-published': builtInComponents('published').find(({ kind }) => kind === 'monitor'),
  migratorSetup: {
    ports: api.migratorPorts,
    machine: api.migratorSetup.createMachine({ context: api.migratorContext }),
  },
};

const flags = {};

test('each key that release 573d710 printed with --json is still printed', () => {
  expect(missing(jsonIn('test/formats/v1/names-573d710.json').resultKeys, resultKeysOf())).toEqual([]);
});

describe.each(['23e977d', '573d710'])('of release %s', (release) => {
  const released = jsonIn(`test/formats/v1/names-${release}.json`);

  test('every export, invariant and key of a scenario is still there', () => {
    const invariants = api.invariants.map(({ name }) => name);
    expect(missing(released.exports, Object.keys(api))).toEqual([]);
    expect(missing(released.types, exportsOf('src/index.ts'))).toEqual([]);
    expect(missing(released.invariants, invariants)).toEqual([]);
    expect(missing(released.scenarioKeys, keysOf(jsonIn('dist/scenario.schema.json')))).toEqual([]);
  });

  test.each(Object.entries(released.commands))('%s still has its flags', (command, names) => {
    flags[command] ??= flagsOf(command);
    expect(missing(names, flags[command])).toEqual([]);
  });

  test.each(Object.entries(released.charts))('the chart of %s still has its names', (kind, names) => {
    // The classic migrator hears its released messages once it is provided with a released action.
    const isClassic = charts[kind].machine === api.migrators.classic.machine;
    const chart = isClassic ? charts[kind].provide({ actions: { countMoved() {} } }) : charts[kind];
    expect(missing(names, namesInChart(chart))).toEqual([]);
  });
});
