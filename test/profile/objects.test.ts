import { execFileSync, spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { sum } from '../../machines/sum.js';
import { findProgram } from '../../src/profile/recorder/toolchain.js';
import { Survey } from '../../src/profile/survey/survey.js';
import { planBench } from '../../src/profile/timing/bench.js';
import { bytesByName, describeRecorder, MiB, siteOf, studio } from './rig.js';

const { folder, build, record, smallExample } = studio();
const OWNERS = 'test/profile/programs/owners.c';
const CONTAINERS = 'test/profile/programs/containers.cpp';

function expectMiB(recording, expected: Record<string, number>) {
  const bytes = bytesByName(recording);
  const found = Object.keys(expected).map((name) => [name, Math.round((4 * bytes[name]) / MiB) / 4]);
  expect(Object.fromEntries(found)).toEqual(expected);
}

const bySite = (source: string, sizes: Record<string, number>) =>
  Object.fromEntries(Object.entries(sizes).map(([comment, size]) => [siteOf(source, comment), size]));

describeRecorder("a recording's objects", () => {
  test('are named past wrappers and arenas, and have the size that was touched', async () => {
    build(OWNERS, 'owners');
    expectMiB((await record(['./owners', 'data.bin'])).recording, {
      ...bySite(OWNERS, { 'first wrapped': 1, 'second wrapped': 2, 'first inlined': 1, 'second inlined': 2 }),
      ...bySite(OWNERS, { 'first carved': 1, 'second carved': 2, aligned: 1, 'written by the kernel': 2 }),
      ...bySite(OWNERS, { small: 1.5, 'beside small': 2.5, 'half used': 2 }),
      ...{ 'static lookup_table': 3, 'stack of the main thread': 1, 'mapped file data.bin': 1 },
    });
  });

  test('are told apart in a stripped binary', async () => {
    build(OWNERS, 'stripped', '-s');
    const { objects } = (await record(['./stripped', 'data.bin'])).recording;
    const large = objects.filter(({ name, peakBytes }) => /^stripped\+0x\w+$/.test(name) && peakBytes > MiB / 2);
    expect(large).toHaveLength(11);
  });

  test.skipIf(!findProgram('c++'))("are named past C++'s library", async () => {
    build(CONTAINERS, 'containers', '-O1');
    const { recording } = await record(['./containers']);
    expectMiB(recording, bySite(CONTAINERS, { vector: 2, unique: 1, new: 1, map: 1 }));
  });

  test('keep their own names when one library is unloaded and another takes its addresses', async () => {
    const source = 'test/profile/programs/plugins.c';
    for (const size of [8, 24])
      build(source, `lib${size}.so`, '-shared', '-fPIC', `-DSIZE=${size}`, `-DNAME=fill${size}`);
    build(source, 'plugins');
    expectMiB((await record(['./plugins'])).recording, { 'fill8 (plugins.c:5)': 8, 'fill24 (plugins.c:5)': 24 });
  });

  test.skipIf(!findProgram('c++'))('have the names and sizes that nm gives, whatever the type of symbol', async () => {
    build('test/profile/programs/statics.cpp', 'statics', '-std=c++17', '-O1');
    const table = execFileSync('nm', ['-S', 'statics'], { cwd: folder, encoding: 'utf8' });
    const symbols = Array.from(table.matchAll(/^\w+ 0*(\w{6}) [Bu] (.*)$/gm), ([, size, name]) => [
      `static ${name}`,
      Math.round((4 * Number(`0x${size}`)) / MiB) / 4,
    ]);
    expect(symbols).toHaveLength(3);
    expectMiB((await record(['./statics'])).recording, Object.fromEntries(symbols));
  });

  test('have their lines when those are in zstd, at offsets that addr2line takes', async () => {
    build(OWNERS, 'packed');
    execFileSync('objcopy', ['--compress-debug-sections=zstd', 'packed'], { cwd: folder });
    const { recording } = await record(['./packed', 'data.bin']);
    expectMiB(recording, bySite(OWNERS, { 'first wrapped': 1, 'second inlined': 2, 'second carved': 2 }));
    const { site } = [...recording.processes[0].series.values()].find(
      ({ naming }) => naming.name === siteOf(OWNERS, 'aligned'),
    );
    const place = execFileSync('addr2line', ['-s', '-e', 'packed', site.frames[0].offset.toString(16)], {
      cwd: folder,
    });
    expect(siteOf(OWNERS, 'aligned')).toContain(`(${place.toString().trim()})`);
  });

  test("have cachegrind's instructions and misses", async () => {
    build(smallExample(), 'three');
    const flags = ['--tool=cachegrind', '--cache-sim=yes', '--LL=2097152,16,64', '--cachegrind-out-file=/dev/null'];
    const { stderr } = spawnSync('valgrind', [...flags, './three'], { cwd: folder, encoding: 'utf8' });
    const count = (label) => Number(new RegExp(`${label}: +([\\d,]+)`).exec(stderr)[1].replaceAll(',', ''));
    const { recording } = await record(['./three']);
    const { platform } = (await planBench({ set: ['platform.l3=false', 'platform.l2.size=2MiB'] }, 0)).settings;
    const { misses } = new Survey(recording, platform).take(() => {});
    expect(Math.abs(recording.instructions / count('I +refs') - 1)).toBeLessThan(0.01);
    expect(Math.abs(sum(misses) / count('LLd misses') - 1)).toBeLessThan(0.03);
  });
});
