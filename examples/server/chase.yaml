# A pointer chase in far memory, which scores that memory's latency. Give it a server with --machine.
processes:
  - name: chase
    remote: [data]
    workload: { kind: traffic, pattern: chase, size: 16MiB, for: 1ms }
