import { type Descriptions, under } from './describe.js';

export const TRIGGER: Descriptions = {
  part: 'The part to watch, such as `node0.migrator`. `node0.frame` and `node0.loan` stand for any frame or loan of that node, and `frame` and `loan` for those of all nodes.',
  enters: "A state of that part's chart, as a dotted path.",
  visit: 'Which entry into that state counts, from 1.',
};

export const SCENARIO: Descriptions = {
  $schema: 'Tells an editor where the JSON Schema is. farpage ignores it.',
  version: 'The version of this format.',
  seed: 'Every random choice follows from it, so the same scenario and seed give the same bytes.',
  until: 'When to stop. By default, once every process has ended and the cluster is quiet.',
  calm: 'Ends the run in calm. Once the last process has ended, lasting faults end and no other begins. The run goes on until the cluster is quiet, and all that is still owed is then a violation. With `until`, the calm begins there, and each process is killed as soon as it waits for no answer.',
  detail: 'Whether a message carries a burst of cache lines or one line. `line` is the reference, and far slower.',
  system: 'The design that is simulated. See `farpage list systems`.',
  platform: 'The hardware: a preset, or a preset with changes. See `farpage list platforms`.',
  topology:
    'The nodes and their network: a preset, by default `testbed`, a graph, or a `server`. In a module it may be a function.',
  kernel: "The kernel's migrator, and the sizes and periods of its work.",
  monitor: 'When pages move, and which.',
  processes: 'The programs to run.',
  events: 'Deaths and faults. Each has one moment, `at` or `when`, and one action.',
  components: 'In a module only: machines that replace the standard ones on every node, by name.',
  invariants: 'In a module only: rules of your own, which are judged beside the standard ones.',

  groups: 'Limits on the local pages of sets of processes, as cgroups have. They hold under every page policy.',
  ...under(['groups'], {
    name: "For a process's `group`.",
    localMax:
      'The group never has more local memory than this. At the limit it displaces its own pages, and allocates far if it has none to give.',
    localMin: 'No migration leaves the group with less local memory than this.',
  }),

  ...under(['processes'], {
    group: 'The name of one of `groups`. Its children and threads are in it too.',
    name: 'Unique in the scenario.',
    node: 'Where it runs. By default, on the first node.',
    priority: 'A process of higher priority keeps its pages at home longer.',
    start: 'When it starts. By default at once.',
    workload: 'Its program: a `kind` with its keys, or in a module a `Workload`.',
    'workload.kind': 'See `farpage list workloads`.',
    remote:
      "Buffers to place in remote memory for good: `[b]`, `{ b: 50% }` or `{ b: 64MiB }`. Only those named are registered, so `[]` registers none. The first part of each moves through the monitor and the migrator as it is allocated, whatever the thresholds. It goes in instalments of a third of free memory, so only the rest has to fit in the node. What finds no room stays local, and the report says so. A script's time includes the move.",
    pageTables:
      'The tier that its page tables lie in, by default the local one. A page walk that misses the caches goes there. They take no room.',
    interleave:
      "Weights from 0 to 255 by tier, such as `{ local: 9, card: 1 }`. Pages go round the tiers as they are allocated, as under Linux's weighted interleave, and the monitor leaves them there. A huge page counts as one. If its tier is full, a page goes to another.",
  }),

  ...under(['monitor'], {
    protocol: '`published` is the thesis as written, with its flaws. `hardened` repairs them.',
    select:
      'Which process gives pages next. By default `fair`. They come back in the reverse order. Except under `pages: scan`, only processes with idle pages are considered while there are any. In a module it may be a `SelectionRule`.',
    pages:
      'Which pages move. By default `idle`, or `scan` under `published`. In a module it may be a `PagePolicy` or a `TieringPolicy`.',
    idleAfter: 'A page that has gone untouched for so long is idle. By default 1s.',
    lending:
      "`static` gives each of a lender's borrowers an equal share at boot. `dynamic` grants as many extents as a borrower asks for, when it needs them.",
    extent:
      'The unit in which memory is lent and recalled. By default `lends` is cut into 8 extents, or into 4 for each borrower if that is more. If a `reclaim` has a `size`, they are made small enough to add up to it. There are never more than 1024.',
    lease:
      'A borrower that is silent for so long is cut off, and its extents are scrubbed and lent again. By default a loan never lapses.',
    manager:
      'In a module, a [`FabricManager`](api.md#fabric-managers) that decides how much each lender grants and recalls. It needs `lending: dynamic`.',
    transparent: "Moves any process's pages, with no library call. Locks still hold.",
    migrateBelow: 'Pages go out while less of local memory than this is free. By default 20%.',
    returnAbove: 'Pages come back while more of local memory than this is free. By default 40%.',
  }),

  ...under(['kernel'], {
    migration:
      'The migrator. By default `classic`. `own` is the one in `components`, so that a sweep of this key can compare it with the others.',
    exchange: 'A promotion that must displace a page swaps the two, and so needs no free frame. It is off by default.',
    hugePages: 'Under `never`, the default, only a buffer that asks for them gets huge pages.',
    hugePageSize: 'A power of two from 8KiB to 4MiB. By default 2MiB.',
    batchPages: 'The most frames in a call to the migrator. By default 8192.',
    chunkPages: 'The frames that the migrator works on at a time. By default 512.',
    faultPages: 'The first touches of a new buffer that are resolved at a time. By default 512.',
    passes: 'How often the migrator tries a busy page. By default 10.',
    pidLimit: 'PIDs wrap here. By default 32768.',
    pollPeriod: "The published monitor's pause before it tries again. By default 10ms.",
    samplePeriod: 'The period at which a page policy looks for pages to move. By default 100ms.',
    restartTime: 'How long a restarted monitor is away. By default 10ms.',
    stallLimit: 'The longest that a fault waits for the hardened monitor before the OOM killer runs. By default 2s.',
  }),

  ...under(['topology'], {
    kind: 'A preset. Its nodes are `node0`, `node1` and so on, its switches `switch0` and so on, and `node0` is on `switch0`. Each node borrows from the next, and the last from the first. In a `pool`, each compute node keeps all its `memory` and borrows `lends`, in halves from two memory nodes if there are two; those have just what they lend, and can run no process.',
    nodes:
      'Of a preset, how many: by default 2 for `testbed`, 9 for `torus`, 16 for `fat-tree`, and otherwise 4. Of a graph, the list of them.',
    memory: 'Of each node of a preset, with what it lends. By default 2GiB.',
    lends: 'What each node of a preset keeps from its own kernel, for borrowers. By default 256MiB.',
    reroute: 'How long routes take to avoid a cut link, and to use it again. By default they never change.',
    'nodes.name': 'Unique among nodes and switches.',
    'nodes.memory': 'With what it lends. By default 2GiB.',
    'nodes.lends': 'What it keeps from its own kernel, for borrowers. By default nothing.',
    'nodes.platform':
      "Changes to the scenario's platform, or a preset of its own. `ddr` applies to what it lends too, unless `card` is given. `link` applies to its links that give no value, and of two ends the slower counts. `switch` is refused.",
    tiers:
      "With `kind: server`, its memories as one socket sees them. The first is local. Each is a node of the tier's name, and the platform is by default `sapphire-rapids`.",
    'tiers.name': 'For `interleave`, events and reports.',
    'tiers.memory': 'Its capacity.',
    'tiers.latency': 'Of a load that misses the caches while the machine is idle, end to end, as `mlc` prints it.',
    'tiers.bandwidth': 'The most that the cores of the socket read from it, as `mlc` prints it.',
    far: "The tier of a server that remote pages fill first. By default the second; the others follow in the list's order.",
    walk: "The part of each of a server's latencies that was a page walk, as `machine --measure` finds it. Without it, a load from memory pays nothing for a walk that hits in the caches.",
    assumed: 'What `farpage machine` had to guess, in sentences. A profile repeats them.',
    switches: 'The names of the switches of a graph.',
    links:
      'Each is `[A, B]` or `[A, B, { latency, bandwidth }]`, and is full duplex. Two nodes may be linked directly.',
    'links.latency': "One way. By default the platform's.",
    'links.bandwidth': "Each way. By default the platform's.",
    borrow:
      'For each borrower, its lenders, in the order in which it fills them. By default each node borrows from the next, if that one lends.',
  }),

  ...under(['events'], {
    at: 'The moment, as a time.',
    when: 'The moment, as a state that some part enters.',
    kill: 'This process dies at once, in whatever state.',
    restartMonitor: "This node's monitor loses its table and the contents of its FIFO.",
    reclaim:
      'This lender takes its memory back. It repeats its recall 16 times, about 4 s apart on `exanest`; another `reclaim` starts those anew.',
    from: 'A `reclaim` is for this borrower alone. The extents go back to the pool, and may be lent again.',
    size: 'How much the borrower of `from` must give back, rounded up to whole extents. By default all that it has.',
    force:
      'A borrower that has not given the memory of a `reclaim` back in this time is cut off from it. By default the lender waits for ever.',
    crash: 'This node stops, and its processes count as killed. It may also name a part of your own, which stays down.',
    cut: 'The link between these two loses everything.',
    fillZone: "This node's migration zone gives no frames.",
    busy: "The kernel holds the first page of each of this process's buffers.",
    writeback:
      "Stands for any I/O. A kernel thread locks this process's last 15 pages, from the highest down and 50 us apart, and holds each while it waits for the next.",
    failCopier: "Every request to this node's copier ends in an error, and a core copies the pages instead.",
    poison:
      'The frame of one page of this process loses its data, and is retired. A process that then touches the page gets a bus error, unless it has discarded it. If the page has no frame, the result says that the event missed.',
    buffer: 'The buffer that a `poison` strikes.',
    page: 'The page of that buffer, from 0. By default 0.',
    soft: 'The frame of a `poison` is only failing. Its page is moved away with its data, and nobody dies.',
    delay: 'Messages between these two linked parts take longer.',
    lose: 'The link between these two loses packets.',
    duplicate: 'Each packet between these two comes again, even after later ones.',
    for: 'How long a `cut`, `lose`, `duplicate`, `delay`, `fillZone`, `failCopier` or `busy` lasts. By default for ever.',
    by: 'How much later a message comes under `delay`, or its copy under `duplicate`.',
    inFlight: 'A `delay` also holds back the messages that are already on their way when it begins.',
    oneWay: 'A `cut`, `lose` or `duplicate` affects only what goes from the first end to the second.',
    link: 'Which of several links between the two ends, from 0. By default all.',
    share: 'Of the packets, those that `lose` loses. By default all.',
    only: '`lose` spares all but the answers.',
  }),
  ...under(['events.when'], TRIGGER),
};
