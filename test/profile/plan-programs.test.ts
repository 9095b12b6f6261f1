// Real programs, and one that is hard on an allocator, with as much of their memory in the pool as a plan can put there.

import { spawn, spawnSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { expect, test } from 'vitest';
import { sum } from '../../machines/sum.js';
import { describeRecorder, hasTools, planner, studio } from './rig.js';

const rig = studio();
const { folder, save, build } = rig;
const { profileTo, placed, edit } = planner(rig);
const allFar = (text: string) => text.replace(/^local /gm, 'far ');
const alone = ([program, ...words]: string[]) => spawnSync(program, words, { cwd: folder, encoding: 'utf8' }).stdout;

describeRecorder('under a plan', () => {
  test('blocks keep their contents through threads, forks and resizing, in a binary with no build ID', async () => {
    build('test/profile/programs/churn.cpp', 'churn', '-O1', '-Wl,--build-id=none');
    await profileTo('churned', ['./churn', '400'], '--within', '1000%');
    edit('churned', (text) => allFar(text).replace(/^ {2}bytes 4096-$/gm, ''));
    const { stdout, report } = placed('churned', ['./churn', '4000']);
    expect([stdout, sum(Object.values(report))]).toEqual(['sound\n', expect.toSatisfy((MiB) => MiB > 10)]);
    // With no report, threads keep blocks at hand, and freed spans are used again.
    expect(alone(['churned/run', '--far', '0', './churn', '20000'])).toBe('sound\n');
  });

  test.skipIf(!hasTools('sqlite3'))(
    "SQLite's cold table is far, however large, and its answers are the same",
    async () => {
      const count = (to: number) => `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${to})`;
      const table = (name: string, rows: number) =>
        `CREATE TABLE ${name}(id INTEGER PRIMARY KEY, v); ${count(rows)} INSERT INTO ${name} SELECT i, zeroblob(200) || i FROM n;`;
      const lookups = (rows: number) =>
        `${count(25_000)} SELECT sum(length(hex(v))) FROM n CROSS JOIN hot ON id = i * 486037 % ${rows} + 1;`;
      const session = (rows: number, last = '') => [
        'sqlite3',
        ':memory:',
        table('hot', rows) + table('cold', rows) + lookups(rows) + last,
      ];
      const { advice, objects } = await profileTo('tables', session(12_000), '--within', '5%');
      expect(advice.remoteShare).toBeGreaterThan(0.3);
      const cold = objects.find(({ site }) => /blocks from \d+ on/.test(site));
      const larger = session(24_000, 'PRAGMA integrity_check;');
      const { stdout, report } = placed('tables', larger);
      expect(stdout).toBe(alone(larger));
      expect(report[cold.site] / (cold.bytes / 2 ** 20)).toBeCloseTo(2, 0);
    },
  );

  test.skipIf(!hasTools('redis-server', 'redis-cli'))(
    'Redis, with its jemalloc, holds the same data and saves it',
    async () => {
      const server = 'redis-server --port 0 --unixsocket r.sock --enable-debug-command yes --logfile redis.log';
      const client = (keys: number) =>
        `until [ -S r.sock ]; do sleep 0.1; done
         printf '%s\\n' 'debug populate ${keys} key 300' 'append key:1 more' 'debug reload' 'debug digest' bgsave 'shutdown nosave' |
           redis-cli -s r.sock`;
      const serve = (keys: number) => ['sh', '-c', `rm -f dump.rdb; ${server} & ${client(keys)}; wait`];
      // Only the server is recorded, since each other program would cost valgrind's start.
      const asking = spawn('sh', ['-c', client(3000)], { cwd: folder, stdio: 'ignore' });
      await profileTo('served', server.split(' '), '--within', '1000%').finally(() => asking.kill());
      const { stdout, report } = placed('served', serve(40_000));
      expect([stdout, sum(Object.values(report))]).toEqual([alone(serve(40_000)), expect.toSatisfy((MiB) => MiB > 20)]);
      expect(stdout).toMatch(/^[\da-f]{40}$/m);
    },
  );

  test.skipIf(!hasTools('/usr/bin/python3'))("Python's large blocks go by their lines", async () => {
    const lines = [
      'import sys',
      'size = int(sys.argv[1]) << 20',
      'def make():',
      '    return bytearray(b"a") * size',
      '',
    ];
    save(
      [...lines, 'first = make()', 'second = b"b" * (2 * size)', 'print(len(first), len(second))'].join('\n'),
      'données.py',
    );
    const python = (size: string) => [realpathSync('/usr/bin/python3'), '-SI', 'données.py', size];
    const { objects } = await profileTo('lines', python('2'), '--within', '1000%');
    const MiBOf = (name: string) => objects.find(({ site }) => site === name)?.bytes / 2 ** 20;
    expect([MiBOf('make (données.py:4)'), MiBOf('<module> (données.py:7)')]).toEqual([
      expect.closeTo(2, 1),
      expect.closeTo(4, 1),
    ]);
    const { stdout, report } = placed('lines', python('4'));
    expect(stdout).toBe('4194304 8388608\n');
    expect(report).toMatchObject({ 'make (données.py:4)': 4, '<module> (données.py:7)': 8 });
  });
});
