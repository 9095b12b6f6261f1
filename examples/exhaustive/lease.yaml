# A host is cut off, and its lease may lapse at any step: while a page is copied to its extent, or before it stores there.
topology:
  nodes: [{ name: host, memory: 8KiB }, { name: card, memory: 4KiB, lends: 4KiB }]
  links: [[host, card]]
kernel: { passes: 1 }
monitor: { lease: 1ms, migrateBelow: 99%, returnAbove: 100% }
processes:
  - name: owner
    workload: { kind: script, steps: [{ alloc: a, size: 4KiB }, { send: a }, { write: a }] }
events:
  - { at: 0ms, cut: [host, card], for: 2ms }
