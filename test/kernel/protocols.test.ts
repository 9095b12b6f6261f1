import { readFileSync } from 'node:fs';
import { check, component, contract, migratorContext, migratorPorts, migratorSetup, migrators, run } from 'farpage';
import { describe, expect, test } from 'vitest';
import { createMachine } from 'xstate';
import nomad from '../../examples/nomad.js';
import { nomad as released } from '../formats/v1/own-migrator.js';
import { script } from '../run/scenarios.js';

const topology = {
  nodes: [
    { name: 'host', memory: '8MiB' },
    { name: 'lender', memory: '8MiB', lends: '8MiB' },
  ],
  links: [['host', 'lender']],
};

/** The result, and every message that was delivered. */
async function observe(scenario) {
  const heard = [];
  const watch = (messages) => messages.subscribe(({ message, timeNs }) => heard.push({ ...message, timeNs }));
  const result = await run({ topology, ...scenario }, { watch });
  expect(result.violations).toEqual([]);
  return { ...result, heard, of: (type) => heard.filter((message) => message.type === type) };
}

const pagesIn = (messages, key) => messages.reduce((sum, message) => sum + message[key].length, 0);
const flood = [{ alloc: 'flood', size: '7MiB' }, { sleep: '60ms' }, { free: 'flood' }, { sleep: '60ms' }];
const tide = (...between) => [
  script('p', [{ alloc: 'a', size: '512KiB' }, { send: 'a' }, ...flood, ...between, ...flood.slice(0, 2)]),
];

test.each(['batched', 'transactional'])('%s imports only what a user can', (name) => {
  const source = readFileSync(`machines/kernel/migrator/protocols/${name}.ts`, 'utf8');
  expect([...source.matchAll(/from '(.*)'/g)].map(([, path]) => path)).toEqual(['../../../public.js']);
  expect(readFileSync('src/index.ts', 'utf8')).toContain("export * from '../machines/public.js'");
});

describe.each(['batched', 'transactional'])('%s keeps the contract', (name) => {
  for (const clause of contract(migrators[name])) test(clause.name, clause.verify);
});

test.each([
  ['is clean', [{ read: 'a' }], 2 * 128],
  ['has been written', [{ write: 'a' }], 3 * 128],
])('a promoted page that %s is copied only as often as it must be', async (_, between, copies) => {
  const { nodes, of } = await observe({ kernel: { migration: 'transactional' }, processes: tide(...between) });
  expect(nodes[0]).toMatchObject({ pagesOut: 256, pagesBack: 128 });
  expect(pagesIn(of('readPages'), 'frames')).toBe(copies);
});

test('a shadow gives way to a page that needs its frame', async () => {
  const small = { ...topology, nodes: [topology.nodes[0], { name: 'lender', memory: '512KiB', lends: '512KiB' }] };
  const processes = tide({ release: 'a' }, { alloc: 'b', size: '512KiB' }, { send: 'b' });
  const { nodes } = await observe({ topology: small, kernel: { migration: 'transactional' }, processes });
  expect(nodes[0].pagesOut).toBe(256);
});

test('a reader waits a tenth as long under transactional, and a page that is always written still moves', async () => {
  const waited = async (migration, verb) => {
    // They move in one call. A writer that waits for the remote pages of one call leaves those of the next alone.
    const steps = [{ alloc: 'a', size: '64KiB' }, { send: 'a' }, { [verb]: 'a', for: '40ms' }];
    const monitor = { migrateBelow: '99.9%', returnAbove: '100%', idleAfter: '20us' };
    const { of, nodes, processes } = await observe({ kernel: { migration }, monitor, processes: [script('p', steps)] });
    const sum = (messages) => messages.reduce((total, { timeNs }) => total + timeNs, 0);
    expect([nodes[0].pagesOut, of('migrate').length]).toEqual([16, 1]);
    expect(1e9 * processes[0].faultSeconds).toBeCloseTo(sum(of('resume')) - sum(of('pageFault')), 0);
    return 1e9 * processes[0].faultSeconds;
  };
  const classic = await waited('classic', 'read');
  expect(classic).toBeGreaterThan(1e5);
  expect(await waited('transactional', 'read')).toBeLessThan(classic / 10);
  expect(await waited('transactional', 'write')).toBeGreaterThan(classic / 2);
});

test('a batch takes one shootdown, and that takes longer the more cores have run the process', async () => {
  const shootdownNs = async (threads) => {
    const workload = { kind: 'stream', kernel: 'copy', array: '256KiB', threads, rounds: 500 };
    const processes = [
      { name: 'p', workload },
      { ...script('q', flood.slice(0, 2)), start: '1ms' },
    ];
    const { of } = await observe({ kernel: { migration: 'batched' }, processes });
    expect(of('shootdown')).toHaveLength(of('flush').length);
    return of('shotDown')[0].timeNs - of('shootdown')[0].timeNs;
  };
  expect(await shootdownNs(4)).toBeGreaterThan(await shootdownNs(1));
});

describe('huge pages', () => {
  const placed = (migration, lends, steps = []) =>
    observe({
      topology: {
        ...topology,
        nodes: [
          { name: 'host', memory: '32MiB' },
          { name: 'lender', memory: lends, lends },
        ],
      },
      kernel: { migration },
      monitor: { migrateBelow: '99.9%', returnAbove: '100%' },
      processes: [script('p', [{ alloc: 'a', size: '2MiB', huge: true }, ...steps, { send: 'a' }, { sleep: '100ms' }])],
    });

  test('stretch the reach of the TLB', async () => {
    const seconds = async (hugePages) => {
      const platform = { tlb: { entries: 16, walkCycles: 5000 } };
      const processes = [{ name: 'p', workload: { kind: 'lookup', size: '4MiB', for: '5ms' } }];
      const [{ loads }] = (await observe({ platform, kernel: { hugePages }, processes })).processes;
      return 0.005 / loads;
    };
    expect(await seconds('always')).toBeLessThan(0.6 * (await seconds('never')));
  });

  test('move whole, and are split if the lender has no huge frame', async () => {
    expect(pagesIn((await placed('batched', '2MiB')).of('reserved'), 'unsplit')).toBe(0);
    const { of, nodes } = await placed('batched', '1MiB');
    expect(of('split')).toHaveLength(1);
    expect(nodes[0].pagesOut).toBe(256);
  });

  test('give a discarded part back only once the scan has split them', async () => {
    const free = async (until) => {
      const steps = [
        { alloc: 'a', size: '2MiB', huge: true },
        { sleep: '5ms' },
        { discard: 'a', size: '1MiB' },
        { sleep: '5ms' },
      ];
      const processes = [script('p', steps)];
      const [{ timeNs }] = (await observe({ processes })).of('discard');
      return (await observe({ processes, until: `${Math.ceil(timeNs + until)}ns` })).nodes[0].freePercent;
    };
    expect([await free(1e4), await free(1e6)]).toEqual([75, 87.5]);
  });

  test('are refused where they cannot work', async () => {
    await expect(run({ system: 'kram', kernel: { hugePages: 'always' } })).rejects.toThrow('kram has no huge pages');
    await expect(run({ kernel: { hugePageSize: '12KiB' } })).rejects.toThrow('power of two');
  });
});

describe('a flush that is left out', () => {
  const without = ({ machine }, change) => {
    const config = JSON.parse(JSON.stringify(machine.config));
    change(config.states);
    const chart = createMachine({ ...config, context: migratorContext }).provide(machine.implementations);
    return { components: { migrator: component(migratorPorts, chart) } };
  };

  test.each([
    [
      'after the dirty bits are cleared',
      'transactional',
      'data-integrity',
      ({ opening }) => {
        opening.states.cleaning.on.cleaned.target = '#migrator.allocating';
      },
    ],
    [
      'before the dirty bits are tested',
      'transactional',
      'tlb-coherent',
      ({ validating }) => {
        validating.states.unmapping.on.unmapped.target = 'testing';
      },
    ],
    [
      'of a batch',
      'batched',
      'tlb-coherent',
      ({ unmapping }) => {
        unmapping.on.unmapped.target = 'copying';
      },
    ],
  ])('%s is caught', async (_, name, only, change) => {
    const { violations } = await check(without(migrators[name], change), { only, first: true });
    expect(violations).toMatchObject([{ invariant: only }]);
    expect(violations[0].steps).toBeLessThanOrEqual(12);
  });
});

describe("a user's own protocol", () => {
  const then = (target) => ({ target, actions: 'takeAnswer' });
  const { config } = nomad.components.migrator.machine;
  const changed = (states) => ({
    components: {
      migrator: component(
        migratorPorts,
        migratorSetup.createMachine({ ...config, states: { ...config.states, ...states } }),
      ),
    },
  });
  const protecting = (next) =>
    changed({
      cleaning: { entry: ['beginPass', 'writeProtect'], on: { protected: then(next) } },
      allocating: { entry: 'dropShadows', on: { shadowsDropped: 'reserving' } },
      reserving: config.states.allocating,
      writing: { entry: 'writeTargets', on: { pagesWritten: 'committing' } },
    });

  test.each([
    ['on the steps', nomad],
    ['that write-protects', protecting('flushing')],
    ['written against the first release', { components: { migrator: released(true) } }],
  ])('%s passes', async (_, scenario) => {
    expect((await check(scenario, { runs: 50 })).violations).toEqual([]);
  });

  /** Copies once while the page is mapped, and again, unmapped, whatever has been written since. */
  const precopy = (onDirty) =>
    changed({
      testing: { entry: 'testDirty', on: { tested: then(onDirty) } },
      rereading: { entry: 'readDirty', on: { pagesRead: then('rewriting') } },
      rewriting: { entry: 'writeTargets', on: { pagesWritten: 'committing' } },
    });

  test('that copies dirty pages again passes, and fails if it does not', async () => {
    expect((await check(precopy('rereading'), { runs: 50 })).violations).toEqual([]);
    expect((await check(precopy('committing'), { only: 'data-integrity', first: true })).violations).toHaveLength(1);
  });

  test('that write-protects with no flush loses a write', async () => {
    expect((await check(protecting('allocating'), { only: 'data-integrity', first: true })).violations).toHaveLength(1);
  });

  test('that puts a page back while it is unmapped is told the frame, its state and the event', async () => {
    const hasty = changed({
      cleaning: { entry: ['beginPass', 'unmap'], on: { unmapped: then('flushing') } },
      flushing: { entry: ({ context }) => context.ports.allocator.send({ type: 'putBack', frames: [0] }) },
    });
    const processes = [script('p', [{ alloc: 'a', size: '4KiB' }, { send: 'a' }, { sleep: '1s' }])];
    const scenario = { ...hasty, topology, processes, monitor: { migrateBelow: '99.99%', returnAbove: '99.995%' } };
    const words = /frame 0 is ".*unmapped.*", where the chart of a frame has no arrow for "putBack"/;
    expect((await run({ ...scenario, until: '1ms' })).violations[0].message).toMatch(words);
  });

  test('that unmaps and then gets no frame leaves no thread waiting', async () => {
    const early = changed({
      cleaning: { entry: ['beginPass', 'unmap'], on: { unmapped: then('flushing') } },
      flushing: { after: { 1000000: 'allocating' } },
      allocating: { entry: 'reserveTargets', on: { reserved: then('passDone') } },
    });
    const unmapped = { part: 'host.migrator', enters: 'flushing' };
    const { processes } = await observe({
      ...early,
      monitor: { migrateBelow: '99.99%', returnAbove: '99.995%' },
      processes: [script('p', [{ alloc: 'a', size: '4KiB' }, { send: 'a' }, { sleep: '500us' }, { read: 'a' }])],
      events: [{ when: unmapped, fillZone: 'host' }],
    });
    expect(processes[0]).toMatchObject({ outcome: 'exited', faultSeconds: expect.toSatisfy((time) => time > 0.0004) });
  });

  test('is told of an answer that it has not taken, and of a lock that it waits for twice', async () => {
    const processes = tide();
    const forgetful = changed({ isolating: { entry: 'isolateChunk', on: { isolated: 'cleaning' } } });
    await expect(run({ topology, processes, ...forgetful })).rejects.toThrow(
      'the answer to "isolate" has not been taken',
    );
    const greedy = changed({ flushing: { entry: 'lock', on: { locked: then('allocating') } } });
    const { violations } = await run({ topology, processes, ...greedy });
    expect(violations[0].message).toMatch(
      /deadlock: host.migrator waits for the lock of p's page 0 of "a", which host.migrator holds/,
    );
  });

  test('is refused for a misspelt step, which xstate would pass over', async () => {
    const misspelt = changed({ flushing: { entry: 'flsuh', on: { flushed: 'allocating' } } });
    await expect(run(misspelt)).rejects.toThrow(/unknown action "flsuh".*flush/);
  });

  test('cannot be given beside `kernel.migration`', async () => {
    await expect(run({ ...nomad, kernel: { migration: 'batched' } })).rejects.toThrow('would not run');
  });
});
