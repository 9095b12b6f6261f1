import { expect, test } from 'vitest';
import { neighbour, PAGES_A_MIB, remoteMiB, runClean, script, small, tenant } from './scenarios.js';

const node = (name, lends) => ({ name, memory: lends ? '64MiB' : '56MiB', lends });
const star = (borrow, ...nodes) => ({
  nodes,
  switches: ['hub'],
  links: nodes.map(({ name }) => [name, 'hub']),
  borrow,
});
const pair = star({ home: ['far'] }, node('home'), node('far', '8MiB'));
const reader = tenant('reader', '12MiB', 3, [{ sleep: '5s' }, { read: 'data' }, { sleep: '60s' }]);
const pressed = { kernel: small.kernel, until: '9s', topology: pair, processes: [reader, neighbour('36MiB')] };

test('a lender gets its memory back only after the pages have come home', async () => {
  const { of, nodes } = await runClean({ ...pressed, events: [{ at: '3s', reclaim: 'far' }] });
  expect(nodes[0]).toMatchObject({ pagesOut: 4 * PAGES_A_MIB, pagesBack: 4 * PAGES_A_MIB, remotePages: 0 });
  expect(of.reader).toMatchObject({ outcome: 'running', remoteReads: 0 });
});

test('and can then use it', async () => {
  const processes = [
    ...pressed.processes,
    script('owner', [{ alloc: 'all', size: '60MiB' }], { node: 'far', start: '4s' }),
  ];
  expect((await runClean({ ...pressed, processes })).of.owner.outcome).toBe('oom');
  expect((await runClean({ ...pressed, processes, events: [{ at: '3s', reclaim: 'far' }] })).of.owner.outcome).toBe(
    'exited',
  );
});

test('with a second lender, recalled pages move to that one', async () => {
  const topology = star({ home: ['far', 'other'] }, node('home'), node('far', '8MiB'), node('other', '8MiB'));
  const events = [
    { at: '3s', reclaim: 'far' },
    { at: '4500ms', crash: 'far' },
  ];
  const { of, nodes } = await runClean({ ...pressed, topology, events });
  expect(nodes[0]).toMatchObject({ pagesBack: 0, remotePages: 4 * PAGES_A_MIB });
  expect(of.reader.outcome).toBe('running');
  expect(of.reader.remoteReads).toBeGreaterThan(60_000);
});

test('a borrower uses its lenders in the order in which it names them', async () => {
  const topology = star(
    { other: ['far'], home: ['other', 'far'] },
    node('home'),
    node('far', '8MiB'),
    node('other', '8MiB'),
  );
  const { of } = await runClean({ ...pressed, topology, events: [{ at: '3s', crash: 'far' }] });
  expect(of.reader.outcome).toBe('running');
});

test('only a process that touches a page lost with its lender gets a bus error', async () => {
  const processes = [
    tenant('sleeper', '4MiB'),
    tenant('reader', '8MiB', 3, [{ sleep: '5s' }, { read: 'data' }]),
    neighbour('36MiB'),
  ];
  const result = await runClean({ ...pressed, processes, events: [{ at: '3s', crash: 'far' }] });
  expect(result.processes.map(({ outcome }) => outcome)).toEqual(['running', 'bus-error', 'running']);
  expect(result.of.sleeper.remotePages).toBe(2 * PAGES_A_MIB);
});

test('a short cut only delays a reader, and one that lasts is a lost lender', async () => {
  const cut = { at: '5050ms', cut: ['home', 'hub'] };
  expect((await runClean({ ...pressed, events: [{ ...cut, for: '10ms' }] })).of.reader.outcome).toBe('running');
  expect((await runClean({ ...pressed, events: [cut] })).of.reader.outcome).toBe('bus-error');
});

test('a crash kills the processes of its own node', async () => {
  const { processes } = await runClean({ ...pressed, events: [{ at: '3s', crash: 'home' }] });
  expect(processes.map(({ outcome, remotePages }) => [outcome, remotePages])).toEqual([
    ['killed', 0],
    ['killed', 0],
  ]);
});

test('dynamic lending gives one borrower more than a static share, and passes it on when it is done', async () => {
  const topology = star({ a: ['pool'], b: ['pool'] }, node('a'), node('b'), {
    name: 'pool',
    memory: '8MiB',
    lends: '8MiB',
  });
  const load = (name, start, stay) => [
    { ...tenant(name, '12MiB'), node: name },
    { ...neighbour('40MiB', stay, start), name: `${name}'s neighbour`, node: name },
  ];
  const scenario = { kernel: small.kernel, topology, processes: [...load('a', '2s', '3s'), ...load('b', '3s', '60s')] };
  const dynamic = { ...scenario, monitor: { lending: 'dynamic' } };
  expect(remoteMiB(await runClean({ ...scenario, until: '4s' }))).toEqual([4, 0, 4, 0]);
  expect(remoteMiB(await runClean({ ...dynamic, until: '4s' }))).toEqual([8, 0, 0, 0]);
  expect(remoteMiB(await runClean({ ...dynamic, until: '9s' }))).toEqual([0, 0, 8, 0]);
});

test('the mailbox gets a request through a cut', async () => {
  const events = [{ at: '1s', cut: ['far', 'hub'], for: '1200ms' }];
  expect(remoteMiB(await runClean({ ...pressed, monitor: { lending: 'dynamic' }, events }))).toEqual([4, 0]);
});

const owner = script('owner', [{ alloc: 'all', size: '60MiB' }], { node: 'far', start: '8s' });
const longCut = { cut: ['far', 'hub'], for: '2500ms' };

test.each([
  ['the recall', { ...longCut, at: '2900ms' }],
  ['the answer to it', { ...longCut, when: { part: 'home.borrower', enters: 'removing' } }],
])('a lender gets its memory back although a long cut loses %s', async (_, cut) => {
  const events = [cut, { at: '3s', reclaim: 'far' }];
  const early = await runClean({
    ...pressed,
    until: '6500ms',
    processes: [tenant('t', '12MiB'), neighbour('36MiB')],
    events,
  });
  expect(early.nodes[1].unreturnedPages).toBe(8 * PAGES_A_MIB);
  const { of, nodes } = await runClean({
    ...pressed,
    processes: [tenant('t', '12MiB'), neighbour('36MiB'), owner],
    events,
  });
  expect([of.owner.outcome, nodes[1].unreturnedPages]).toEqual(['exited', undefined]);
});

test('the result says which node crashed, and who gave it up', async () => {
  const { nodes } = await runClean({ ...pressed, events: [{ at: '3s', crash: 'far' }] });
  expect(nodes).toMatchObject([{ lostLenders: ['far'] }, { crashed: true }]);
});
