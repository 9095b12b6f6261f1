// v1/threads.rec is a recording of test/profile/programs/frozen.c. The two family.rec are of family.c, and that of
// version 1 is from the last release that wrote it. None is ever made anew.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../src/input-error.js';
import { Survey } from '../../src/profile/survey/survey.js';
import { planBench } from '../../src/profile/timing/bench.js';
import { checkCache } from '../../src/workloads/recording/recording.js';
import { rowsIn } from '../campaign/rig.js';
import { bytesByName, describeRecorder, planner, studio } from '../profile/rig.js';
import { describeInBrowser, misplacedLabels } from '../review/browser.js';

const rig = studio();
const { folder, save, farpage, open } = rig;
const CHASED = 'main (=SUM(A1)<script>.c:7)';
const STREAMED = 'static <img src=x onerror=alert(1)>';
const bytes = readFileSync('test/formats/v1/threads.rec');
cpSync('test/formats/v1/threads.rec', join(folder, 'threads.rec'));

describe('version 1 of a recording', () => {
  test('opens', () => {
    const recording = open('threads.rec');
    expect(recording).toMatchObject({ command: ['./frozen'], exitStatus: 3, instructions: 167_390 });
    expect(recording.threads).toHaveLength(2);
    expect(bytesByName(recording)).toMatchObject({ [CHASED]: 131_072, [STREAMED]: 131_072 });
  });

  test('gives the same profile each time, with no valgrind', async () => {
    const profile = () => farpage(['profile', '--json', 'threads.rec'], { env: { PATH: folder } });
    const { stdout } = await profile();
    expect(JSON.parse(stdout).objects[0]).toMatchObject({ site: CHASED, misses: 2048, remote: false });
    expect((await profile()).stdout).toBe(stdout);
  });

  test('runs under any system and topology, with its objects as buffers', async () => {
    const process = { name: 'p', workload: { kind: 'trace', file: 'threads.rec' }, remote: [CHASED] };
    save(JSON.stringify({ platform: 'turin', processes: [process] }), 'scenario.json');
    const axes = ['system=pms,kram,pberry,dredbox,regions', 'topology=star,ring'];
    const flags = [...axes.flatMap((axis) => ['--vary', axis]), '--out', 'rows.jsonl', '--workers', '1'];
    expect((await farpage(['sweep', 'scenario.json', ...flags])).status).toBe(0);
    const results = rowsIn(join(folder, 'rows.jsonl')).map(({ result }) => result.processes[0]);
    expect(results).toEqual(Array(10).fill(expect.objectContaining({ outcome: 'exited', peakRemotePages: 32 })));
  });

  test('has objects that a flag can name, dots and all', async () => {
    const path = 'processes.trace.remote.mapped file libc.so.6';
    await farpage(['sweep', '--trace', 'threads.rec', '--vary', `${path}=0%,100%`, '--csv', 'a.csv', '--workers', '1']);
    const [headings, ...records] = readFileSync(join(folder, 'a.csv'), 'utf8').trim().split('\n');
    const column = headings.split(',').indexOf('peakRemotePages');
    expect(records.map((record) => record.split(',')[column])).toEqual(['0', '38']);
  });

  test('is not valid for a cache smaller than its filter', () => {
    expect(() => checkCache(open('threads.rec'), 2 ** 19)).toThrow(/1 MiB or more.*512 KiB/);
  });
});

describe.each([
  // Version 1 counts the child's pages again.
  [1, 1.5],
  [2, 1],
])('version %i of a recording with a fork', (version, MiB) => {
  const file = resolve(`test/formats/v${version}/family.rec`);

  test('opens, and has its site split by caller', async () => {
    expect(bytesByName(open(file))['make (family.c:9)'] / 2 ** 20).toBeCloseTo(MiB, 1);
    const { objects } = JSON.parse((await farpage(['profile', '--json', file])).stdout);
    expect(objects.filter(({ site }) => site.startsWith('make'))).toMatchObject([
      { site: 'make (family.c:9) via main (family.c:15)', remote: false },
      { site: 'make (family.c:9) via main (family.c:16)', remote: true },
    ]);
  });
});

describeRecorder('a plan', () => {
  test('comes from version 2 with no binary at hand, and is refused for version 1', async () => {
    const planFrom = (version) =>
      farpage(['profile', '--plan', 'plan', resolve(`test/formats/v${version}/family.rec`)]);
    expect(await planFrom(1)).toMatchObject({ status: 2, stderr: expect.stringContaining('record the program again') });
    expect((await planFrom(2)).status).toBe(0);
    expect(readFileSync(join(folder, 'plan/plan.txt'), 'utf8')).toMatch(
      /^far make .*c:16\)\n.*\n {2}malloc family\+0x/m,
    );
  });

  // v1/plan.txt has every key, and is for the binary in v1/placed.gz, which is of test/profile/programs/placed.cpp.
  test("of version 1 is heeded by today's library", () => {
    cpSync('test/formats/v1/plan.txt', join(folder, 'plan/plan.txt'));
    writeFileSync(join(folder, 'placed'), gunzipSync(readFileSync('test/formats/v1/placed.gz')), { mode: 0o755 });
    expect(planner(rig).placed('plan', ['./placed', '2', 'where']).report).toMatchObject({
      '<module> (a script.py:3)': 0,
      'fill (placed.cpp:81), blocks of 1 KiB or more': 4,
      'Array::Array (placed.cpp:75) via main (placed.cpp:105)': 4,
      'main (placed.cpp:123), last 66.5%': 8,
      'main (placed.cpp:117), blocks from 2057 on': 4,
      // Every other one of the first half of its blocks.
      'main (placed.cpp:111)': 1,
      'main (placed.cpp:99)': 4,
      'static cold_static': 4,
    });
  });
});

describe('a file that is not a whole recording', () => {
  const withVersion = Buffer.from(bytes).fill(3, 8, 9);

  test.each([
    ['empty', Buffer.alloc(0)],
    ['not a recording', Buffer.from('\x7fELF and so on')],
    ['truncated: it ends within its header', bytes.subarray(0, 10)],
    ['truncated: it ends after 20,000 bytes', bytes.subarray(0, 20_000)],
    ['versions 1 to 2 of the recording format, not 3', withVersion],
    ['bytes after its end', Buffer.concat([bytes, bytes])],
  ])('is refused: %s', (cause, content) => {
    expect(() => open(save(content))).toThrow(cause);
  });

  test('is refused by run too, with status 2', async () => {
    const { status, stderr } = await farpage(['run', '--trace', save(bytes.subarray(0, -1))]);
    expect([status, stderr]).toEqual([2, expect.stringContaining('truncated')]);
  });

  test('is refused, or means the same, whichever bit is changed', async () => {
    const { platform } = (await planBench({}, 0)).settings;
    const missesIn = (file) => new Survey(open(file), platform).take(() => {}).misses;
    const misses = missesIn('threads.rec');
    const isSound = (at, bit) => {
      try {
        const changed = missesIn(save(Buffer.from(bytes).fill(bytes[at] ^ (1 << bit), at, at + 1)));
        return changed.join() === misses.join();
      } catch (error) {
        return error instanceof InputError;
      }
    };
    fc.assert(fc.property(fc.nat(bytes.length - 1), fc.nat(7), isSound), { seed: 1, numRuns: 100 });
  });
});

describeInBrowser("a recording's page", (openPage) => {
  test('has the curve, the objects and the heat, and keeps markup as text', async () => {
    await farpage(['profile', '--html', 'page.html', 'threads.rec']);
    const page = await openPage(join(folder, 'page.html'));
    const text = await page.innerText('main');
    for (const words of [CHASED, STREAMED, 'Slowdown by share remote', 'Misses by address and time'])
      expect(text).toContain(words);
    expect(await page.locator('main img, main script').count()).toBe(0);
    expect(await misplacedLabels(page)).toEqual([]);
  });
});
