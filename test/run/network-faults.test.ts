import { describe, expect, test } from 'vitest';
import { runClean, script } from './scenarios.js';

/** The PL gives a lender up after 9.3 ms, and the mailbox sets a letter aside after some 70 ms. */
const tiny = {
  calm: true,
  platform: { pl: { timeout: '300us', retries: 4 } },
  topology: {
    nodes: [
      { name: 'home', memory: '64KiB' },
      { name: 'far', memory: '64KiB', lends: '32KiB' },
    ],
    links: [['home', 'far']],
  },
};
const alwaysShort = { migrateBelow: '99%', returnAbove: '99.5%' };
const offerer = (...steps) => script('p', [{ alloc: 'a', size: '8KiB' }, { send: 'a' }, ...steps]);
const link = ['home', 'far'];

describe('a cut that outlasts every retry', () => {
  test('does not keep a borrower from its lender for good', async () => {
    const { of } = await runClean({
      ...tiny,
      monitor: { ...alwaysShort, lending: 'dynamic' },
      processes: [offerer({ sleep: '2s' })],
      events: [{ at: '0ms', cut: link, for: '300ms' }],
    });
    expect(of.p.peakRemotePages).toBe(2);
  });

  test('kills a process whose store would copy a shared page from the lost lender', async () => {
    const page = { alloc: 'a', size: '4KiB' };
    const remote = { remote: ['a'] };
    const { of } = await runClean({
      ...tiny,
      monitor: alwaysShort,
      processes: [
        script(
          'writer',
          [page, { fork: 'child', steps: [{ sleep: '40ms' }] }, { sleep: '30ms' }, { write: 'a' }],
          remote,
        ),
        script('scout', [page, { sleep: '5ms' }, { read: 'a' }], remote),
      ],
      events: [{ at: '4ms', cut: link, for: '20ms' }],
    });
    expect([of.scout.outcome, of.writer.outcome, of.child.outcome]).toEqual(['bus-error', 'bus-error', 'exited']);
  });

  test("does not keep a lost lender's memory from it, once the pages are gone", async () => {
    const { of, nodes } = await runClean({
      ...tiny,
      monitor: alwaysShort,
      processes: [offerer({ sleep: '1ms' }, { lock: 'a' }, { sleep: '100ms' })],
      events: [
        { at: '900us', cut: link, for: '20ms' },
        { at: '50ms', reclaim: 'far' },
      ],
    });
    expect(of.p.outcome).toBe('exited');
    expect(nodes[0].lostLenders).toEqual(['far']);
    expect(nodes[1].unreturnedPages).toBeUndefined();
  });
});

test('a write that comes again after a later one is not applied', async () => {
  const { of } = await runClean({
    ...tiny,
    kernel: { chunkPages: 1 },
    monitor: alwaysShort,
    processes: [offerer({ sleep: '500us' }, { write: 'a' }, { sleep: '2ms' }, { read: 'a' })],
    events: [{ at: '0ms', duplicate: link, by: '1ms' }],
  });
  expect(of.p).toMatchObject({ outcome: 'exited', peakRemotePages: 2 });
});

test.each([
  ['a one-way cut', { cut: ['far', 'home'], oneWay: true }],
  ['lost acknowledgements', { lose: link, only: 'acknowledgements' }],
])('%s lets requests through, and delays their answers', async (_, fault) => {
  const arrivals = [];
  const watch = (messages) => messages.subscribe(({ timeNs, message }) => arrivals.push([message.type, timeNs]));
  await runClean(
    {
      ...tiny,
      monitor: alwaysShort,
      processes: [offerer({ sleep: '5ms' })],
      events: [{ at: '0ms', ...fault, for: '2ms' }],
    },
    { watch },
  );
  const first = (type) => arrivals.find(([each]) => each === type)[1];
  expect(first('request')).toBeLessThan(1e5);
  expect(first('response')).toBeGreaterThan(2e6);
});

test('a sleep with `until` ends as its part enters the state', async () => {
  const until = { part: 'home.migrator', enters: 'copying.writing' };
  const faults = [];
  const watch = (messages) => messages.subscribe(({ message }) => message.type === 'pageFault' && faults.push(message));
  const { of } = await runClean(
    { ...tiny, monitor: alwaysShort, processes: [offerer({ sleep: '1s', until }, { write: 'a' })] },
    { watch },
  );
  expect(of.p.seconds).toBeLessThan(0.001);
  expect(faults).toMatchObject([{ writes: true }]);
});

test('a child can populate a lazy buffer that it has inherited', async () => {
  const steps = [
    { alloc: 'a', size: '8KiB', lazily: true },
    { fork: 'child', steps: [{ populate: 'a' }] },
  ];
  const faults = [];
  const watch = (messages) =>
    messages.subscribe(({ message }) => message.type === 'fault' && faults.push(message.pages));
  await runClean({ ...tiny, processes: [script('p', steps)] }, { watch });
  expect(faults).toEqual([2]);
});

test('in calm, faults end at `until`, and whatever still runs is killed', async () => {
  const { of, nodes } = await runClean({
    ...tiny,
    until: '5ms',
    monitor: alwaysShort,
    processes: [offerer({ sleep: '1s' })],
    events: [
      { at: '1ms', cut: link },
      { at: '2ms', reclaim: 'far' },
    ],
  });
  expect(of.p.outcome).toBe('killed');
  expect(nodes[1].unreturnedPages).toBeUndefined();
});

test('a swap fault with no frame to come back to stalls, and does not spin', async () => {
  const { violations, messages } = await runClean({
    system: 'kram',
    kernel: { stallLimit: '20ms' },
    topology: {
      nodes: [
        { name: 'home', memory: '44KiB' },
        { name: 'far', memory: '172KiB', lends: '128KiB' },
      ],
      links: [link],
    },
    processes: [script('p', [{ alloc: 'a', size: '76KiB' }]), script('q', [{ alloc: 'a', size: '96KiB' }])],
  });
  expect(violations).toEqual([]);
  expect(messages.migrator).toBeLessThan(1000);
});

test('nobody is killed on the word of a monitor that has woken since it gave up', async () => {
  const { of } = await runClean({
    calm: true,
    topology: {
      nodes: [
        { name: 'home', memory: '36KiB' },
        { name: 'far', memory: '164KiB', lends: '128KiB' },
      ],
      switches: ['hub'],
      links: [
        ['home', 'hub'],
        ['far', 'hub'],
      ],
    },
    kernel: { chunkPages: 4 },
    monitor: alwaysShort,
    processes: [
      script('late', [
        { alloc: 'a', size: '4KiB' },
        { sleep: '20us' },
        { alloc: 'b', size: '12KiB' },
        { send: 'b' },
        { sleep: '3ms' },
      ]),
      script('large', [{ alloc: 'a', size: '28KiB' }, { send: 'a' }, { alloc: 'b', size: '24KiB' }]),
    ],
    events: [{ at: '0ms', delay: ['home.monitor', 'home.allocator'], by: '100us' }],
  });
  expect(of.large.outcome).toBe('exited');
});

test('a copy that is still crossing a slow link when the last process ends is given its time', async () => {
  const { seconds } = await runClean({
    ...tiny,
    kernel: { stallLimit: '300us' },
    monitor: alwaysShort,
    processes: [offerer({ sleep: '1ms' }, { lock: 'a' }, { sleep: '10ms' })],
    events: [{ at: '500us', delay: link, by: '5ms' }],
  });
  expect(seconds).toBeGreaterThan(0.6);
});

test("a burst's last packet is no message of its own, when acknowledgements are lost and requests repeated", async () => {
  const { of } = await runClean({
    calm: true,
    platform: { l1: { size: '1KiB', ways: 4 }, l2: { size: '4KiB', ways: 16 }, pl: { timeout: '300us', retries: 4 } },
    topology: {
      nodes: [
        { name: 'node0', memory: '108KiB' },
        { name: 'node1', memory: '124KiB', lends: '16KiB' },
      ],
      switches: ['switch0'],
      links: [
        ['node0', 'switch0'],
        ['node1', 'switch0'],
      ],
    },
    kernel: { passes: 1, migration: 'batched', hugePageSize: '16KiB' },
    monitor: { migrateBelow: '99%', returnAbove: '100%' },
    processes: [
      offerer({ sleep: '100us' }, { write: 'a' }),
      script('other', [{ alloc: 'a', size: '4KiB' }, { send: 'a' }, { sleep: '1ms' }]),
    ],
    events: [
      { at: '0ms', lose: ['node1', 'switch0'], share: '25%', only: 'acknowledgements', for: '1ms' },
      {
        when: { part: 'node0.migrator', enters: 'batch.allocated', visit: 2 },
        delay: ['switch0', 'node0'],
        by: '30us',
        for: '1ms',
      },
      { at: '0ms', duplicate: ['node0', 'switch0'], by: '30us' },
    ],
  });
  expect([of.p.outcome, of.other.outcome]).toEqual(['exited', 'exited']);
});
