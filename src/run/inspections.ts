import { Subject } from 'rxjs';
import { ProcessTable } from '../../machines/user/monitor/process-table.js';
import { History } from '../../properties/history.js';
import { Inspection } from '../../properties/inspection.js';
import type { Check, Fact, Inspected } from '../../properties/invariant.js';
import type { Actor } from '../engine/actor.js';
import type { Cluster } from '../topology/cluster.js';
import type { Node } from '../topology/node.js';

export interface Violation {
  readonly invariant: string;
  readonly seconds: number;
  readonly message: string;
}

/** The parts whose charts tag a state `resting`, which all must be in for their node to be at rest. */
const SLEEPERS = ['monitor', 'migrator', 'borrower'];

export const freeShare = ({ proc }: Node): number => (proc.localFrames === 0 ? 0 : proc.freeFrames / proc.localFrames);

class Post {
  readonly sleepers: readonly Actor[];

  constructor(
    readonly node: Node,
    readonly inspection: Inspection,
  ) {
    this.sleepers = node.actors.filter(({ component }) => SLEEPERS.includes(component.kind));
  }

  get isAtRest(): boolean {
    for (const actor of this.sleepers) if (!actor.hasStarted || !actor.snapshot.hasTag('resting')) return false;
    for (const link of this.node.softwareLinks) if (!link.isEmpty) return false;
    return true;
  }
}

/** Holds the invariants to every node of a run, and keeps the first violation of each. */
export class Inspections {
  readonly violations: Violation[] = [];
  readonly violated = new Subject<Violation>();
  /** Each fault of the scenario's, in words, as it begins or ends. */
  readonly disturbances = new Subject<string>();
  /** The same, once it has taken effect. */
  readonly disturbed = new Subject<string>();
  slowestLinkNs = 0;
  private readonly shared = new Map<() => unknown, unknown>();
  private readonly posts: Post[];

  constructor(
    private readonly cluster: Cluster,
    checks: readonly Check[],
  ) {
    const { sim, nodes } = cluster;
    this.posts = nodes.map((node) => {
      const fail = (invariant: string, message: string): void =>
        this.fail(invariant, node === nodes[0] ? message : `on ${node.name}, ${message}`);
      return new Post(node, new Inspection(this.view(node), checks, fail));
    });
    const byName = new Map(this.posts.flatMap((post) => post.node.actors.map(({ name }) => [name, post] as const)));
    sim.observe(sim.messages, ({ to, message }) => byName.get(to)?.inspection.message(message, to));
    sim.observe(sim.reports, ({ actor, fact }) => byName.get(actor.name)?.inspection.fact(fact as Fact));
    sim.observe(sim.steps, ({ actor }) => {
      const { kind } = actor.component;
      const post = kind === 'allocator' || SLEEPERS.includes(kind) ? byName.get(actor.name) : undefined;
      post?.inspection.stepped(kind);
      if (post?.isAtRest) post.inspection.rested();
    });
  }

  get allAreAtRest(): boolean {
    return this.posts.every((post) => post.node.isDown || post.isAtRest);
  }

  disturb(description: string): void {
    this.disturbances.next(description);
    for (const { inspection } of this.posts) inspection.fact({ type: 'disturbance' });
  }

  /** Nothing is left on the queue. */
  stalled(): void {
    for (const { node, inspection } of this.posts) if (!node.isDown) inspection.stalled();
  }

  fail(invariant: string, message: string): void {
    if (this.violations.some((earlier) => earlier.invariant === invariant)) return;
    const violation = { invariant, seconds: this.cluster.sim.nowNs / 1e9, message };
    this.violations.push(violation);
    this.violated.next(violation);
  }

  private view(node: Node): Inspected {
    const { sim, settings } = this.cluster;
    return {
      name: node.name,
      nowNs: () => sim.nowNs,
      freeShare: () => freeShare(node),
      processes: () =>
        [...node.memory.spaces.values()].map(({ identity: { name, priority }, remotePages }) => ({
          name,
          priority,
          remotePages,
        })),
      memory: node.memory,
      history: new History(),
      settings: settings.monitor,
      kernel: settings.kernel,
      shared: <Value>(make: () => Value): Value => {
        if (!this.shared.has(make)) this.shared.set(make, make());
        return this.shared.get(make) as Value;
      },
      table: () => {
        const table: unknown = node.monitor.actor.snapshot.context.table;
        return table instanceof ProcessTable ? table : undefined;
      },
      slowestLinkNs: () => this.slowestLinkNs,
    };
  }
}
