// Each folder holds files as a release saved them. They are never edited: a new version of a format gets a new folder.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { launcher, rowsIn, textIn } from '../campaign/rig.js';
import { scratch } from '../files/scratch.js';

const { folder, save } = scratch();
const { farpage } = launcher(folder);

describe('version 1', () => {
  cpSync('test/formats/v1', folder, { recursive: true });
  const sweep = (out) => farpage(['sweep', 'scenario.yaml', '--vary', 'seed=1,2', '--out', out, '--workers', '1']);

  test('of a scenario runs', async () => {
    const { stdout } = await farpage(['run', 'scenario.yaml', '--json']);
    expect(JSON.parse(stdout).processes).toMatchObject([
      { outcome: 'killed', peakRemotePages: 512 },
      { outcome: 'running' },
      { outcome: 'exited', placements: [{ placedPages: 8 }] },
    ]);
  });

  test('of a replay file breaks its invariant again', async () => {
    const { status, stdout } = await farpage(['replay', 'replay.json', '--json']);
    expect([status, JSON.parse(stdout).violations[0].invariant]).toEqual([1, 'consent']);
  });

  test("of a sweep's rows is reported as it stands", async () => {
    const { status, stderr } = await sweep('sweep.jsonl');
    expect([status, stderr]).toEqual([0, expect.stringContaining('already has 2 of 2 points')]);
    expect(textIn(join(folder, 'sweep.jsonl'))).toBe(textIn('test/formats/v1/sweep.jsonl'));
  });

  test("of a sweep's rows is finished by another release, with a warning", async () => {
    const [first] = rowsIn('test/formats/v1/sweep.jsonl');
    const older = { ...first, sweep: { ...first.sweep, farpage: '0.0.1' } };
    const out = save(`${JSON.stringify(older)}\n`, 'half.jsonl');
    expect((await sweep(out)).stderr).toContain('has rows from farpage 0.0.1');
    expect(rowsIn(out)).toMatchObject([older, { point: { seed: 2 } }]);
  });
});
