import { type Descriptions, under } from './describe.js';

export const PLATFORM: Descriptions = under(['platform'], {
  extends:
    'The preset to change. A part that may be `false` may also be `true`. If the preset has it off, it starts from the values of `turin`, or of `exanest` for `writeStreaming`.',
  clock: "Of the cores. The kernel's costs follow it.",
  cores: 'Of each node. More runnable threads than cores take turns of 4 ms.',
  cyclesPerInstruction:
    'With no miss. A workload counts issue slots. To set it switches `pipeline` off, unless that is given too.',
  pipeline:
    'With it, a recorded program runs at the pace that the recorder found for its code, on a core of this shape.',
  'pipeline.width': 'The independent integer instructions that a core does in a cycle.',
  'pipeline.mispredictCycles': 'What a mispredicted branch costs.',
  outOfOrder: 'Without it, a load holds up its core until its line is there.',
  'outOfOrder.window': 'The instructions that a core runs on behind a load that has missed.',
  'outOfOrder.missBuffers': 'The loads that may have missed the L1 at once.',
  l1: 'The data cache of each core. Lines are 64 bytes.',
  l2: 'Holds what the L1s evict. The cores share it, unless there is an L3: then each has its own.',
  l3: 'Holds what the L2s evict, and keeps a copy of a line that it hands over.',
  'l3.cores': 'So many cores share each L3.',
  ...under(['l1', 'l2', 'l3'], {
    size: 'Its capacity.',
    ways: 'Its associativity.',
    replacement: 'Which line of a set is evicted.',
    latencyCycles: 'Of a hit that the next load needs.',
  }),
  tlb: "Each core's cache of translations.",
  ...under(['tlb'], {
    entries: 'A huge page takes one.',
    walkers:
      'The walks that can be under way at once. Each reads its line of the page table through the caches. With 0, or if `coldWalkCycles` is set, walks have fixed times and no limit.',
    inLatency:
      "The memories' latencies are whole, so a load from memory pays nothing for a walk that hits in the caches. To set a walk's cycles switches it off.",
    ways: 'Its associativity.',
    walkCycles: 'The cost of a miss. On an out-of-order core, it delays only its own load.',
    coldWalkCycles: 'Added if that line of the page table is not among the latest 64 used.',
  }),
  prefetch: "Each core's stride prefetcher.",
  ...under(['prefetch'], {
    streams: 'How many it follows at once.',
    outstanding: 'Its lines in flight, which take no miss buffer.',
    interleaved: 'Its lines in flight while streams take turns.',
    reachLines: 'The longest stride that it follows.',
    trigger: 'The equal strides in a row that start a stream.',
    crossesPages: 'A stream runs on into the next page. Otherwise each page starts with a full latency.',
  }),
  writeStreaming:
    'A long run of stores that miss goes straight to memory. A buffer that is only ever written then stays out of the cache, however small it is.',
  'writeStreaming.l1Lines': 'From which wholly written line of a run a store bypasses the L1.',
  'writeStreaming.l2Lines': 'From which it bypasses the L2.',
  storeMisses: 'The line fills for stores that each core may have outstanding.',
  writeBuffers: 'The written lines that each core may have outstanding at each memory.',
  pageMoves:
    "One kernel thread migrates. While no core is idle, its work and a policy's watching are taken from a program's core. Without this, pages are copied as fast as the memories and links allow, and need no core.",
  'pageMoves.bandwidth': "Of that thread's copying.",
  'pageMoves.drain': 'The wait before each call, while every core puts its newest pages on the LRU lists.',
  hotness: 'Counters of reads on each node that lends. No preset has them, but the policy `hotlist` switches them on.',
  ...under(['hotness'], {
    unit: 'The range of addresses that a counter covers. By default 4KiB.',
    counters: 'How many units can be counted in an epoch. By default 65536.',
    epoch: 'At the end of each, the hot units are listed and the counters are cleared. By default 10ms.',
    threshold: 'The count that makes a unit hot. By default 8.',
    downsample: 'One read in so many is counted, chosen at random. By default 1.',
    list: "The entries that each host's hot list holds. Once it is full, new ones are lost. By default 4096.",
  }),
  copier: "A DMA engine copies the migrator's pages, in place of a core. No preset has one.",
  ...under(['copier'], {
    channels: 'Each takes whole pages, huge or not. By default 1. With 0, there is no engine.',
    bandwidth: 'Of each channel. By default 12.9GB/s.',
    descriptor: 'What a page costs its channel, besides its bytes. By default 410ns.',
    submit: 'What it costs the kernel to hand a page to the engine. By default 110ns.',
  }),
  chiplets:
    "The cores lie on chiplets, and their lines cross two links on the way to any memory: the chiplet's own, and then its quadrant's. Threads fill one chiplet before the next.",
  ...under(['chiplets'], {
    cores: 'On each chiplet.',
    bandwidth: "Of each chiplet's link, each way.",
    misses: 'The lines that a chiplet may have in flight. Its cores take turns for them.',
    quadrant: 'A part of the die, with one link to the memories.',
    'quadrant.chiplets': 'So many chiplets share it.',
    'quadrant.bandwidth': 'Of its link, each way.',
  }),
  cci: 'The interconnect between the cores, the memory and the network adapter.',
  'cci.latency': 'Of a line that crosses it.',
  'cci.bandwidth': 'Of all the lines that cross it.',
  ddr: "A node's own memory.",
  card: 'The memory card that holds what a node lends. Without one, borrowers share its `ddr`.',
  ...under(['ddr', 'card'], {
    latency: 'When idle.',
    bandwidth: 'Of reads alone.',
    conflict:
      "At utilisation u, borrowers' lines included, latency grows by `conflict` × u² / (1 − u), up to u = 0.9. With a `controller` it grows by `conflict` × u / (1 − 0.87 u).",
    controller:
      'Queues requests, and drains writes together. With a share w of writes, a line takes 1 + w (`writeCost` − 1) + 2 w (1 − w) `turnaround` times as long as a read.',
    'controller.queue':
      'The most lines that one can wait behind. Under overload, latency rises until the cores ask for less or this is full, and then they take turns to enter.',
    'controller.writeCost': 'The bus time of a written line, in that of a read.',
    'controller.turnaround': 'The bus time, in that of a read, that a change between reading and writing loses.',
    'controller.drain':
      'Added to `conflict` when half the lines are writes, and at other mixes by the bandwidth that they lose.',
  }),
  pl: 'The network adapter, named for the programmable logic of the FPGA.',
  ...under(['pl'], {
    latency: 'For each packet that it sends.',
    reads: 'The reads that it may have outstanding at each lender.',
    writes: 'The writes that it may have outstanding at each lender.',
    header: 'Of each packet.',
    responseHeader: 'Of a response, where that is shorter. A link then reads faster than it writes.',
    timeout:
      'Before a lost request is sent again. It doubles with each retry. It runs only once a packet has stopped moving, so a slow, far or congested lender is never given up.',
    retries:
      'After so many, the lender is given up for good. A read from it is then a bus error, a write-back is dropped, and a page copy fails.',
  }),
  switch: 'Every switch of the network.',
  'switch.latency': 'For each packet, before it queues at its port.',
  'switch.bandwidth': 'Of all the lines that cross it, read or written. By default only its links limit it.',
  link: 'Every link that has no values of its own. Packets cut through: their length counts once, on the slowest link.',
  'link.latency': 'One way.',
  'link.bandwidth':
    "Each way. A CXL preset's is fitted to its card, so with another `card.bandwidth` it is that of sixteen whole lanes.",
  'link.buffer':
    'What can queue at a link that has credits, as CXL has. Further packets wait at their senders, which take turns, and requests pass queued data. With 0, all packets wait in one queue with no bound. That is the default for a link that is given a bandwidth of its own.',
});
