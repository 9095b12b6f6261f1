// Where a plan puts pages is asked of a real Linux with far memory. The rest is tried here, with node 0 as the far one.
import { spawnSync } from 'node:child_process';
import { appendFileSync, cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { describe as describeFacts } from '../../src/machine/describe.js';
import { readSysfs } from '../../src/machine/sysfs.js';
import { describeRecorder, hasTools, planner, studio } from './rig.js';

const rig = studio();
const { folder, build, farpage } = rig;
const { profileTo, placed, edit } = planner(rig);
const SOURCE = 'test/profile/programs/placed.cpp';
const JEMALLOC = '/usr/lib/x86_64-linux-gnu/libjemalloc.so.2';

/** For each object that the program tells of, the share of its pages on each node. */
const sharesIn = (output: string) =>
  Array.from(output.matchAll(/^(.+): (\d+) (\d+) (\d+) of (\d+)$/gm), ([, name, ...counts]) => ({
    name,
    on: counts.slice(0, 3).map((count) => Number(count) / Number(counts[3])),
  }));

describeRecorder('a plan', () => {
  let profile: Awaited<ReturnType<typeof profileTo>>;
  let checksum = '';
  const sumIn = (output: string) => /checksum \d+/.exec(output)?.[0];
  beforeAll(async () => {
    build(SOURCE, 'placed', '-O1');
    profile = await profileTo('plan', ['./placed', '1', 'chase'], '--within', '5%', '--out', 'placed.rec');
    checksum = sumIn(spawnSync('./placed', ['2', 'where'], { cwd: folder, encoding: 'utf8' }).stdout);
  });

  test('has sites split by caller, size, order and range, with the hot part of each local', () => {
    const parts = profile.objects.filter(({ site }) => /\) via |\), /.test(site));
    const advice = parts.map(({ site, remote }) => `${site.replace(/ \(.*?\)/g, '')}: ${remote ? 'remote' : 'local'}`);
    expect(advice.sort()).toEqual([
      'Array::Array via main: local',
      'Array::Array via main: remote',
      'fill, blocks of 1 KiB or more: remote',
      'fill, blocks under 1 KiB: local',
      expect.stringMatching(/^main, blocks 1 to 20\d\d: local$/),
      expect.stringMatching(/^main, blocks from 20\d\d on: remote$/),
      'main, first 33.5%: local',
      'main, last 66.5%: remote',
    ]);
    expect(new Set(profile.objects.map(({ site }) => site)).size).toBe(profile.objects.length);
    expect(profile.plan.remoteShare).toBeGreaterThan(0.7);
    expect(profile.plan.unplaced.filter(({ site }) => !site.startsWith('mapped file'))).toEqual([]);
  });

  test('has parts that run can place by their names, and wholes too', async () => {
    const part = profile.objects.find(({ site }) => site.endsWith('last 66.5%')).site;
    const remotePages = async (name: string) => {
      const flags = ['--trace', 'placed.rec', '--set', `processes.trace.remote.${name}=100%`];
      const { stdout } = await farpage(['run', '--json', '--set', 'platform=turin', ...flags]);
      return JSON.parse(stdout).processes[0].placements[0].askedPages;
    };
    expect((await remotePages(part)) / (await remotePages(part.replace(/, last.*/, '')))).toBeCloseTo(0.665, 2);
  });

  describe.skipIf(!hasTools('qemu-system-x86_64', 'busybox', 'cpio', JEMALLOC))(
    'in a real Linux with far nodes',
    () => {
      let outputs: string[] = [];
      beforeAll(() => {
        const runs = [
          'plan/run ./placed 2 where',
          'LD_PRELOAD=$PWD/libjemalloc.so.2 plan/run ./placed 2 where',
          'plan/run --far 2 ./placed 2 where',
          'plan/run --report ./placed 2 fill',
          // Each file of its sysfs with each of its lines, and then each link.
          'cd /sys/devices/system; find cpu node -type f -perm -o+r | xargs grep -s .; find node -type l',
        ];
        const script = runs.map((run) => `su user -c '${run}'`).join(' && echo ==== && ');
        const files = [join(folder, 'plan'), join(folder, 'placed'), JEMALLOC];
        const guest = spawnSync(resolve('test/guest/guest'), [...files, '--', script], { encoding: 'utf8' });
        expect(guest.status, guest.stdout + guest.stderr).toBe(0);
        outputs = guest.stdout.split('====');
      }, 300_000);

      test('puts the cold pages on the slowest node at twice the size, and falls back when that is full', () => {
        const [plain, beside, named, full] = outputs;
        for (const [output, far] of [
          [plain, 1],
          [beside, 1],
          [named, 2],
        ] as const) {
          const shares = sharesIn(output);
          expect([shares.length, sumIn(output)]).toEqual([19, checksum]);
          const misplaced = shares.filter(({ name, on }) => (name.startsWith('cold') ? on[far] < 0.95 : on[0] < 0.98));
          expect(misplaced).toEqual([]);
        }
        // 400 MiB, for a node of 256.
        const [{ on }] = sharesIn(full);
        expect(on).toEqual([expect.closeTo(1 - on[1], 3), expect.toSatisfy((share) => share > 0.4 && share < 0.64), 0]);
        expect(Number(/400\.0 MiB.* ([\d.]+)%/.exec(full)[1]) / 100).toBeCloseTo(on[1], 2);
      });

      test("machine finds each node in that kernel's sysfs, with the firmware's figures", () => {
        const root = join(folder, 'guest');
        for (const [, name, line = ''] of outputs[4].matchAll(/^([^:\n]+)(?::(.*))?$/gm)) {
          const file = join(root, 'sys/devices/system', name);
          mkdirSync(dirname(file), { recursive: true });
          appendFileSync(file, `${line}\n`);
        }
        expect(describeFacts(readSysfs(0, root), 0).scenario).toMatchObject({
          platform: { cores: 2 },
          topology: {
            far: 'node1',
            tiers: [
              { name: 'local', latency: '100ns', bandwidth: '200GiB/s' },
              { name: 'node1', latency: '400ns', bandwidth: '16GiB/s', memory: expect.stringMatching(/^2[0-5]\dMiB$/) },
              { name: 'node2', latency: '250ns', bandwidth: '32GiB/s' },
            ],
          },
        });
      });
    },
  );

  test('may be edited, and moved to a path with a space', () => {
    cpSync(join(folder, 'plan'), join(folder, 'my plan'), { recursive: true });
    edit('my plan', (text) =>
      text.replace(/^local (Array.*)/m, 'remote $1 and more').replace(/^far (static cold_data)/m, 'local $1'),
    );
    const { stdout, report } = placed('my plan', ['./placed', '2', 'where']);
    expect(sumIn(stdout)).toBe(checksum);
    expect(Object.entries(report).filter(([name]) => /and more|cold_data/.test(name))).toEqual([
      [expect.stringMatching(/^Array/), 4],
    ]);
  });

  const run = (plan: string, ...words: string[]) =>
    spawnSync(`${plan}/run`, [...words, '2', 'where'], { cwd: folder, encoding: 'utf8' });
  const expectUnplaced = ({ status, stdout, stderr }, cause: RegExp) => {
    expect([status, sumIn(stdout)]).toEqual([0, checksum]);
    expect(stderr).toMatch(cause);
    expect(stderr).toMatch(/^(farpage: .*unplaced.*\n)+$/);
  };

  test.skipIf(existsSync('/sys/devices/system/node/node1'))(
    'says that there is no far node, and runs the program',
    () => {
      expectUnplaced(run('plan', './placed'), /no far node/);
      expectUnplaced(run('plan', '--far', '7', './placed'), /node 7 has no memory/);
    },
  );

  test('says that a binary is rebuilt or static, and runs it', () => {
    mkdirSync(join(folder, 'new'));
    build(SOURCE, 'new/placed', '-O0');
    build(SOURCE, 'static', '-O0', '-static');
    cpSync(join(folder, 'new/placed'), join(folder, 'other'));
    expectUnplaced(run('plan', '--far', '0', '--report', 'new/placed'), /placed has been rebuilt/);
    expectUnplaced(run('plan', '--far', '0', '--report', './other'), /other is not the build that was profiled/);
    expectUnplaced(run('plan', '--far', '0', '--report', './static'), /statically linked/);
  });

  test('with --strict, runs the program only if it is placed', () => {
    cpSync(join(folder, 'plan'), join(folder, 'broken'), { recursive: true });
    edit('broken', (text) => `${text}fat static cold_data\n`);
    for (const [plan, ...words] of [
      ['plan', '--far', '999', './placed'],
      ['plan', '--far', '0', 'new/placed'],
      ['plan', '--far', '0', './static'],
      ['broken', '--far', '0', './placed'],
    ])
      expect(run(plan, '--strict', ...words)).toMatchObject({
        status: 125,
        stdout: '',
        stderr: expect.stringMatching(/^farpage: .*, so --strict stops the program\n$/),
      });
    expect(sumIn(run('plan', '--strict', '--far', '0', './placed').stdout)).toBe(checksum);
  });

  test.each([
    ['farpage-plan 1', 'farpage-plan 2', /plan.txt:1: .*only version 1/],
    [/^ {2}bytes/m, '  bites', /plan.txt:\d+: this key is unknown/],
    ['malloc placed+', 'malloc other+', /names this binary/],
    [/range .*/, 'range 50%-20%', /the range is empty/],
    [/.*/s, '', /the plan is empty/],
    [/^far/m, '\0far', /has a NUL byte/],
    [/.*/s, '\ufefffarpage-plan 1\r\rfra', /plan.txt:3: expected "far"/],
  ])('names the mistake in an edit of %s, and runs the program', (from, to, cause) => {
    cpSync(join(folder, 'plan'), join(folder, 'bad'), { recursive: true });
    edit('bad', (text) => text.replace(from, to));
    expectUnplaced(run('bad', '--far', '0', '--report', './placed'), cause);
  });

  test('replaces no file but those of a plan, and refuses before the program runs', async () => {
    mkdirSync(join(folder, 'mine'));
    writeFileSync(join(folder, 'mine/run'), 'my script');
    const { status, stderr } = await farpage(['profile', '--plan', 'mine', '--', 'touch', 'ran']);
    expect([status, stderr]).toEqual([2, expect.stringContaining('would overwrite mine/run')]);
    expect([readFileSync(join(folder, 'mine/run'), 'utf8'), existsSync(join(folder, 'ran'))]).toEqual([
      'my script',
      false,
    ]);
  });
});
