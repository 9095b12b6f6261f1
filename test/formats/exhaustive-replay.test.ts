import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { launcher } from '../campaign/rig.js';
import { scratch } from '../files/scratch.js';

const { farpage } = launcher(scratch().folder);

test('an order that version 1 saved breaks its invariant again', async () => {
  const { status, stdout } = await farpage(['replay', resolve('test/formats/v1/exhaustive.replay.json'), '--json']);
  expect(status).toBe(1);
  expect(JSON.parse(stdout).violations[0]).toMatchObject({
    invariant: 'consent',
    message: 'taker\'s page 0 of "b" went to remote memory, but taker had not registered it',
  });
});

test('a loop that version 2 saved breaks its invariant again', async () => {
  const { status, stdout } = await farpage(['replay', resolve('test/formats/v2/livelock.replay.json')]);
  expect([status, stdout]).toEqual([1, expect.stringMatching(/repeat for ever.*This breaks finishes/s)]);
});
