import { policies } from 'farpage';
import { expect, test } from 'vitest';
import { availabilityOf, listed, strategyAnswer } from '../../src/profile/strategies/headline.js';
import { phaseWarnings } from '../../src/profile/strategies/warnings.js';
import { describeRecorder, MiB, studio } from './rig.js';

describeRecorder('profile --local and --tenants', () => {
  const { build, farpage, start } = studio();

  test('--local prices every strategy on equal terms, for a program that is too large to simulate whole', async () => {
    build('test/profile/programs/cold-first.c', 'large', '-DMIB=130');
    const flags = ['--local', '50%', '--policies', 'scan,histogram,hotlist', '--workers', '1', '--json'];
    const { stdout, stderr } = await farpage(['profile', ...flags, '--', './large']);
    const { strategies, curve, warnings, bytes } = JSON.parse(stdout);
    const of = Object.fromEntries(strategies.map(({ name, slowdown }) => [name, slowdown]));
    expect(Object.keys(of)).toEqual(['ideal', 'advice', 'first-touch', 'interleave', 'scan', 'histogram', 'hotlist']);
    expect(bytes).toBeGreaterThan(256 * MiB);
    const allRemote = curve.at(-1).slowdown;
    expect(allRemote).toBeGreaterThan(1.3);
    expect(of.ideal).toBeLessThanOrEqual(of.advice);
    // One buffer is far or the other, or half of each. No policy has the time to act.
    expect(of.advice + of['first-touch'] - 1).toBeCloseTo(allRemote, 1);
    expect(of.interleave).toBeCloseTo((1 + allRemote) / 2, 1);
    expect(of['first-touch']).toBeGreaterThan(of.interleave + 0.1);
    for (const name of ['scan', 'histogram', 'hotlist']) expect(of[name], name).toBeCloseTo(of['first-touch'], 1);
    expect(warnings.join()).toContain('too short for');
    expect(stderr).toMatch(/simulating histogram, 2 of 4 runs done, about \d+ s left/);
  });

  // The cache is small, so that the hot pages miss, and the policies are quick enough for a program of 3 ms.
  const quick = ['profile', '--local', '50%', '--set', 'platform.l3=false', '--set', 'kernel.samplePeriod=1ms'];
  const rowsOf = (stdout) => Object.fromEntries(JSON.parse(stdout).strategies.map((row) => [row.name, row]));

  test('policies do on the digest what they do on the whole recording, and settle under --repeat', async () => {
    build('test/profile/programs/cold-first.c', 'small');
    await farpage(['record', '--out', 'cold.rec', '--', './small']);
    const flags = [...quick, '--policies', 'tpp,hemem', '--workers', '1', '--json', 'cold.rec'];
    const { stdout } = await farpage([...flags, '--repeat', '30ms']);
    const [digest, whole] = [rowsOf(stdout), rowsOf((await farpage([...flags, '--exact'])).stdout)];
    const fixed = ['ideal', 'advice', 'interleave', 'first-touch'].map((name) => digest[name].slowdown);
    expect(fixed.toSorted()).toEqual(fixed);
    expect(whole.tpp.pagesMoved).toBeGreaterThan(500);
    for (const name of ['tpp', 'hemem'])
      for (const key of ['slowdown', 'watchSeconds'])
        expect(digest[name][key] / whole[name][key], `${key} of ${name}`).toBeCloseTo(1, 1);
    expect(digest.tpp.pagesMoved / whole.tpp.pagesMoved).toBeCloseTo(1, 1);

    const halfway = (digest.ideal.settled.slowdown + digest['first-touch'].settled.slowdown) / 2;
    expect(digest.tpp.slowdown).toBeGreaterThan(halfway);
    expect(digest.tpp.settled.slowdown).toBeLessThan(halfway);
    expect(JSON.parse(stdout).warnings.join()).toContain('act once in 1 ms');
  });

  test('Ctrl-C gives the rows that are finished', async () => {
    const endless = start(['profile', '--local', '50%', '--repeat', '1000s', '--workers', '1', 'cold.rec']);
    await endless.says('1 of');
    const { status, stdout } = await endless.stop('SIGINT');
    expect(status).toBe(130);
    expect(stdout.replaceAll('\n', ' ')).toContain(`the table lacks ${Object.keys(policies).slice(2).join(', ')}.`);
    expect(stdout).toMatch(/^first-touch +in Linux +0 +1\.\d{3}/m);
  });

  test('--tenants runs so many copies on the card', async () => {
    const { tenants } = JSON.parse((await farpage(['profile', '--tenants', '2', '--json', 'cold.rec'])).stdout);
    const [one, two] = tenants.steps.map((step) => step.allRemote.readBandwidth);
    expect(two / one).toBeCloseTo(2, 1);
  });

  test.each([
    [['--local', '0%'], 'above 0%'],
    [['--local', '50%', '--policies', 'tppp'], '"tpp"'],
    [['--repeat', '1s'], 'needs --local'],
    [['--tenants', '999'], 'one of the cores'],
  ])('%j is refused before the program runs', async (flags, reason) => {
    const { stderr } = await farpage(['profile', ...flags, '--', './absent']);
    expect(stderr).toContain(reason);
  });
});

test("the headline names the best that stock Linux has, and gives each of a tie the table's figure", () => {
  const headlineOf = (slowdowns) => {
    const rows = { ideal: 1, advice: 1, 'first-touch': 2.5, interleave: 2.6, ...slowdowns };
    const strategies = Object.entries(rows).map(([name, slowdown]) => ({ name, slowdown }));
    return strategyAnswer({ strategies, localShare: 0.5 })[0];
  };
  expect(headlineOf({ tpp: 1.003, damon: 1.5, hotlist: 1.0012 })).toContain(
    "stock Linux has is damon, at 1.500. The best policy that moves pages is hotlist (needs a card's counters) at " +
      '1.001. It is nearly tied with tpp (research) at 1.003.',
  );
  expect(headlineOf({ damon: 2.499 })).toContain('none that stock Linux has does better. No policy');
  expect(listed(Object.values(policies)).filter(({ name }) => availabilityOf(name) === '')).toEqual([]);
});

test('threads that mostly rest are warned of, but not those that hardly touch memory', () => {
  const warningsFor = (misses, threads) =>
    phaseWarnings({
      recording: { misses: 1000, threads: misses.map((each) => ({ misses: each })) },
      estimator: { threads },
    });
  expect(warningsFor([250, 250, 250, 250], 2)).toEqual([expect.stringContaining('4 threads, and the table takes 2')]);
  expect([warningsFor([250, 250, 250, 250], 3), warningsFor([997, 1, 1, 1], 1)]).toEqual([[], []]);
});
