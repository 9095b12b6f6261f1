import { types } from 'node:util';
import { StateMachine } from 'xstate';
import { Counters } from '../../../../machines/hardware/counters.js';
import { Scheduler } from '../../../../machines/hardware/cpu/scheduling/scheduler.js';
import { Job } from '../../../../machines/hardware/messages.js';
import { AddressSpace } from '../../../../machines/kernel/memory/address-space.js';
import { anyOf, isA } from '../../../../machines/kinds.js';
import { Nap } from '../../../../machines/user/monitor/nap.js';
import type { Actor } from '../../../engine/actor.js';
import { SocketBank } from '../../../engine/socket.js';
import { hasBuiltInChart, isBuiltIn } from '../../../topology/parts.js';
import { type Conductor, heedsTime } from '../order/conductor.js';
import { isHardware, MessageLane } from '../order/lanes.js';
import { isReadable } from './classes.js';
import type { Holder } from './encoder.js';
import { declarationOf } from './standard-state.js';
import type { Kept } from './watchers.js';

/** Something that lasts as long as its world, and holds state. */
export interface Root {
  readonly name: string;
  readonly object: object;
  readonly holder: Holder;
}

/** Their charts keep copies of the kernel's counters, where only the standard ones' are known to lie. */
const countsCopies = anyOf('monitor', 'borrower');

/** A core's TLB must be there from the start. No case that can be searched has threads for more. */
const MOST_CORES = 8;

const isPlain = (object: object): boolean =>
  [Object, Array, Map, Set].some(({ prototype }) => Object.getPrototypeOf(object) === prototype);

export const isObject = (value: unknown): value is object =>
  typeof value === 'function' || (typeof value === 'object' && value !== null);

/** All that an object holds, each with a name for its place. */
export function membersOf(object: object): [place: string, member: object][] {
  const items = object instanceof Map ? [...object].flat() : object instanceof Set ? [...object] : [];
  const members = ArrayBuffer.isView(object) ? [] : [...Object.entries(object), ...Object.entries(items)];
  return members.filter(([, member]) => isObject(member));
}

/** Finds where a world that has started keeps its state, and names what never changes. */
export class Inventory {
  /** Of what never changes. The same in every world of a plan. */
  readonly names = new Map<object, string>();
  /** Those whose charts are state. The standard hardware's are at rest between two choices. */
  readonly parts: { readonly actor: Actor; readonly holder: Holder }[] = [];
  /** Farpage's own objects. */
  readonly roots: Root[] = [];
  /** The configurations of the user's parts, which may share what they like. */
  readonly configs: Root;
  readonly ownStates = new Map<Kept, Root>();
  readonly keepsCounters: boolean;
  private readonly rooted = new Set<object>();

  constructor(
    readonly conductor: Conductor,
    kept: readonly Kept[] = [],
  ) {
    const { world, lanes, mishaps } = conductor;
    const { sim, cluster, processes, inspections } = world;
    const actors = [...sim.actors.values()];
    this.keepsCounters = actors.some(({ component }) => countsCopies(component) && !hasBuiltInChart(component));
    for (const actor of actors) this.nameEngine(actor);
    for (const [index, link] of sim.links.entries()) this.names.set(link, `link ${index}`);
    for (const [name, object] of Object.entries({ sim, cluster, ...world.plan.settings.monitor }))
      if (isObject(object)) this.names.set(object, name);
    for (const node of cluster.nodes)
      this.addRoot(`${node.name} memory`, node.memory, this.holderOf(node.allocator.actor));
    for (const { plan, program, run, node } of processes) {
      const holder = this.holderOf(node.allocator.actor);
      this.addRoot(`program ${plan.name}`, program, holder).addRoot(`run of ${plan.name}`, run, holder);
    }
    for (const actor of actors) this.addPart(actor);
    for (const { node, inspection } of inspections.posts) {
      const holder = this.holderOf(node.allocator.actor);
      this.names.set(inspection.node, `view of ${node.name}`);
      this.addRoot(`${node.name} history`, inspection.node.history, holder);
      for (const [index, each] of inspection.node.conversations.entries())
        this.addRoot(`${node.name} conversation ${index}`, each, holder);
    }
    for (const lane of lanes) {
      const holder = this.holderOf(lane.actor);
      const sender = lane instanceof MessageLane ? this.holderOf(lane.channel.from.actor) : holder;
      this.addRoot(lane.label, lane, { ...holder, isOwn: holder.isOwn || sender.isOwn, isTimed: sender.isTimed });
    }
    this.addRoot('faults', mishaps, { isOwn: false, memory: undefined });
    for (const each of kept) this.addKept(each);
    const own = this.parts.filter(({ holder }) => holder.isOwn);
    this.configs = this.ownRoot(
      'the configuration',
      Object.fromEntries(own.map(({ actor }) => [actor.name, actor.config])),
    );
  }

  /** Why its states cannot be restored, if that is known from the start. */
  get unrestorable(): string | undefined {
    const { plan, cluster } = this.conductor.world;
    if (heedsTime(plan)) return 'the page policy goes by the time';
    if (cluster.rerouting.afterNs !== undefined && this.conductor.mishaps.hasCuts) return 'routes change';
    const isInNetwork = (actor: Actor): boolean =>
      cluster.networkLinks.some(({ channels }) =>
        channels.some(
          ({ from, to }) => from.actor === actor && isHardware(to.actor) && !cluster.own.actors.has(to.actor),
        ),
      );
    const stranger = this.parts.find(({ actor }) => {
      const { component } = actor;
      const isRewritten = (countsCopies(component) || isA(component, 'process')) && !hasBuiltInChart(component);
      return isRewritten || isHardware(actor) || isInNetwork(actor);
    });
    return stranger && `${stranger.actor.name} is not the standard part`;
  }

  private holderOf(actor: Actor): Holder {
    const { nodes } = this.conductor.world.cluster;
    const isOwn = !isBuiltIn(actor.component);
    const memory = nodes.find(({ actors }) => actors.includes(actor))?.memory;
    return { isOwn, isTimed: !isOwn && isHardware(actor), memory };
  }

  private nameEngine(actor: Actor): void {
    const { names } = this;
    names.set(actor, `part ${actor.name}`).set(actor.ports, `ports of ${actor.name}`);
    if (actor.chart !== undefined) names.set(actor.chart, `chart of ${actor.name}`);
    for (const port of Object.values(actor.ports)) {
      names.set(port, `port ${port.name}`);
      if (!(port instanceof SocketBank)) continue;
      names.set(port.links, `links of ${port.name}`);
      for (const socket of port.links) names.set(socket, `port ${socket.name}`);
    }
  }

  private addRoot(name: string, object: object, holder: Holder): this {
    if (this.rooted.has(object)) return this;
    this.rooted.add(object);
    this.roots.push({ name, object, holder });
    for (const [place, member] of declarationOf(Object.getPrototypeOf(object))?.only ? [] : membersOf(object))
      if (declarationOf(Object.getPrototypeOf(member))?.isFixed) this.fix(member, `${name}.${place}`, holder);
    return this;
  }

  private addPart(actor: Actor): void {
    const { name, config, snapshot } = actor;
    const holder = this.holderOf(actor);
    const ours = { ...holder, isOwn: false };
    if (holder.isTimed) {
      for (const [place, member] of membersOf(snapshot.context))
        if (declarationOf(Object.getPrototypeOf(member))?.only?.length)
          this.addRoot(`${name}.${place}`, member, holder);
    } else this.parts.push({ actor, holder });
    const { scheduler, sleep } = Object(snapshot.context);
    const isHost = this.conductor.world.processes.some(({ node }) => node.actors.includes(actor));
    if (scheduler instanceof Scheduler && isHost && holder.memory !== undefined) {
      const space = new AddressSpace(0, { name: 'idle', pid: 0, priority: 0 }, holder.memory);
      const tlbs = scheduler.buildCores(MOST_CORES, new Job(space, [], new Counters()));
      for (const [core, tlb] of tlbs.entries()) this.addRoot(`${name} TLB ${core}`, tlb, ours);
    }
    if (sleep instanceof Nap) this.addRoot(`${name} sleeper`, sleep.sleeper, ours);
    if (holder.isTimed || !isObject(config)) return;
    if (!holder.isOwn) this.fix(config, `${name} config`, holder);
    // What farpage gives the replacement of a standard part is as fixed as ever, but the part may add to it.
    else if (!this.conductor.world.cluster.own.actors.has(actor))
      for (const [place, member] of membersOf(config)) this.fix(member, `${name} config.${place}`, ours);
  }

  private addKept(kept: Kept): void {
    const { name, state, isOwn, node } = kept;
    if (isOwn) this.ownStates.set(kept, this.ownRoot(name, state));
    else this.addRoot(name, state, { isOwn, memory: node?.memory });
  }

  /** Names plain data that never changes. An instance within it may. */
  private fix(object: object, name: string, holder: Holder): void {
    if (this.names.has(object)) return;
    if (typeof object !== 'function' && !isPlain(object) && !declarationOf(Object.getPrototypeOf(object))?.isFixed) {
      this.addRoot(name, object, holder);
      return;
    }
    this.names.set(object, name);
    for (const [place, member] of membersOf(object)) this.fix(member, `${name}.${place}`, holder);
  }

  /** Whatever cannot be read, but is there from the start, is taken to be fixed. Spot checks would show otherwise. */
  private ownRoot(name: string, root: object): Root {
    const seen = new Set<object>();
    const visit = (object: object, path: string): void => {
      if (this.names.has(object) || this.rooted.has(object) || seen.size === seen.add(object).size) return;
      const isFixed = typeof object === 'function' || object instanceof StateMachine;
      const isOpaque = types.isProxy(object) || (name === 'the configuration' && !isReadable(object));
      if (isFixed || isOpaque) this.names.set(object, path);
      else for (const [place, member] of membersOf(object)) visit(member, `${path}.${place}`);
    };
    visit(root, name);
    return { name, object: root, holder: { isOwn: true, memory: undefined } };
  }
}
