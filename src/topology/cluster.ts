import { isDeepStrictEqual } from 'node:util';
import type { Component, Ports } from '../../machines/component.js';
import type { Packet } from '../../machines/hardware/bursts.js';
import type { Routing } from '../../machines/hardware/pl/uplinks.js';
import type { Platform } from '../../machines/hardware/platform.js';
import { networkSwitch } from '../../machines/hardware/switch/switch.js';
import { GiB, PAGE_BYTES } from '../../machines/units.js';
import type { Actor } from '../engine/actor.js';
import { WiringError } from '../engine/errors.js';
import type { Link } from '../engine/link.js';
import type { Engine, Part } from '../engine/simulation.js';
import { type Plug, Socket } from '../engine/socket.js';
import { LIMITS } from '../limits.js';
import { unknownName } from '../text/choice.js';
import { formatSize } from '../text/format.js';
import type { ClusterBuilder, ClusterNode, ConnectOptions, NodeOptions, PartOptions } from './builder.js';
import { addSwitch, type Switch } from './hardware.js';
import { arrangeLending, type LendingOptions } from './lending.js';
import { Node, type NodeSettings } from './node.js';
import { OwnParts } from './own-parts.js';
import { Rerouting } from './routing/rerouting.js';
import { Routes } from './routing/routes.js';

export interface ClusterSettings extends NodeSettings, LendingOptions {
  /** False under a rival system. */
  readonly hasMonitor: boolean;
  /** Remote memory is a swap device. */
  readonly swaps?: boolean;
  /** What a node's own `platform` changes. */
  readonly settingsFor: (node: string, platform: unknown) => Pick<NodeSettings, 'platform' | 'kernel'>;
  /** For a baseline: the local frames that each node gets in place of its own. */
  readonly ampleFrames?: ReadonlyMap<string, number>;
}

/** Nothing checks the types of a scenario module. */
function refuseUnknown(options: object, known: readonly string[], owner: string): void {
  const stranger = Object.keys(options).find((key) => !known.includes(key));
  if (stranger !== undefined) throw new WiringError(`${owner} has an ${unknownName('option', stranger, known)}`);
}

export class Cluster implements ClusterBuilder {
  readonly nodes: Node[] = [];
  readonly networkLinks: Link[] = [];
  readonly own = new OwnParts();
  private readonly nodesByName = new Map<string, Node>();
  readonly routes = new Routes(
    (actor) => !this.own.actors.has(actor) && actor.component.machine.config === networkSwitch.machine.config,
  );
  readonly rerouting: Rerouting;
  /** For the port of each node whose platform has links of its own. */
  private readonly linkDefaults = new Map<Socket, Platform['link']>();
  private readonly lendersOf = new Map<Node, Node[]>();

  constructor(
    readonly sim: Engine,
    readonly settings: ClusterSettings,
  ) {
    this.rerouting = new Rerouting(sim, this.routes);
  }

  node(name: string, options: NodeOptions = {}): Node {
    const { memory = 2 * GiB, lends = 0, platform } = options;
    refuseUnknown(options, ['memory', 'lends', 'platform'], `node "${name}"`);
    this.claimName(name);
    if (!(memory >= PAGE_BYTES && memory <= LIMITS.nodeMemoryBytes)) {
      throw new WiringError(`the memory of node "${name}" must be from 4KiB to ${LIMITS.nodeMemoryBytes / GiB}GiB`);
    }
    if (!(lends >= 0)) throw new WiringError(`node "${name}" lends ${lends} bytes, which is not a size`);
    if (lends > memory) {
      throw new WiringError(`node "${name}" lends ${formatSize(lends)}, but has only ${formatSize(memory)}`);
    }
    if (this.nodes.length >= LIMITS.nodes)
      throw new WiringError(`"${name}" is past the limit of ${LIMITS.nodes} nodes`);
    const lendsFrames = Math.floor(lends / PAGE_BYTES);
    const localFrames = this.settings.ampleFrames?.get(name) ?? Math.floor(memory / PAGE_BYTES) - lendsFrames;
    const address = this.nodes.length;
    const settings = { ...this.settings, ...(platform !== undefined && this.settings.settingsFor(name, platform)) };
    const node = new Node(this.sim, name, address, localFrames, lendsFrames, settings, this.routingAt(address));
    const { link } = settings.platform;
    if (!isDeepStrictEqual(link, this.settings.platform.link)) this.linkDefaults.set(node.pl.net as Socket, link);
    this.routes.addNode(node.pl.actor);
    this.nodes.push(node);
    this.nodesByName.set(name, node);
    return node;
  }

  switch(name: string): Switch {
    this.claimName(name);
    const { platform, components } = this.settings;
    const routeTo = (address: number, packet?: Packet): number =>
      this.routes.exitTo(hub.actor, this.nodes[address].pl.actor, address, packet).from.number;
    const hub = addSwitch(this.sim, name, { platform, routeTo, component: components.switch });
    return hub;
  }

  add<Config, P extends Ports>(
    name: string,
    component: Component<Config, P>,
    config: NoInfer<Config>,
    options: PartOptions = {},
  ): Part<P> {
    this.claimName(name);
    refuseUnknown(options, ['faults'], `the part "${name}"`);
    const part = this.sim.add(name, this.own.distinct(component, name), config);
    this.own.add(part.actor, options.faults);
    return part;
  }

  connect<In, Out>(a: Plug<In, Out>, b: Plug<NoInfer<Out>, NoInfer<In>>, options: ConnectOptions = {}): void {
    const ends = [a, b].filter((end) => end instanceof Socket);
    if (ends.length < 2)
      throw new WiringError(`one end of ${ends.length > 0 ? `the link at ${ends[0].name}` : 'a link'} is not a port`);
    refuseUnknown(options, ['latency', 'bandwidth', 'faults'], `the link from ${a.name} to ${b.name}`);
    const defaults = this.defaultsFor(ends);
    const { latency = defaults.latency, bandwidth = defaults.bandwidth } = options;
    if (!((latency ?? 0) >= 0 && (bandwidth ?? 1) > 0)) {
      throw new WiringError(`the link from ${a.name} to ${b.name} needs a latency of 0 or more and some bandwidth`);
    }
    const loop = ends[0] === ends[1] && this.nodes.find(({ pl }) => pl.net === ends[0]);
    if (loop) throw new WiringError(`a link joins "${loop.name}" to itself`);
    const [near, far] = ends.map((end) => this.freePort(end));
    const link = this.sim.connect(near, far, { latency, bandwidth });
    if (options.bandwidth === undefined) link.bufferBytes = defaults.bufferBytes;
    this.networkLinks.push(link);
    this.routes.add(link);
    if (options.faults !== undefined) this.own.declare(link, options.faults);
  }

  borrow({ name }: ClusterNode, ...lenders: ClusterNode[]): void {
    const borrower = this.named(name);
    const known = this.lendersOf.get(borrower) ?? [];
    this.lendersOf.set(borrower, known);
    for (const lender of lenders.map((node) => this.named(node.name))) {
      if (lender === borrower) throw new WiringError(`node "${name}" borrows from itself`);
      if (known.includes(lender)) throw new WiringError(`node "${name}" borrows from "${lender.name}" twice`);
      if (lender.lendsFrames === 0)
        throw new WiringError(`node "${name}" borrows from "${lender.name}", which lends nothing`);
      known.push(lender);
    }
  }

  reroute(afterNs: number): void {
    if (!(Number.isFinite(afterNs) && afterNs >= 0))
      throw new WiringError(`reroute needs a time of 0 or more, in nanoseconds, and not ${JSON.stringify(afterNs)}`);
    this.rerouting.afterNs = afterNs;
  }

  find(name: string): Node | undefined {
    return this.nodesByName.get(name);
  }

  lendersTo(borrower: Node): readonly Node[] {
    return this.lendersOf.get(borrower) ?? [];
  }

  /** Called once the topology has been wired. `addParts` may set memory aside before the rest is shared out. */
  finish(addParts?: () => void): void {
    if (this.nodes.length + this.own.actors.size === 0)
      throw new WiringError('the topology has no node, and no part of your own');
    const isByDefault = this.lendersOf.size === 0;
    if (isByDefault) this.borrowFromNext();
    const cause = isByDefault ? 'with no "borrow", each node borrows from the next: ' : '';
    for (const [borrower, lenders] of this.lendersOf) {
      const remote = lenders.find(({ pl }) => !this.routes.reaches(borrower.pl.actor, pl.actor));
      if (remote !== undefined)
        throw new WiringError(`${cause}node "${borrower.name}" cannot reach its lender "${remote.name}"`);
    }
    addParts?.();
    arrangeLending(this.sim, this.nodes, this.lendersOf, this.settings);
    const overfull = this.nodes.find(({ memory }) => memory.map.frames * PAGE_BYTES > LIMITS.nodeAddressBytes);
    if (overfull !== undefined) {
      throw new WiringError(
        `node "${overfull.name}" has and borrows over the limit of ${LIMITS.nodeAddressBytes / GiB}GiB`,
      );
    }
  }

  private routingAt(address: number): Routing {
    const plOf = (node: number): Actor => this.nodes[node].pl.actor;
    return {
      linkFor: (packet) => {
        const { from } = this.routes.exitTo(plOf(address), plOf(packet.to), packet.to, packet);
        return from.bank === undefined ? 0 : from.number + 1;
      },
      changedNs: () => this.rerouting.learntNs,
      spreadsTo: (node) => this.routes.spreadsBetween(plOf(address), plOf(node)),
    };
  }

  /** Between two nodes that each have links of their own, the slower counts. */
  private defaultsFor(ends: readonly Socket[]): Platform['link'] {
    const own = ends.flatMap((end) => this.linkDefaults.get(end) ?? []);
    if (own.length === 0) return this.settings.platform.link;
    return {
      latency: Math.max(...own.map(({ latency }) => latency)),
      bandwidth: Math.min(...own.map(({ bandwidth }) => bandwidth)),
      bufferBytes: Math.min(...own.map(({ bufferBytes = 0 }) => bufferBytes)),
    };
  }

  /** A node's `pl.net` stands for as many ports as it is given links. */
  private freePort(end: Socket): Socket {
    const node = end.connected ? this.nodes.find(({ pl }) => pl.net === end) : undefined;
    if (node === undefined) return end;
    if (node.pl.moreNet === undefined)
      throw new WiringError(`node "${node.name}" has several links, but its PL lacks the port "moreNet"`);
    return node.pl.moreNet() as Socket;
  }

  private borrowFromNext(): void {
    this.nodes.forEach((node, index) => {
      const next = this.nodes[(index + 1) % this.nodes.length];
      if (next !== node && next.lendsFrames > 0) this.borrow(node, next);
    });
  }

  private named(name: string): Node {
    const node = this.find(name);
    if (node === undefined) throw new WiringError(`no node is named "${name}"`);
    return node;
  }

  private claimName(name: string): void {
    if (this.nodesByName.has(name) || this.sim.actors.has(name)) throw new WiringError(`two parts are named "${name}"`);
  }
}
