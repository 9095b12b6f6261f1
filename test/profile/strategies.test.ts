import { policies } from 'farpage';
import { expect, test } from 'vitest';
import { describeRecorder, studio } from './rig.js';

describeRecorder('profile --local and --tenants', () => {
  const { build, farpage } = studio();

  test('--local prices every strategy on equal terms', async () => {
    build('test/profile/programs/cold-first.c', 'cold-first');
    const { stdout } = await farpage([
      'profile',
      '--local',
      '50%',
      '--out',
      'cold.rec',
      '--json',
      '--',
      './cold-first',
    ]);
    const { strategies, curve, warnings } = JSON.parse(stdout);
    const of = Object.fromEntries(strategies.map(({ name, slowdown }) => [name, slowdown]));
    expect(Object.keys(of)).toEqual(['ideal', 'advice', 'first-touch', 'interleave', ...Object.keys(policies)]);
    // The curve comes from a sample's slices, and the strategies from whole replays.
    const allRemote = curve.at(-1).slowdown;
    expect(allRemote).toBeGreaterThan(1.3);
    for (const [name, farShare] of Object.entries({ ideal: 0, advice: 0, interleave: 0.5, 'first-touch': 1 }))
      expect(of[name], name).toBeCloseTo(1 + farShare * (allRemote - 1), 1);
    expect(warnings.join()).toContain('too short for');
  });

  test('--tenants runs so many copies on the card', async () => {
    const { tenants } = JSON.parse((await farpage(['profile', '--tenants', '2', '--json', 'cold.rec'])).stdout);
    const [one, two] = tenants.steps.map((step) => step.allRemote.readBandwidth);
    expect(two / one).toBeCloseTo(2, 1);
  });

  test.each([
    [['--local', '0%'], 'above 0%'],
    [['--tenants', '999'], 'one of the cores'],
  ])('%j is refused before the program runs', async (flags, reason) => {
    const { stderr } = await farpage(['profile', ...flags, '--', './absent']);
    expect(stderr).toContain(reason);
  });
});
