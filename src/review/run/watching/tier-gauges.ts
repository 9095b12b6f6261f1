import { LINE_BYTES } from '../../../../machines/units.js';
import type { World } from '../../../run/world.js';
import type { Node } from '../../../topology/node.js';
import { Gauge } from './gauge.js';

export interface TierGauges {
  /** Bytes so far that cores have read from each memory, or written to it. */
  readonly memories: readonly Gauge[];
  /** Nanoseconds for a read, from each node to each of its tiers. */
  readonly latencies: readonly Gauge[];
}

/** A node's way to one of its tiers, and its counts when they were last looked at. */
class Way {
  private lines = 0;
  private reads = 0;
  private readNs = 0;

  constructor(
    private readonly node: Node,
    private readonly tier: number,
    private readonly memory: Gauge,
    readonly latency: Gauge,
  ) {}

  /** The new lines went at some time between `fromNs` and `nowNs`. */
  look(fromNs: number, nowNs: number): void {
    const { reads, writes, readNs } = this.node.memory.pmu.traffic.of(this.tier);
    if (reads + writes === this.lines) return;
    const [latestNs, bytes] = this.memory.latest;
    if (fromNs > latestNs) this.memory.add(fromNs, bytes);
    this.memory.add(nowNs, bytes + (reads + writes - this.lines) * LINE_BYTES);
    if (reads > this.reads) this.latency.set(nowNs, Math.round((readNs - this.readNs) / (reads - this.reads)));
    [this.lines, this.reads, this.readNs] = [reads + writes, reads, readNs];
  }
}

export function watchTiers({ sim, processes }: World): TierGauges {
  const memories = new Map<string, Gauge>();
  function memoryGauge(name: string): Gauge {
    const gauge = memories.get(name) ?? new Gauge(name, [name]);
    memories.set(name, gauge);
    return gauge;
  }
  const waysOf = (node: Node): Way[] =>
    [node.name, ...node.memory.map.windows.map(({ lenderName }) => lenderName)].map(
      (name, tier) =>
        new Way(
          node,
          tier,
          memoryGauge(name),
          new Gauge(`${node.name} → ${tier === 0 ? 'local' : name}`, [node.name, name]),
        ),
    );
  const hosts = [...new Set(processes.map(({ node }) => node))];
  const posts = new Map(hosts.map((node) => [node.hardware.cpu.actor, { ways: waysOf(node), lookedNs: 0 }]));
  sim.observe(sim.steps, ({ actor, timeNs }) => {
    const post = posts.get(actor);
    if (post === undefined) return;
    for (const way of post.ways) way.look(post.lookedNs, timeNs);
    post.lookedNs = timeNs;
  });
  const latencies = [...posts.values()].flatMap(({ ways }) => ways.map(({ latency }) => latency));
  return { memories: [...memories.values()], latencies };
}
