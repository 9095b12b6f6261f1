import { expect, test } from 'vitest';
import { launcher } from '../campaign/rig.js';
import { scratch } from '../files/scratch.js';

const { folder, save } = scratch();
const { farpage } = launcher(folder);

/** A module whose part of this kind calls `before` ahead of each of its actions. */
const variant = (kind, before, more = '{}') => `
import { component, components } from 'farpage';
import { createMachine } from 'xstate';
const { ports, machine } = components.${kind};
const before = ${before};
const actions = Object.fromEntries(Object.entries(machine.implementations.actions).map(([name, act]) =>
  [name, (args, params) => { before(args); act(args, params); }]));
const own = createMachine({ ...machine.config, ...${more} }, { ...machine.implementations, actions });
export default { components: { ${kind}: component(ports, own) } };
`;

let files = 0;
const search = (module, ...flags) =>
  farpage(['check', save(module, `own-${files++}.mjs`), '--exhaustive', '--workers', '1', ...flags]);

test('a bug that only a child remembers the way to is found', async () => {
  const memo = `createMachine({ initial: 'none', states: {
    none: { on: { fault: 'half', watch: 'good' } }, half: { on: { watch: 'bad' } }, good: {}, bad: {} } })`;
  const before = `({ self, event: { type } }) => {
    const { memo } = self.getSnapshot().children;
    memo?.send({ type });
    if (type === 'munmap' && memo.getSnapshot().value === 'bad') throw new Error('the bug');
  }`;
  const { status, stdout } = await search(variant('allocator', before, `{ invoke: { id: 'memo', src: ${memo} } }`));
  expect([status, stdout]).toEqual([3, expect.stringContaining('the bug')]);
});

test.each(['process', 'monitor', 'migrator', 'allocator', 'cpu', 'cci', 'pl', 'ddr'])(
  'a copy of the standard %s is not refused',
  async (kind) => {
    const { status, stdout } = await search(variant(kind, '() => {}'), '--for', '1s');
    expect([status, stdout]).toEqual([0, expect.stringMatching(/^(NOT )?PROVED/)]);
  },
);

test.each([
  ['allocator', '({ context }) => { context.next = () => 1; }', '{}', 'node0.allocator: context.next is a function'],
  ['allocator', '() => Promise.resolve()', '{}', 'simulated time cannot wait for it'],
  [
    'ddr',
    '() => {}',
    "{ invoke: { src: createMachine({ initial: 'a', states: { a: { after: { 1e7: { target: 'a', reenter: true } } } } }) } }",
    '.ddr never comes to rest',
  ],
])('a %s that cannot be searched is bad input (%#)', async (kind, before, more, words) => {
  const { status, stderr } = await search(variant(kind, before, more));
  expect([status, stderr]).toEqual([2, expect.stringContaining(words)]);
});

test('an action that never returns is a finding', async () => {
  const { status, stdout } = await search(variant('migrator', '() => { for (;;); }'));
  expect([status, stdout]).toEqual([3, expect.stringMatching(/node0\.migrator, .* never returns/)]);
});
