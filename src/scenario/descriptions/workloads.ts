import { type Descriptions, under } from './describe.js';
import { TRIGGER } from './scenario.js';

export const WORKLOADS: Descriptions = {
  ...under(['lmbench', 'stream', 'himeno', 'stencil', 'hpl', 'traffic'], {
    exact: 'Simulates every access, and never skips ahead over steady repetition.',
  }),
  ...under(['stream', 'himeno', 'lookup', 'traffic'], { threads: 'How many share the work.' }),
  ...under(['stream', 'traffic'], {
    stores:
      'A plain store fetches its line and later writes it back. A streaming, or non-temporal, one only writes it.',
  }),

  'script.steps': 'What the program does, in order. Each step has one verb, and the keys that go with it.',
  ...under(['step'], {
    alloc: 'Allocates this buffer, and stores once to every page.',
    read: 'Reads this buffer from end to end, 8 bytes at a time.',
    write: 'Writes this buffer from end to end, 8 bytes at a time.',
    free: 'Unmaps this buffer, and tells the monitor nothing.',
    send: 'Offers this buffer to the monitor, after `pmm_init` if that is still to do.',
    lock: 'Asks for this buffer to be local from now on.',
    release: 'Takes back the offer of this buffer.',
    pin: "Holds this buffer's frames, as DMA would, so that they cannot move.",
    unpin: 'Lets them go.',
    fork: 'Starts a process of this name. It shares every buffer, copy-on-write, and has registered none.',
    thread:
      'Starts a thread of this name, on a core of its own if one is free. It shares every buffer and every offer.',
    join: 'Waits for this thread to end. A script joins its remaining threads before it ends.',
    page: 'With `read`, `write`, `discard` or `pin`: only this page of the buffer, counted from 0.',
    populate: 'Gives this lazy buffer its frames.',
    discard: 'Unpins this buffer, and frees its frames.',
    dma: 'A device writes to each page of this buffer, which must be pinned for it.',
    sleep: 'Waits for so long.',
    cleanup: 'Takes back every offer.',
    exit: 'Ends the script or the thread, as its last step does anyway.',
    size: "With `alloc`, the buffer's size, up to 16TiB. With `discard`, only so many of its first bytes.",
    lazily: 'With `alloc`: a page gets its frame at its first touch.',
    huge: 'With `alloc`: asks for huge pages.',
    device: 'With `pin`: first stores to each page, and then lets a device write them.',
    until: 'With `sleep`: ends it as soon as a part enters a state.',
    for: 'With `read` or `write`: sweeps again and again for so long.',
    every: 'With `for`: one sweep in each such period.',
    steps: "With `fork` or `thread`: the child's or the thread's steps.",
  }),
  ...under(['step.until'], TRIGGER),

  ...under(['trace'], {
    file: 'A trace or a recording: a file, a named pipe, or `-` for standard input. It may be packed by gzip, xz (LZMA2 with no other filter), zstd (with no dictionary) or bzip2.',
    format: 'By default, the one format that the content fits.',
    chained: 'Assumes that each load waits for the miss before it, as in a pointer chase.',
  }),
  ...under(['lmbench'], {
    size: 'Of the array. By default 256MiB.',
    stride: 'A multiple of 8 bytes. By default 64.',
    repetitions: 'Each is a lap of the chain, or 1,000 loads if that is more. The best counts.',
  }),
  ...under(['stream'], {
    kernel: 'The one that is run and timed.',
    array: 'The size of each. By default 256MiB.',
    idle: 'A further part of each array, which no kernel touches. By default none.',
    rounds: 'The best after the first counts.',
  }),
  ...under(['himeno'], {
    grid: 'Its three sides, each from 3 to 65,536.',
    iterations: 'Their mean counts. The real benchmark runs for about a minute.',
  }),
  ...under(['stencil'], {
    algorithm: 'The order in which points are updated.',
    grid: 'Its three sides, each from 3 to 65,536.',
    block: "Two or three sides. By default the thesis's best. As in StencilProbe, `oblivious` has no use for it.",
    steps: 'The time steps of the one trial.',
  }),
  ...under(['hpl'], {
    n: 'The order of the matrix. By default 11585.',
    nb: 'The side of a block. By default 128.',
    grid: 'The ranks, as `[P, Q]`, up to 4,096 in all. By default `[1, 4]`.',
    file: 'An HPL.dat, in place of those three. Every combination of grid, N, NB and depth is run, and their sum is scored. A depth over 1 is taken as 1, and every panel goes straight from its owner, whatever the broadcast. A value that HPL would misread, such as `10,000`, is refused.',
  }),
  ...under(['csparse'], {
    file: "Matrix Market: `coordinate` or `array`; `real`, `integer` or `pattern`; `general`, `symmetric` or `skew-symmetric`. An array's zeros are not entries. A file with no such banner holds triplets: row, column and value, counted from 0. Their largest indices give the size, and a square matrix with entries in only one triangle is taken as symmetric. Duplicates are summed, and `%` and `#` begin comments.",
    mesh: "Without a file, the matrix is the stiffness of a block of so many eight-node elastic cubes along x, y and z, clamped at y = 0. It is positive definite, with 3 (x + 1) y (z + 1) rows. The default, `[256, 6, 1]`, does far less arithmetic for each byte than the thesis's matrices, so remote memory slows it more.",
    solver:
      "`cholesky` takes a symmetric positive definite matrix, a row at a time. `lu`, the default, goes a column at a time, and takes the largest pivot, or in a symmetric matrix the diagonal if it is at least 0.001 of that; `L` and `U` start with room for four times A's entries, and double when full. `qr`, the default if the matrix is not square, uses Householder reflections: least squares if tall, least norm if wide.",
    ordering:
      "Approximate minimum degree on A + A' (`amd`; on A'A if A is not square), on A'A (`amd-ata`), or on A'A without A's dense rows (`amd-sts`). By default `amd-ata` for `qr`, and otherwise `amd` if the matrix is symmetric and `amd-sts` if not.",
  }),
  ...under(['lookup'], {
    size: 'Of the table, up to 64GiB. By default 256MiB.',
    zipf: "The exponent of the pages' popularity, which the seed shuffles.",
    writes: 'The lookups that also update their line. By default none.',
    shift: 'The period after which the hot pages are others. By default they stay.',
    instructions: 'For each lookup, which reads one random line.',
    for: 'How long it runs. By default 10s.',
  }),
  ...under(['traffic'], {
    pattern:
      '`random` reads independent whole lines, at 64 instructions each. `chase` follows a random cycle of dependent loads.',
    size: 'For each thread. By default 64MiB.',
    reads: "Of each thread's lines, those that it reads. It writes the others. By default 100%.",
    rate: 'Of all threads together. By default as fast as they can go.',
    for: 'How long it runs. By default 5ms.',
    at: 'It waits until this time of the run, so that processes begin together however long their placement took.',
  }),
  ...under(['structure'], {
    of: 'An operation of a `map` is a lookup of a 128-byte item, and one key in 16 is absent. Of a `queue`, it is an enqueue or a dequeue of 64 bytes. Of a `vector`, it is the refresh of a copy after 8 scattered updates, by a writer that is not timed.',
    offload: 'Whether the lender does more than plain reads, writes and atomics.',
    size: 'What it takes at the lender, from 4KiB to 1GiB. By default 1MiB.',
    for: 'The time that its operations take in all, by default 1ms. Each is some 25 messages to simulate.',
  }),
};
