import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sum } from '../../machines/sum.js';
import { adviseObjects } from '../../src/profile/advice.js';
import { placeArenas } from '../../src/profile/plan/arenas.js';
import { adviceOf, shortfallOf } from '../../src/profile/report.js';
import { chancesOf } from '../../src/profile/statistics.js';
import { describeRecorder, MiB, siteOf, studio } from './rig.js';

const { folder, save, build, farpage, smallExample } = studio();

describeRecorder('a profile', () => {
  test('ranks a chased, a gathered and a cold object, and advises the cold one remote', async () => {
    build(smallExample(), 'three');
    const command = ['sh', '-c', 'echo noise; exec ./three'];
    const { status, stdout, stderr } = await farpage([
      'profile',
      '--json',
      '--set',
      'platform.l3=false',
      '--',
      ...command,
    ]);
    expect([status, stderr]).toEqual([0, 'noise\n']);
    const { objects, curve, advice, bytes } = JSON.parse(stdout);
    const [chased, gathered, cold] = objects.filter(({ site }) => site.startsWith('main'));
    expect([chased, gathered, cold]).toMatchObject([
      { site: 'main (three-objects.c:20)', remote: false },
      { site: 'main (three-objects.c:21)' },
      { site: 'main (three-objects.c:22)', remote: true },
    ]);
    const costOfMiss = ({ slowdown, misses }) => (slowdown - 1) / misses;
    expect(costOfMiss(chased)).toBeGreaterThan(4 * costOfMiss(gathered));
    expect(bytes / MiB).toBeCloseTo(12.2, 0);
    expect(advice).toMatchObject({ simulatedShare: 1, slowdown: expect.toSatisfy((each) => each > 1 && each <= 1.1) });
    // The curve is flat until only the chased third is left.
    expect(curve).toHaveLength(11);
    expect(curve[6].slowdown).toBeLessThan(1.1);
    expect(curve[10].slowdown).toBeGreaterThan(1.3);
  });

  test('ends the tutorial with a placed program', async () => {
    const source = readFileSync('examples/three-objects.c', 'utf8')
      .replace('1 << 20', '1 << 12')
      .replace('3000000', '10000');
    build(save(source, 'tiny.c'), 'three-objects');
    await farpage(['record', '--out', 'three.rec', '--', './three-objects']);
    const [, script] = /## Run it placed.*?```sh\n(.*?)```/s.exec(readFileSync('docs/tutorials/profile.md', 'utf8'));
    const [profile, run] = script
      .trim()
      .split('\n')
      .map((line) => line.split(' '));
    expect((await farpage(profile.slice(2))).stdout).toContain('placed/run ./three-objects');
    const { stderr } = spawnSync(run[0], ['--far', '0', ...run.slice(1)], { cwd: folder, encoding: 'utf8' });
    expect(stderr).toMatch(/had on node 0\n +touched +far +placed +blocks +object\n/);
  });

  test('says which of the advised objects share pages with local ones, and when its margin passes the budget', async () => {
    const source = 'test/profile/programs/neighbours.c';
    build(source, 'neighbours');
    const { stdout } = await farpage(['profile', '--json', '--set', 'platform.l3=false', '--', './neighbours']);
    const profile = JSON.parse(stdout);
    const [nodes, names, log] = ['nodes', 'names', 'log'].map((name) =>
      profile.objects.find(({ site }) => site === siteOf(source, name)),
    );
    expect([nodes, names, log].map(({ remote, needsOwnPool }) => [remote, needsOwnPool])).toEqual([
      [false, undefined],
      [true, true],
      [true, undefined],
    ]);
    const wordsWith = (error) => adviceOf({ ...profile, advice: { ...profile.advice, slowdown: 1.08, error } }).join();
    expect(wordsWith(0.01)).toContain(`${names.site} shares pages with objects that stay local`);
    expect(wordsWith(0.01)).not.toContain('--exact');
    expect(wordsWith(0.03)).toContain('may be over the budget. --exact');
  });
});

test('the budget is not spent on a small, dear object', () => {
  const [sizes, costs] = [
    [98, 1, 1],
    [0.03, 0.04, 0.005],
  ];
  const objects = sizes.map((peakBytes) => ({ peakBytes }));
  const recording = { objects, peakBytes: 100, pages: { object: [0, 1, 2], count: 3 } };
  const confirm = (placement) => ({ slowdown: 1 + sum(costs.filter((_, at) => placement[at])), error: 0 });
  const advice = adviseObjects(recording, Float64Array.from(costs), 0.1, { slowdownOf: (cost) => 1 + cost }, confirm);
  expect([...advice.objects]).toEqual([0, 2]);
});

test('a plan places whole arenas while they fit the budget, and warns if it saves much less than the advice', () => {
  // The share of each that is advised, and its cost. The cheapest would fit too, but nothing in it is advised.
  const [shares, costs] = [
    [0.9, 1, 0.5, 0],
    [0.06, 0.02, 0.03, 0.001],
  ];
  const arenas = shares.map((advisedLines, at) => ({ rule: { isFar: false }, pages: [at], lines: 1, advisedLines }));
  const confirm = (placement) => ({ slowdown: 1 + sum(costs.filter((_, at) => placement[at])), error: 0 });
  const placement = new Uint8Array(4);
  expect(placeArenas(arenas, placement, Float64Array.from(costs), 0.1, confirm)).toBeCloseTo(1.05, 9);
  expect(arenas.map(({ rule }) => Number(rule.isFar))).toEqual([0, 1, 1, 0]);
  expect([...placement]).toEqual([0, 1, 1, 0]);
  const warningsAt = (remoteShare) => shortfallOf({ advice: { remoteShare: 0.6 } }, { remoteShare });
  expect([warningsAt(0.58), warningsAt(0.07)]).toEqual([[], [expect.stringMatching(/saves 7% .* not the 60%/)]]);
});

test("slices' chances add up to the number wanted, and follow their sizes up to certainty", () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 1e6 }), { minLength: 1, maxLength: 40 });
  const law = fc.property(sizes, fc.integer({ min: 1, max: 20 }), (each, count) => {
    const chances = chancesOf(each, count);
    expect(sum(chances)).toBeCloseTo(Math.min(count, each.length), 6);
    const rates = chances.flatMap((chance, at) => (chance < 1 ? chance / each[at] : []));
    for (const rate of rates) expect(rate / rates[0]).toBeCloseTo(1, 6);
  });
  fc.assert(law, { seed: 1 });
});
