// Each folder holds files as a release saved them. They are never edited: a new version of a format gets a new folder.
import { cpSync, existsSync } from 'node:fs';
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

  // Today's `tpp` would not scan before this run has ended.
  test('of a replay file means by tpp the policy that is now second-use', async () => {
    const { status, stdout } = await farpage(['replay', 'tpp.replay.json', '--json']);
    const { invariant, message } = JSON.parse(textIn(join(folder, 'tpp.replay.json')));
    expect([status, JSON.parse(stdout).violations[0]]).toMatchObject([1, { invariant, message }]);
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

test.each([
  ['src/scenario/schema.ts', ['scenario.yaml']],
  ['src/check/replay-file.ts', ['replay.json', 'livelock.replay.json']],
  ['src/sweep/rows.ts', ['sweep.jsonl']],
  ['src/workloads/recording/format.ts', ['family.rec', 'family.rec']],
  ['src/profile/plan/text.ts', ['plan.txt']],
])('each version of the format in %s has a frozen file', (source, files) => {
  const [, latest] = /^(?:export )?const \w*VERSION = (\d+)/m.exec(textIn(source));
  const frozen = files.filter((file, index) => existsSync(`test/formats/v${index + 1}/${file}`));
  expect(frozen).toHaveLength(Number(latest));
});

test('a version in quotes is refused with the cure', async () => {
  const quoted = save(textIn('test/formats/v1/replay.json').replace('"version": 1', '"version": "1"'), 'quoted.json');
  expect((await farpage(['replay', quoted])).stderr).toContain('version: write 1 without quotes');
});
