import { check, component, components, contract, run } from 'farpage';
import { describe, expect, test } from 'vitest';
import { setup } from 'xstate';
import scenario, { plainMonitor } from '../../examples/own-monitor.js';

for (const { name, verify } of contract(plainMonitor)) test(`the example monitor ${name}`, verify);

/** A monitor that was written before pools and groups is not given them unasked. */
const OF_POOLS = [
  'hotness-true',
  'scan-covers',
  'watermarks',
  'group-limits',
  'hosts-isolated',
  'fence-holds',
  'capacity-returns',
  'poison-contained',
  'retired-unused',
];

test('it passes the check, which names the rules that need the standard books', async () => {
  const { violations, exercised } = await check(scenario, { runs: 100 });
  expect(violations).toEqual([]);
  const idle = Object.keys(exercised).filter((name) => exercised[name] === 0);
  expect(idle).toEqual(['table-accuracy', 'fairness', 'policy-obeyed', 'interleaved', ...OF_POOLS]);
});

const withAsleep = (changes) => {
  const { config, implementations } = plainMonitor.machine;
  const states = { ...config.states, asleep: { ...config.states.asleep, ...changes } };
  return component(plainMonitor.ports, setup(implementations).createMachine({ ...config, states }));
};

describe.each([
  ['with', plainMonitor],
  ['without', withAsleep({ tags: [] })],
])('%s the tag "resting"', (_, monitor) => {
  const broken = async (replaced, options) => {
    const { violations } = await check({ ...scenario, components: replaced }, { runs: 300, ...options });
    return violations.map(({ invariant }) => invariant);
  };

  test('a leak is caught', async () => {
    expect(await broken({ monitor }, { defect: 'skip-putback', only: 'no-leak', first: true })).toEqual(['no-leak']);
  });

  test('a monitor that ignores locks is caught', async () => {
    const deaf = monitor.provide({ actions: { lockOffer: () => {} } });
    const steps = [{ alloc: 'a', size: '1MiB' }, { send: 'a' }, { lock: 'a' }, { sleep: '1s' }];
    const neighbour = [{ alloc: 'b', size: '2560KiB' }, { sleep: '100ms' }];
    const { violations } = await run({
      components: { monitor: deaf },
      topology: { memory: '8MiB', lends: '4MiB' },
      processes: [
        { name: 'owner', workload: { kind: 'script', steps } },
        { name: 'neighbour', start: '100ms', workload: { kind: 'script', steps: neighbour } },
      ],
    });
    expect(violations.map(({ invariant }) => invariant)).toContain('lock-respected');
  });
});

test('the contract fails a monitor that is never seen at rest, and says why', async () => {
  const polling = withAsleep({ tags: [], after: { 1e8: 'deciding' } });
  const clause = contract(polling).find(({ name }) => name.startsWith('moves pages out'));
  await expect(clause.verify()).rejects.toThrow('never came to rest (see the tag "resting")');
  await contract(components.monitor)
    .find(({ name }) => name === clause.name)
    .verify();
});
