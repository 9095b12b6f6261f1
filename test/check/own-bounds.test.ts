import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { launcher } from '../campaign/rig.js';
import { scratch } from '../files/scratch.js';
import { PAGE, small } from '../proofs/rig.js';

const { folder, save } = scratch();
const { farpage } = launcher(folder);
copyFileSync('test/own/lock.ts', join(folder, 'lock.ts'));

let files = 0;
const saved = (scenario) =>
  typeof scenario === 'string' ? save(scenario, `${files++}.mjs`) : save(JSON.stringify(scenario), `${files++}.json`);
const command = (scenario, ...flags) => farpage(['check', saved(scenario), '--exhaustive', '--workers', '1', ...flags]);
const search = async (scenario, ...flags) => JSON.parse((await command(scenario, '--json', ...flags)).stdout);

test('it sees every state, alike on one thread and on two: three counters of four steps have 125', async () => {
  const counters = `
    import { component } from 'farpage';
    import { createMachine } from 'xstate';
    const steps = Object.fromEntries([0, 1, 2, 3].map((n) => ['at' + n, { after: { 10: 'at' + (n + 1) } }]));
    const counter = component({}, createMachine({ id: 'counter', initial: 'at0', states: { ...steps, at4: {} } }));
    export default { topology: (cluster) => { for (const name of 'abc') cluster.add(name, counter, {}); } };`;
  const alone = await search(counters);
  expect(alone).toMatchObject({ states: 5 ** 3, complete: true });
  expect(await search(counters, '--workers', '2')).toEqual(alone);
});

describe("a scenario's own programs", () => {
  const scenario = small([...PAGE, { read: 'a' }]);

  test('are searched to the end, and pruning hides nothing', async () => {
    const pruned = await search(scenario);
    expect(pruned).toMatchObject({ complete: true, violations: [] });
    const whole = await search(scenario, '--no-prune');
    expect(whole.states).toBeGreaterThan(1.1 * pruned.states);
    expect(whole.coverage).toEqual(pruned.coverage);
    expect(whole.reached['fault on a page under migration']).toBeGreaterThan(0);
    expect(pruned.reached['fault on a page under migration']).toBeGreaterThan(0);
  });

  test('show a bug that needs a fork, in a file that replays', async () => {
    const forks = small([...PAGE, { fork: 'child', steps: [{ read: 'a' }] }, { read: 'a' }]);
    const [{ invariant, file }] = (await search(forks, '--defect', 'ignore-sharers')).violations;
    const { status, stdout } = await farpage(['replay', file]);
    expect([status, stdout]).toEqual([1, expect.stringContaining(`This breaks ${invariant}`)]);
  });

  test('show one that needs an event, whenever that is set for', async () => {
    const events = [{ at: '1h', reclaim: 'lender' }];
    const { violations } = await search(
      small([...PAGE, { read: 'a' }], { events }),
      '--defect',
      'hasty-hot-remove',
      '--first',
    );
    expect(violations[0].story.join('\n')).toContain('lender wants its memory back');
  });
});

test('a mailbox that never sends a letter again is found only over a lossy link', async () => {
  const idle = small([], { processes: [{ name: 'p', workload: { kind: 'script', steps: [{ sleep: '1s' }] } }] });
  const module = (events) => `
    import { components } from 'farpage';
    const { transmit } = components.mailbox.machine.implementations.actions;
    const once = (args) => (args.context.attempts === 0 ? transmit(args) : args.context.attempts++);
    const mailbox = components.mailbox.provide({ actions: { transmit: once, reviveLetters: ({ context }) => { throw new Error('given up'); } } });
    export default { ...${JSON.stringify({ ...idle, events })}, components: { mailbox } };`;
  const reclaim = { at: '1ms', reclaim: 'lender' };
  expect(await search(module([reclaim]))).toMatchObject({ complete: true, violations: [] });
  const lossy = await search(module([reclaim, { at: '0s', lose: ['host', 'lender'], share: '1%' }]), '--first');
  expect(lossy.violations[0].story.join('\n')).toMatch(/The "mail" from .* is lost/);
});

test("a message between parts of one's own can be lost too", async () => {
  const { violations } = await search(`
    import * as lock from './lock.js';
    export default { topology: lock.wired(), invariants: [lock.finishes], events: [{ at: '0s', lose: ['a', 'server'] }] };`);
  expect(violations).toMatchObject([{ invariant: 'finishes' }]);
  expect(violations[0].story.filter((line) => line.includes('is lost'))).toHaveLength(1);
});

test.each([
  [small([...PAGE, { read: 'a', for: '1ms' }]), 'a step cannot have "for"'],
  [small([], { processes: [{ name: 'p', workload: { kind: 'lookup', size: '4KiB' } }] }), 'of the kind "script"'],
  [small(PAGE, { events: [{ at: '0s', duplicate: ['host', 'lender'] }] }), 'cannot repeat packets'],
  [small(PAGE, { topology: { kind: 'testbed' } }), 'needs a topology of small nodes'],
  [small(PAGE, { processes: [] }), 'give the scenario small "processes" too'],
])('what it could not see all of is refused (%#)', async (scenario, words) => {
  const { status, stderr } = await command(scenario);
  expect([status, stderr]).toEqual([2, expect.stringContaining(words)]);
});
