# A table with half its pages in another node, beside a neighbour that leaves no room for them to come home.
# farpage sweep examples/systems.yaml --vary system=pms,kram,pberry,legoos,dredbox,regions --baseline
topology: { kind: star, nodes: 2, memory: 160MiB, lends: 64MiB }
processes:
  - name: lookups
    workload: { kind: lookup, size: 64MiB, for: 2s }
    remote: { table: 50% }
  - name: neighbour
    start: 300ms
    workload: { kind: script, steps: [{ alloc: heap, size: 44MiB }, { read: heap, for: 2s }] }
