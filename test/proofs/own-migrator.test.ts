import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { prove } from 'farpage';
import { describe, expect, test } from 'vitest';
import { launcher } from '../campaign/rig.js';
import { scratch } from '../files/scratch.js';
import { precopy } from './precopy.js';
import { PAGE, searched, small } from './rig.js';

const { folder, save } = scratch();
const { farpage } = launcher(folder);
copyFileSync('test/proofs/precopy.ts', join(folder, 'precopy.ts'));
const moduleWith = (slip) =>
  save(`import { precopy } from './precopy.js'; export default precopy('${slip}');`, `${slip}.ts`);
const storyOf = async (slip) => (await prove(precopy(slip), { first: true })).violations[0].story.join('\n');

describe('the built-in case', () => {
  test('catches a store that is lost only on the way home', async () => {
    expect(await storyOf('homeward')).toMatch(/asks to lock "a".*come home.*writer writes "a".*breaks data-integrity/s);
  });

  test('catches a missing flush, and its story says which', async () => {
    const story = await storyOf('flush');
    expect(story).toMatch(/since the dirty bits were cleared, so the store sets no dirty bit.*finds none set/s);
    expect(story).toMatch(/writes the copy to frame 2.*flushes the TLBs, in its state flushAgain/s);
  });

  test('catches a copy that is never written, and its story says so', async () => {
    expect(await storyOf('write')).toContain('commits to frame 2, to which it has written no copy');
  });
});

test('a migrator that never answers is found going round for ever', async () => {
  const { violations } = await prove({ ...small(PAGE), ...precopy('silent') }, { first: true });
  expect(violations[0].story.join('\n')).toMatch(/repeat for ever.*breaks answered/s);
});

test.each([
  [[], ['no page went out', 'no page came home']],
  [
    [...PAGE, { lock: 'a' }],
    ['written on its way out', 'written on its way home'],
  ],
  [[...PAGE, { write: 'a' }, { lock: 'a' }], ['written on its way home']],
])('a proof says which migrations no run made (%#)', async (steps, gaps) => {
  const { proved, notMigrated } = await prove(small(steps));
  expect([proved, notMigrated]).toEqual([true, gaps.map((words) => expect.stringContaining(words))]);
});

describe('--case', () => {
  const outward = small([...PAGE, { write: 'a' }, { write: 'a' }], { kernel: { passes: 1, migration: 'batched' } });
  const file = save(JSON.stringify(outward), 'outward.json');
  const search = (slip, ...flags) => farpage(['check', moduleWith(slip), '--exhaustive', '--case', file, ...flags]);

  test("proves the module's migrator, and says first what the case left out", async () => {
    const { status, stdout } = await search('homeward', '--workers', '1');
    const lines = stdout.trim().split('\n');
    expect([status, lines[0]]).toEqual([0, expect.stringMatching(/^PROVED: .*, but no page came home/)]);
    expect(lines.filter((line) => line.startsWith('NOT '))).toEqual([
      expect.stringMatching(/^NOT MIGRATED: no page came home.*"lock"/),
      expect.stringMatching(/^NOT TAKEN in your migrator: .*decide: always \[skipsRecopy\] -> commit/),
      expect.stringMatching(/^NOT LOOKED AT: no run gave lock-respected(?!.*fence-holds).*cannot apply/),
      expect.stringMatching(/^NOT TAKEN: .* of the built-in charts(?!.*migrator).* other charts/),
    ]);
    expect(lines.length).toBeLessThanOrEqual(15);
  });

  test("saves a failure under the module's name, from any number of workers, and it replays", async () => {
    const { stdout } = await search('flush', '--first', '--workers', '2');
    expect(stdout).not.toContain('NOT LOOKED AT');
    const [saved] = /\S*flush-data-integrity-exhaustive\.json/.exec(stdout);
    expect((await farpage(['replay', saved])).status).toBe(1);
  });

  test.each([
    [[file], 'MODULE --case SCENARIO'],
    [['--set', 'components.migrator=mine.ts'], 'MODULE --case SCENARIO'],
    [['--case', 'mine.ts'], 'takes YAML or JSON'],
    [['--case', file], 'has "processes" of its own'],
  ])('is named when a module and a scenario are given in another way (%#)', async (more, words) => {
    expect(await farpage(['check', file, ...more])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(words),
    });
  });
});

test('a search whose time ends after its last state says so', async () => {
  // The limits are asked once before each level of states, and then before each of the later steps.
  for (let patience = 1; ; patience++) {
    let asked = 0;
    const signal = {
      get aborted() {
        return ++asked > patience;
      },
    };
    const cut = await searched(small([]), { limits: { deadlineMs: Infinity, memoryBytes: 2 ** 30, signal } });
    expect(cut.doubts).not.toEqual([]);
    if (!cut.complete) continue;
    return expect(cut.doubts).toEqual([expect.stringMatching(/interrupted after it had seen every state, while it/)]);
  }
});
