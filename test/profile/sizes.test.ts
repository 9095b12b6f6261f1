import { execFileSync } from 'node:child_process';
import { beforeAll, expect, test } from 'vitest';
import { describeRecorder, MiB, studio } from './rig.js';

const { folder, build, record } = studio();

describeRecorder("a program's peak size", () => {
  let idleBytes = 0;
  beforeAll(async () => {
    build('test/profile/programs/mappings.c', 'mappings', '-O1', '-Wl,-z,now');
    idleBytes = (await record(['./mappings', 'idle'])).recording.peakBytes;
  });

  test.each([
    ...['malloc', 'zero page', 'static', 'stack', 'thread', 'sbrk', 'mremap', 'populate', 'mlock', 'discard'],
    ...['huge pages', 'reservation', 'small reads', 'shared', 'file', 'System V', 'fork, both write', 'fork, shared'],
  ])("is within a twentieth of the kernel's: %s", async (kind) => {
    const native = ['-c', 'ulimit -s 65536; exec ./mappings "$0"', kind];
    const kernelBytes = 1024 * Number(execFileSync('sh', native, { cwd: folder }));
    const { recording, status, stderr } = await record(['./mappings', kind]);
    expect([status, stderr]).toEqual([0, '']);
    expect(kernelBytes).toBeGreaterThan(7 * MiB);
    expect(Math.abs((recording.peakBytes - idleBytes) / kernelBytes - 1)).toBeLessThan(0.05);
  });
});
