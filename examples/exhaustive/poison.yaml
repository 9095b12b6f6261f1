# Poison strikes a page at any step of its migration, and its owner then loads it.
topology:
  nodes: [{ name: host, memory: 8KiB }, { name: lender, memory: 8KiB, lends: 4KiB }]
  links: [[host, lender]]
kernel: { passes: 2 }
monitor: { migrateBelow: 99%, returnAbove: 100% }
processes:
  - name: owner
    workload: { kind: script, steps: [{ alloc: a, size: 4KiB }, { send: a }, { write: a }, { read: a }] }
events:
  - { at: 0ms, poison: owner, buffer: a }
