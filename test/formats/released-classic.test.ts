// Code that was provided to the released `classic` still runs in its place.
import { messageOf, migrators, run } from 'farpage';
import { expect, test } from 'vitest';
import { script } from '../run/scenarios.js';

const scenario = {
  topology: { kind: 'testbed', memory: '16MiB', lends: '4MiB' },
  processes: [script('p', [{ alloc: 'a', size: '2MiB', huge: true }, { read: 'a' }], { remote: ['a'] })],
};
const under = (parts) => run({ ...scenario, until: '1s', components: { migrator: migrators.classic.provide(parts) } });

const { actions } = migrators.classic.machine.implementations;

test.each(['keepIsolated', 'askForTargets', 'pairTargets', 'unmapSources', 'setBusyAside', 'remapToTargets'])(
  'an action that is provided as %s is called, and the run is as it would have been',
  async (name) => {
    let calls = 0;
    const counted = (args) => {
      calls++;
      actions[name](args);
    };
    const [own, usual] = [await under({ actions: { [name]: counted } }), await under({})];
    expect([calls, own.violations, own.nodes[0].pagesOut]).toEqual([1, [], 512]);
    expect(own.nodes[0].migrationSeconds).toBeCloseTo(usual.nodes[0].migrationSeconds, 9);
  },
);

test('it gets the message that it was written for, after other parts have been provided too', async () => {
  const moved = [];
  const countMoved = ({ context, event }) => {
    moved.push(...messageOf(event, 'remapped').moved);
    context.calls[0].moved.push(...moved);
  };
  const migrator = migrators.classic.provide({ delays: { retryPause: 1 } }).provide({ actions: { countMoved } });
  expect((await run({ ...scenario, components: { migrator } })).violations).toEqual([]);
  expect(moved).toHaveLength(512);
});
