import { check, component, migratorContext, migratorPorts, migratorSetup, run } from 'farpage';
import { expect, test } from 'vitest';
import manyCopies from '../../examples/many-copies.js';
import { atPoint } from '../../src/sweep/axes.js';
import { runClean, script } from '../run/scenarios.js';

const MIB = 2 ** 20;
const moving = (copier, huge, more = {}) => ({
  platform: { extends: 'numa', pageMoves: { bandwidth: '1GB/s', drain: 0 }, copier },
  topology: { kind: 'testbed', memory: '64MiB', lends: '16MiB' },
  kernel: { migration: 'batched', chunkPages: 2048 },
  processes: [script('p', [{ alloc: 'a', size: '8MiB', huge }, { read: 'a' }], { remote: ['a'] })],
  ...more,
});
const secondsOf = async (scenario) => (await runClean(scenario)).nodes[0].migrationSeconds;
const near = (seconds) => expect.toSatisfy((actual: number) => actual >= seconds && actual < 1.1 * seconds);

test('channels share huge pages out whole, so a fifth channel does nothing for four pages', async () => {
  const pageSeconds = (2 * MIB) / 0.5e9;
  const on = (channels) => secondsOf(moving({ channels, bandwidth: '0.5GB/s' }, true));
  expect([await on(1), await on(3), await on(4), await on(5)]).toEqual([4, 2, 1, 1].map((n) => near(n * pageSeconds)));
});

test('each small page pays for a descriptor, and for its submission', async () => {
  const base = { channels: 2, descriptor: '10us', submit: '10us' };
  const usual = await secondsOf(moving(base, false));
  expect((await secondsOf(moving({ ...base, descriptor: '20us' }, false))) - usual).toBeCloseTo(1024 * 10e-6, 5);
  expect((await secondsOf(moving({ ...base, submit: '20us' }, false))) - usual).toBeCloseTo(2048 * 10e-6, 5);
});

test('a copier that fails leaves the copy to a core, and loses no page', async () => {
  const events = [{ at: '0ms', failCopier: 'node0' }];
  expect(await secondsOf(moving({ channels: 4 }, true, { events }))).toEqual(near((8 * MIB) / 1e9));
  await expect(run(moving({ channels: 0 }, true, { events }))).rejects.toThrow('node "node0" has no copier');
});

/** Reads a far page and then a local one, and notes the order of the answers. It moves nothing. */
function prober(ids, heard) {
  const machine = migratorSetup
    .extend({
      actions: {
        readTwo: ({ context: { ports, config } }) => {
          const far = Array.from({ length: 64 }, (_, i) => config.proc.remoteSections[0].firstFrame + i);
          ports.cci.send({ type: 'readPages', frames: far, id: ids[0] });
          ports.cci.send({ type: 'readPages', frames: [0], id: ids[1] });
        },
        note: ({ event }) => heard.push([event.id, event.tags.length]),
      },
    })
    .createMachine({
      context: migratorContext,
      on: { migrate: { actions: ['queueCall', 'readTwo'] }, pagesRead: { actions: 'note' } },
    });
  return component(migratorPorts, machine);
}

test.each([false, { channels: 128 }])('with the copier %j, only requests with ids overtake', async (copier) => {
  const orderOf = async (...ids) => {
    const heard = [];
    await run({ ...moving(copier, false), kernel: {}, until: '20ms', components: { migrator: prober(ids, heard) } });
    return heard;
  };
  expect(await orderOf('far', 'near')).toEqual([
    ['near', 1],
    ['far', 64],
  ]);
  expect(await orderOf()).toEqual([
    [undefined, 64],
    [undefined, 1],
  ]);
});

test("the example's migrator, with four requests in flight, passes a check", async () => {
  const { violations, coverage } = await check(manyCopies, { runs: 40 });
  expect([violations, coverage.migrator.taken > 10]).toEqual([[], true]);
});

test("a sweep of the migration sets the scenario's own migrator beside the built-in ones", async () => {
  const data = { ...moving(false, true), kernel: {}, until: '50ms', components: { migrator: prober([], []) } };
  const pagesOut = async (migration) => {
    const point = atPoint({ data, folder: '.', placeOf: () => undefined }, { 'kernel.migration': migration }, {});
    return (await run(point.data)).nodes[0].pagesOut;
  };
  expect([await pagesOut('own'), await pagesOut('classic')]).toEqual([0, 2048]);
  await expect(run({ ...moving(false, true), kernel: { migration: 'own' } })).rejects.toThrow('needs a migrator of');
});
