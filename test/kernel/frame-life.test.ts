import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { check } from 'farpage';
import { expect, test } from 'vitest';
import { AddressMap, Dram } from '../../machines/hardware/physical-memory.js';
import { Memory } from '../../machines/kernel/memory/memory.js';

const sources = ['machines', 'properties', 'src'].flatMap((top) =>
  readdirSync(top, { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => join(top, file)),
);
const filesWith = (pattern) => sources.filter((file) => pattern.test(readFileSync(file, 'utf8')));

test("no code but the frame table's step gives a frame a state", () => {
  const table = 'machines/kernel/memory/frame-table.ts';
  // A frame's state is read-only, so a new state needs a new record.
  expect(filesWith(/new Frame\(/)).toEqual([table]);
  expect(filesWith(/frameLife\.step\(/)).toEqual([table]);
  const statesGiven = [...readFileSync(table, 'utf8').matchAll(/new Frame\(([\w.]+)/g)].map(([, state]) => state);
  expect(statesGiven).toEqual(['0', 'this.stateAfter', 'record.state']);
  expect(
    filesWith(/kernel\/memory|\.\/frame/).filter((file) => /\w\.state = /.test(readFileSync(file, 'utf8'))),
  ).toEqual(['machines/kernel/memory/frame.ts']);
});

test('a step with no arrow names the frames, their state and the event, and changes nothing', () => {
  const memory = new Memory(new AddressMap(0, new Dram(8)), 9);
  memory.plug({ firstFrame: 0, frames: 8 });
  expect(() => memory.step(2, 3, 'unmap')).toThrow(/frames 2 to 4 are ".*free.*", .* no arrow for "unmap"/);
  expect(memory.frames.at(2).use).toBe('free');
});

test("a check covers the frame's chart", async () => {
  const { frame } = (await check(undefined, { runs: 60, workers: 1 })).coverage;
  expect(frame.taken / frame.transitions).toBeGreaterThan(0.6);
});
