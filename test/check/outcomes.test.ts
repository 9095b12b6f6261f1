import { check, component, components, run } from 'farpage';
import { describe, expect, test } from 'vitest';
import { createMachine } from 'xstate';
import { runPlan } from '../../src/run/run.js';
import { withPlan } from '../../src/scenario/plan.js';
import { sourceOf } from '../../src/text/source.js';
import { script, tenant } from '../run/scenarios.js';
import { dropped, followed, SLIPS } from './slips.js';

test.each(SLIPS)('when %s, %s says so', async (_, only, own, words) => {
  const { violations } = await check({ components: own }, { only, first: true, runs: 1000 });
  expect(violations).toMatchObject([{ invariant: only, message: expect.stringMatching(words) }]);
  expect(violations[0].steps).toBeLessThanOrEqual(12);
});

describe('run holds a scenario to the same rules', () => {
  const writer = script('writer', [{ alloc: 'a', size: '8KiB' }, { fork: 'child', steps: [] }, { write: 'a' }]);
  const stuck = dropped('process', 'resumeThread');

  test('when nothing more can happen', async () => {
    const { violations } = await run({ components: stuck, processes: [writer] });
    expect(violations).toMatchObject([{ invariant: 'answered', message: expect.stringContaining('"pageFault"') }]);
  });

  test('when `until` ends it, while another program computes', async () => {
    const busy = script('busy', [
      { alloc: 'b', size: '4KiB' },
      { read: 'b', for: '60s', every: '100ms' },
    ]);
    const { violations } = await run({ components: stuck, until: '20s', processes: [writer, busy] });
    expect(violations).toMatchObject([{ invariant: 'answered' }]);
  });

  test("when the kernel's writeback never starts", async () => {
    const processes = [script('p', [{ alloc: 'a', size: '4KiB' }, { sleep: '1s' }])];
    const substitute = (part) => (part.kind === 'writeback' ? part.provide({ actions: { askForLock() {} } }) : part);
    const source = sourceOf({ processes, events: [{ at: '1ms', writeback: 'p' }] });
    const { violations } = await withPlan(source, false, (plan) => runPlan({ ...plan, substitute }));
    expect(violations).toMatchObject([{ invariant: 'faults-take-effect' }]);
  });

  test('and says which had nothing to judge', async () => {
    const { unexercised } = await run({ processes: [writer] });
    expect(unexercised).toEqual(expect.arrayContaining(['consent', 'pin-respected', 'loans-honoured']));
    expect(unexercised).not.toContain('answered');
  });
});

describe('what `remote` names', () => {
  const oneRemotePage = { remote: ['a'] };
  const page = { alloc: 'a', size: '4KiB' };

  test('may go out and come home under a transparent monitor, before that has been told of it', async () => {
    const { violations, nodes, processes } = await run({
      topology: { kind: 'testbed', memory: '96KiB', lends: '20KiB' },
      monitor: { transparent: true, migrateBelow: '57%', returnAbove: '73%' },
      processes: [
        script('crowd', [page, { alloc: 'b', size: '32KiB' }, { sleep: '3ms' }], oneRemotePage),
        script('slow', [page], { ...oneRemotePage, priority: 2 }),
      ],
      events: [{ at: '3999ns', delay: ['node0/slow', 'node0.allocator'], by: '3ms' }],
    });
    expect([violations, nodes[0].pagesBack]).toEqual([[], 1]);
    expect(processes[1].placements).toEqual([{ buffer: 'a', askedPages: 1, placedPages: 1 }]);
  });

  test('must stay out once it has been placed', async () => {
    const letsGo = followed('process', 'recordPlacement', ({ life }) =>
      life.library.send(life.buffers.get('a').mapping, 1, 'none'),
    );
    const { violations } = await run({
      components: letsGo,
      processes: [script('p', [page, { sleep: '1s' }], oneRemotePage)],
    });
    expect(violations).toContainEqual(
      expect.objectContaining({ message: expect.stringContaining('has been brought home') }),
    );
  });
});

describe('a part with no `resting` tag switches no rule off', () => {
  const untagged = ({ ports, machine }, state, parts) => {
    const states = { ...machine.config.states, [state]: { ...machine.config.states[state], tags: [] } };
    const chart = createMachine({ ...machine.config, states })
      .provide(machine.implementations)
      .provide(parts);
    return component(ports, chart);
  };

  test.each([
    ['migrator', 'idle', 'no-leak', { guards: { hasPagesLeft: () => false } }],
    ['monitor', 'resting', 'table-accuracy', { actions: { removeTheDead: () => {} } }],
  ])('a %s', async (kind, state, only, bug) => {
    const own = (parts) => ({ components: { [kind]: untagged(components[kind], state, parts) } });
    expect((await check(own(bug), { only, first: true })).violations).toMatchObject([{ invariant: only }]);
    expect((await check(own({}), { runs: 30 })).violations).toEqual([]);
  });
});

test('an invariant whose hooks are never called is counted as never exercised', async () => {
  const invariants = [
    { name: 'deaf', description: '', watch: () => ({}) },
    { name: 'keen', description: '', watch: () => ({ rested() {} }) },
  ];
  expect((await check({ invariants }, { runs: 5 })).exercised).toMatchObject({ deaf: 0, keen: 5 });
});

test.each(['cxl', 'cxl-switch', 'numa', 'rdma', { l1: { ways: 1 } }])(
  'a check runs on the platform %j',
  async (platform) => {
    expect(await check({ platform }, { runs: 10 })).toMatchObject({ runs: 10, violations: [] });
  },
);

describe('a verdict always comes', () => {
  test('on a fault that is resolved for ever, and never mapped', async () => {
    const mapPages = ({ context, event }) =>
      context.ports.process.sender.send({ type: 'resolved', thread: event.thread, pages: 0 }, 1000);
    const allocator = components.allocator.provide({ actions: { mapPages } });
    const { violations } = await run({
      topology: { memory: '1MiB', lends: 0 },
      components: { allocator },
      processes: [tenant('t', '4KiB')],
    });
    expect(violations).toMatchObject([
      { invariant: 'answered', message: expect.stringContaining('messages go round') },
    ]);
  });
});

test('strength lists the changes that nothing noticed', async () => {
  const { strength } = await check({ monitor: { lending: 'dynamic' } }, { strength: ['mailbox'], runs: 50 });
  const of = (name) => strength.filter((blow) => blow.name === name);
  expect(of('deliver')).toEqual([
    { machine: 'mailbox', name: 'deliver', change: 'dropped', caught: true, invariant: expect.any(String) },
  ]);
  expect(of('isNewLetter')).toMatchObject([
    { change: 'forced true', caught: true },
    { change: 'forced false', caught: true },
  ]);
  // The borrower's own patience runs out a little later, to the same effect.
  expect(of('tellSender')).toMatchObject([{ caught: false, invariant: null }]);
  expect(strength.filter(({ caught }) => caught).length).toBeGreaterThanOrEqual(16);
});

test("strength breaks a machine of the user's own", async () => {
  const beat = ({ context }) => context.host.report({ type: 'beat' });
  const chart = { id: 'clock', initial: 'tick', context: ({ input }) => input };
  const states = { tick: { after: { period: 'tock' } }, tock: { entry: 'beat' } };
  const clock = component({}, createMachine({ ...chart, states }, { actions: { beat }, delays: { period: 1000 } }));
  const topology = (cluster) => {
    cluster.node('only', { memory: 65_536 });
    cluster.add('clock', clock, {});
  };
  const { strength } = await check({ topology }, { strength: ['clock'], runs: 10 });
  expect(strength).toMatchObject([
    { name: 'beat', change: 'dropped', caught: false },
    { name: 'period', change: 'stretched', caught: false },
  ]);
  await expect(check({ topology }, { strength: ['clok'] })).rejects.toThrow('did you mean "clock"');
});
