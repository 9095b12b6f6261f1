import type { Benchmark } from './experiments.js';

/**
 * By label, the measurements that fixed a parameter. A cell that the model cannot tell from one of those, such as
 * STREAM's Scale beside its Copy on a server, counts as fitted too.
 */
const FITTED: Readonly<Partial<Record<Benchmark, readonly RegExp[]>>> = {
  lmbench: [/^stride (1024|4096|16384|65536), local$/, /^stride 1024, array remote$/],
  stream: [
    /^(copy|add) 256MiB, .*, (local|bIdle remote)$/,
    /^(scale|triad) 256MiB, 1 thread, (local|bIdle remote)$/,
    /^copy 256MiB, .*, b remote$/,
    /^copy 256MiB, 1 thread, [ac] remote$/,
  ],
  stencil: [/, local$/, /^(blocked 256x32|oblivious),/],
  hpl: [/^256\+/],
  servers: [
    /^turin\/(dram|cxl)\/(chase\/1|loaded-latency\/8)$/,
    /^turin\/dram\/(random-read\/1|stream-read\/(1|16|32|128))$/,
    /^turin\/cxl\/stream-read\/8$/,
    /^cards\/(1\/1:1|2\/1:0|2\/1:1)$/,
    /^interleave\/(dram|cxl)\//,
    /^move\/(4KiB\/1|2048KiB\/512)$/,
    /^copier\/(4|2048)KiB\/(1|16)$/,
    /^mess\/(100|51)%\//,
  ],
};

export const isFitted = (benchmark: Benchmark, label: string): boolean =>
  FITTED[benchmark]?.some((pattern) => pattern.test(label)) ?? false;
