import { contentInWords } from '../../check/story/message-words.js';
import type { Actor } from '../../engine/actor.js';
import type { Channel } from '../../engine/link.js';
import type { World } from '../../run/world.js';
import type { Curve } from './run-page.js';
import type { Gauges } from './watching/gauges.js';
import { ratesOf } from './watching/rates.js';

/** About 120 MB, which Perfetto's viewer still opens. */
const MOST_EVENTS = 1_000_000;
const TRACE_VERSION = 1;
const NETWORK_PID = 1;
const LOAD_SAMPLES = 200;

interface Track {
  readonly pid: number;
  readonly tid: number;
}

/** The format counts in microseconds. Whole nanoseconds keep rounding from making neighbours overlap. */
const micros = (timeNs: number): number => Math.round(timeNs) / 1e3;

/**
 * A run in the Trace Event Format. Each node is a process and each component a thread, with a slice for each state.
 * Each message is a flow. Free memory, remote pages and link load are counters, and faults and violations are instant
 * events. After a million events, about 110 MB, only counters and instant events go on.
 */
export class PerfettoTrace {
  /** When the trace was full, and stopped taking states and messages. */
  cutNs: number | undefined;
  private readonly events: string[] = [];
  private readonly tracks = new Map<Actor, Track>();
  private readonly pids = new Map<string | undefined, number>();
  private readonly open = new Map<Actor, { readonly state: string; readonly sinceNs: number }>();
  private flows = 0;

  constructor(
    private readonly world: World,
    private readonly mostEvents = MOST_EVENTS,
  ) {
    const { sim, cluster, inspections } = world;
    const homes = new Map(cluster.nodes.flatMap(({ name, actors }) => actors.map((actor) => [actor, name] as const)));
    for (const name of [undefined, ...cluster.nodes.map((node) => node.name)]) {
      const pid = NETWORK_PID + this.pids.size;
      this.pids.set(name, pid);
      this.add({ ph: 'M', name: 'process_name', pid, tid: 0, ts: 0, args: { name: name ?? 'network' } });
    }
    for (const actor of sim.actors.values()) {
      // A thread whose id is a process's would be taken for that process's main thread.
      const track = { pid: this.pidOf(homes.get(actor)), tid: NETWORK_PID + this.pids.size + this.tracks.size };
      this.tracks.set(actor, track);
      this.add({ ph: 'M', name: 'thread_name', ...track, ts: 0, args: { name: actor.name } });
    }
    for (const channel of sim.links.flatMap(({ channels }) => channels)) this.watch(channel);
    sim.observe(sim.steps, ({ actor, transitions }) => {
      if (this.isFull()) return;
      for (const { target = [] } of transitions.filter((transition) => transition.target).slice(0, -1)) {
        const passed = target.map(({ path }) => path.join('.')).join(' + ');
        if (target.every(({ type }) => type === 'atomic') && passed !== actor.state) this.enter(actor, passed);
      }
      this.enter(actor, actor.state);
    });
    sim.observe(inspections.violated, ({ invariant, message }) =>
      this.mark(`${invariant} is broken`, 'violation', { message }),
    );
    sim.observe(inspections.disturbed, (text) => {
      this.mark(text, 'fault');
      for (const actor of this.open.keys()) if (actor.halted) this.enter(actor, undefined);
    });
  }

  *text(gauges: Gauges): Generator<string> {
    const { nowNs, seed } = this.world.sim;
    this.closeAll();
    for (const gauge of gauges.free) this.count(gauge, 'free local memory', 'percent', gauge.sites[0]);
    for (const gauge of gauges.remote) this.count(gauge, `${gauge.name}: remote`, 'pages', gauge.sites[0]);
    for (const gauge of gauges.links.filter(({ points }) => points.length > 0)) {
      this.count(ratesOf(gauge, 0, nowNs || 1, LOAD_SAMPLES), gauge.name, 'MB/s');
    }
    for (const gauge of gauges.memories.filter(({ points }) => points.length > 0)) {
      this.count(ratesOf(gauge, 0, nowNs || 1, LOAD_SAMPLES), `${gauge.name}: memory load`, 'MB/s');
    }
    for (const gauge of gauges.latencies) this.count(gauge, `${gauge.name}: latency`, 'ns');
    yield `{"displayTimeUnit":"ns","otherData":${JSON.stringify({ farpageTraceVersion: TRACE_VERSION, seed })},"traceEvents":[`;
    for (const [index, event] of this.events.entries()) yield `${index === 0 ? '' : ','}\n${event}`;
    yield '\n]}\n';
  }

  private pidOf(node: string | undefined): number {
    return this.pids.get(node) ?? NETWORK_PID;
  }

  private add(event: object): void {
    this.events.push(JSON.stringify(event));
  }

  private mark(name: string, cat: string, args = {}): void {
    this.add({ ph: 'i', s: 'g', name, cat, pid: NETWORK_PID, tid: 0, ts: micros(this.world.sim.nowNs), args });
  }

  private isFull(): boolean {
    if (this.cutNs === undefined && this.events.length >= this.mostEvents) {
      this.cutNs = this.world.sim.nowNs;
      this.closeAll();
      this.mark('The trace is full: only counters and marks go on', 'trace');
    }
    return this.cutNs !== undefined;
  }

  private closeAll(): void {
    for (const actor of this.open.keys()) this.enter(actor, undefined);
  }

  private enter(actor: Actor, state: string | undefined): void {
    const [left, { nowNs }] = [this.open.get(actor), this.world.sim];
    if (left?.state === state) return;
    if (left !== undefined) {
      const dur = micros(Math.round(nowNs) - Math.round(left.sinceNs));
      this.add({ ph: 'X', name: left.state, cat: 'state', ...this.tracks.get(actor), ts: micros(left.sinceNs), dur });
    }
    if (state === undefined) this.open.delete(actor);
    else this.open.set(actor, { state, sinceNs: nowNs });
  }

  /** A flow is drawn between slices, so each of its ends gets one that takes no time. */
  private watch(channel: Channel): void {
    const { sim } = this.world;
    sim.observe(channel.messages, (message) => {
      if (this.isFull() || channel.to.actor.halted) return;
      const [name, cat, id] = [message.type, 'message', ++this.flows];
      const start = { ...this.tracks.get(channel.from.actor), ts: micros(channel.latestSentNs) };
      const end = { ...this.tracks.get(channel.to.actor), ts: micros(sim.nowNs) };
      this.add({ ph: 'X', name: `send ${name}`, cat, ...start, dur: 0 });
      this.add({ ph: 's', name, cat, id, ...start });
      this.add({ ph: 'X', name: `receive ${name}`, cat, ...end, dur: 0, args: { content: contentInWords(message) } });
      this.add({ ph: 'f', bp: 'e', name, cat, id, ...end });
    });
  }

  private count({ points }: Curve, name: string, unit: string, node?: string): void {
    for (const [index, [timeNs, value]] of points.entries()) {
      if (points[index - 1]?.[1] === value) continue;
      this.add({ ph: 'C', name, pid: this.pidOf(node), tid: 0, ts: micros(timeNs), args: { [unit]: value } });
    }
  }
}
