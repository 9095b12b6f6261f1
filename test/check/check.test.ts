import { check, components, invariants, run, scenarios } from 'farpage';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { neighbour, tenant } from '../run/scenarios.js';

const broken = ({ violations }) => violations.map(({ invariant }) => invariant);

test('hardened survives, and the runs looked at the rare situations', async () => {
  const { runs, violations, coverage, reached, exercised, meetings } = await check({}, { runs: 500 });
  expect(violations).toEqual([]);
  expect(runs).toBe(500);
  for (const kind of ['allocator', 'migrator', 'batched', 'transactional', 'monitor']) {
    // No built-in migrator asks the kernel for these steps.
    const missed = coverage[kind].missed.filter(
      (words) => !/: (allocate|remap|restore|protect|dropShadows)$/.test(words),
    );
    expect(missed.length / coverage[kind].transitions, `${kind}: ${missed}`).toBeLessThan(0.1);
  }
  expect(Object.keys(exercised)).toEqual(invariants.map(({ name }) => name));
  // These need a tiering policy or one of a pool's features, which few runs have.
  const isRare = (name) =>
    /^(hotness-true|scan-covers|watermarks|hosts-isolated|fence-holds|capacity-returns)$/.test(name);
  for (const [name, judged] of Object.entries(exercised)) expect(judged, name).toBeGreaterThan(isRare(name) ? 0 : 10);
  expect(meetings.had).toBeGreaterThan(450);
  expect(meetings.missed[0]).toMatch(/^\w+ meets a .*page that is /);
  for (const situation of [
    'PID reused',
    'chosen frame is free',
    'lender lost during a copy',
    'migration zone full',
    'hot-remove',
  ]) {
    expect(reached[situation]).toBeGreaterThan(0);
  }
});

test('published keeps data and frames safe, and breaks the promises of policy', async () => {
  const found = broken(await check({}, { protocol: 'published', runs: 100 }));
  expect(found).toEqual(expect.arrayContaining(['consent', 'table-accuracy', 'progress']));
  for (const kept of invariants.slice(0, 4)) expect(found).not.toContain(kept.name);
});

test('steering does not make the outcome depend on the workers', async () => {
  // The fifth task of fifty runs is the first to be steered. A rival system's runs are the shortest.
  const [one, two] = await Promise.all([1, 2].map((workers) => check({ system: 'dredbox' }, { runs: 250, workers })));
  expect([one.runs, two]).toEqual([250, one]);
});

test('a cluster that goes on for long after a violation is cut short', async () => {
  const busy = tenant('busy', '4KiB', 3, [{ read: 'data', for: '6s', every: '1ms' }]);
  const atOnce = { name: 'at-once', description: '', watch: (_node, fail) => ({ rested: () => fail('it rests') }) };
  const messages = async (invariants) => (await check({ processes: [busy], invariants }, { runs: 1 })).messages;
  expect(await messages([atOnce])).toBeLessThan((await messages([])) / 2);
});

test('a scenario keeps its programs, and only the faults that matter are left', async () => {
  const scenario = {
    until: '50ms',
    calm: false,
    topology: { kind: 'testbed', memory: '256KiB', lends: '64KiB' },
    processes: [tenant('tenant', '64KiB'), neighbour('112KiB', '1s', '1ms')],
  };
  expect(broken(await check(scenario, { runs: 40 }))).toEqual([]);
  const [finding] = (await check(scenario, { runs: 200, defect: 'keep-the-dead' })).violations;
  expect(finding).toMatchObject({ invariant: 'table-accuracy', steps: 5 + 1 });
  expect(finding.story.join('\n')).toContain('tenant is killed');
});

test('a topology with no programs gets generated ones, whatever its size', async () => {
  const { violations, reached } = await check(
    { topology: { kind: 'ring', nodes: 3, memory: '64MiB', lends: '8MiB' } },
    { runs: 30 },
  );
  expect(violations).toEqual([]);
  expect(reached['batch for pressure']).toBeGreaterThan(10);
});

test('an exchange that takes no time and never ends is a finding', async () => {
  const restless = components.allocator.provide({
    guards: { aWatchIsDue: ({ context }) => context.watches.size > 0 },
    actions: {
      wakeWatchers: ({ context }) => {
        for (const watcher of context.watches.keys()) watcher.send({ type: 'memoryChanged' });
        context.watches.clear();
      },
    },
  });
  const monitor = components.monitor.provide({ delays: { wakeTime: 0 } });
  const { violations } = await run({ components: { allocator: restless, monitor }, processes: [tenant('t', '4KiB')] });
  expect(violations).toMatchObject([{ invariant: 'progress', message: expect.stringContaining('takes no time') }]);
});

test('a component that throws is found and shrunk like a violation', async () => {
  const migrator = components.migrator.provide({ actions: { putBackTheRest: () => JSON.parse('{') } });
  const [finding] = (await check({ components: { migrator } })).violations;
  expect(finding).toMatchObject({
    invariant: 'component-fault',
    message: expect.stringContaining('node0.migrator, in state'),
  });
  expect(finding.steps).toBeLessThanOrEqual(12);
});

test("the arbitrary works in a property of one's own, and shrinks there", async () => {
  const nothingMoves = async (scenario) => (await run(scenario)).nodes[0].pagesOut === 0;
  const { failed, counterexample } = await fc.check(fc.asyncProperty(scenarios(), nothingMoves), { seed: 1 });
  expect(failed).toBe(true);
  expect(counterexample[0].processes).toHaveLength(1);
  expect(counterexample[0].processes[0].workload.steps.length).toBeLessThanOrEqual(3);
});
