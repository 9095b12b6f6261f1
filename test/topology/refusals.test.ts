import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MiB, run } from 'farpage';
import { afterAll, expect, test } from 'vitest';

const folder = mkdtempSync(join(tmpdir(), 'farpage-'));
afterAll(() => rmSync(folder, { recursive: true }));

const pair = 'nodes: [{ name: a }, { name: b, lends: 1MiB }]';

test.each([
  [[pair, 'switches: [s, t]', 'links: [[a, s], [b, t]]'], 2, 'node "a" cannot reach its lender "b"'],
  [[pair, 'links: []'], 2, 'with no "borrow", each node borrows from the next: node "a" cannot reach its lender "b"'],
  [[pair, 'switches: [s]', 'links:', '- [a, s]', '- [b, s]', '- [a, a]'], 8, 'a link joins "a" to itself'],
  [[pair, 'switches: [b]'], 4, 'two parts are named "b"'],
  [['nodes: [{ name: a, memory: 1MiB, lends: 2MiB }]'], 3, 'node "a" lends 2 MiB, but has only 1 MiB'],
])('the command exits with 2 and says where: %j', (lines, line, cause) => {
  const file = join(folder, 'cluster.yaml');
  writeFileSync(file, ['processes: []', 'topology:', ...lines.map((each) => `  ${each}`)].join('\n'));
  const { status, stderr } = spawnSync(process.execPath, ['dist/farpage.js', 'run', file], { encoding: 'utf8' });
  expect(status).toBe(2);
  expect(stderr).toMatch(new RegExp(`^farpage: .*cluster.yaml:${line}: topology.*: ${cause}\n$`));
});

const wiring = (wire) => (cluster) =>
  wire(cluster, cluster.node('a'), cluster.node('b', { lends: MiB }), cluster.switch('s'));

test.each([
  ['node "a" cannot reach its lender "b"', wiring(() => {})],
  [
    'the port s.port(0) is wired twice',
    wiring((cluster, a, b, s) => [a, b].map((node) => cluster.connect(node.pl.net, s.port(0)))),
  ],
  ['two parts are named "a"', wiring((cluster) => cluster.node('a'))],
  ['two parts are named "a.cpu"', wiring((cluster) => cluster.switch('a.cpu'))],
  ['node "a" borrows from itself', wiring((cluster, a) => cluster.borrow(a, a))],
  ['node "b" borrows from "a", which lends nothing', wiring((cluster, a, b) => cluster.borrow(b, a))],
  ['node "a" borrows from "b" twice', wiring((cluster, a, b) => cluster.borrow(a, b, b))],
  ['one end of the link at a.pl.net is not a port', wiring((cluster, a, _, s) => cluster.connect(a.pl.net, s))],
  ['needs a latency of 0 or more', wiring((cluster, a, b) => cluster.connect(a.pl.net, b.pl.net, { latency: -1 }))],
  ['unknown option "lend": did you mean "lends"?', wiring((cluster) => cluster.node('c', { lend: 1 }))],
  ['unknown option "latencyNs"', wiring((cluster, a, b) => cluster.connect(a.pl.net, b.pl.net, { latencyNs: 5 }))],
  ['node "c" lends -1 bytes', wiring((cluster) => cluster.node('c', { lends: -1 }))],
  ['node "node0" lends 3 GiB, but has only 2 GiB', { kind: 'torus', lends: '3GiB' }],
  ['the topology has no node', () => {}],
])('%s', (cause, topology) =>
  expect(run({ topology, processes: [] })).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringContaining(cause),
  }),
);

test('a process whose name is taken by a part', () => {
  const topology = (cluster) => [cluster.node('a'), cluster.switch('a/p')];
  const processes = [{ name: 'p', workload: { kind: 'script', steps: [] } }];
  return expect(run({ topology, processes })).rejects.toMatchObject({ name: 'InputError' });
});

test('a process on a node that only lends', () => {
  const processes = [{ name: 'p', node: 'node3', workload: { kind: 'script', steps: [] } }];
  return expect(run({ topology: { kind: 'pool' }, processes })).rejects.toThrow('"node3" lends all its memory');
});
