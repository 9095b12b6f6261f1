version: 1
seed: 7
until: 3s
detail: burst
system: pms
platform: { extends: exanest, l1: { size: 16KiB, ways: 2, replacement: lru }, link: { latency: 1us, bandwidth: 1GB/s } }
topology:
  nodes: [{ name: a, memory: 16MiB }, { name: b, memory: 16MiB, lends: 4MiB }]
  switches: [s]
  links: [[a, s], [s, b]]
  borrow: { a: [b] }
kernel: { batchPages: 128 }
monitor: { protocol: hardened, select: weighted, pages: idle, idleAfter: 500ms, migrateBelow: 20%, returnAbove: 40% }
processes:
  - name: tenant
    node: a
    priority: 1
    workload: { kind: script, steps: [{ alloc: data, size: 2MiB }, { send: data }, { sleep: 60s }] }
  - name: neighbour
    start: 1s
    workload: { kind: script, steps: [{ alloc: heap, size: 13MiB }, { sleep: 60s }] }
  - name: triad
    workload: { kind: stream, array: 64KiB, rounds: 2 }
    remote: { b: 50% }
events:
  - { at: 2s, kill: tenant }
