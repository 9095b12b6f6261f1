import type { Actor } from '../engine/actor.js';
import type { Link } from '../engine/link.js';
import type { Socket } from '../engine/socket.js';

const farEnd = (socket: Socket): Actor => socket.channel?.to.actor ?? socket.actor;

/** A breadth-first search that goes only as far as it is asked to, so that traffic between neighbours stays cheap. */
class Search {
  readonly distances: Map<Actor, number>;
  /** A Map's iterator sees what is added meanwhile, which makes it the search's queue. */
  private readonly frontier: Iterator<[Actor, number], undefined>;

  constructor(
    origin: Actor,
    private readonly exitsOf: (actor: Actor) => readonly Socket[],
  ) {
    this.distances = new Map([[origin, 0]]);
    this.frontier = this.distances.entries();
  }

  /** Afterwards, `distances` has all that are nearer than the actor. */
  distanceOf(actor: Actor): number {
    while (!this.distances.has(actor)) {
      const { done, value } = this.frontier.next();
      if (done) break;
      for (const next of this.exitsOf(value[0]).map(farEnd)) {
        const leadsOn = this.exitsOf(next).length > 1;
        if (leadsOn && !this.distances.has(next)) this.distances.set(next, value[1] + 1);
      }
    }
    return this.distances.get(actor) ?? Infinity;
  }
}

/** Shortest paths through the network, worked out when they are first asked for. */
export class Routes {
  private readonly exits = new Map<Actor, Socket[]>();
  /** By the part that a node's one link leads to: the nodes on a switch share a search. */
  private readonly searches = new Map<Actor, Search>();
  private readonly islands = new Map<Actor, Set<Actor>>();

  add({ channels }: Link): void {
    for (const { from } of channels) {
      const exits = this.exits.get(from.actor) ?? [];
      exits.push(from);
      this.exits.set(from.actor, exits);
    }
  }

  reaches(from: Actor, destination: Actor): boolean {
    return (this.islands.get(from) ?? this.explore(from)).has(destination);
  }

  /**
   * The number of the port by which a switch sends to a node. Equally short paths are shared out by the node's
   * address, so that packets to one node stay in order. Each level of a tree mixes its digits differently.
   */
  portTo(hub: Actor, destination: Actor, address: number): number {
    const [uplink] = this.exitsOf(destination);
    const exit = uplink && (farEnd(uplink) === hub ? uplink.channel?.to : this.exitTo(hub, farEnd(uplink), address));
    if (exit?.bank === undefined) throw new Error(`no route leads to ${destination.name}`);
    return exit.bank.links.indexOf(exit);
  }

  private exitTo(hub: Actor, gateway: Actor, address: number): Socket | undefined {
    const search = this.searches.get(gateway) ?? new Search(gateway, (actor) => this.exitsOf(actor));
    this.searches.set(gateway, search);
    const distance = search.distanceOf(hub);
    const closer = this.exitsOf(hub).filter((exit) => search.distances.get(farEnd(exit)) === distance - 1);
    return closer[(address + Math.floor(address / closer.length) * distance) % closer.length];
  }

  private explore(origin: Actor): Set<Actor> {
    const island = new Set([origin]);
    for (const actor of island) {
      this.islands.set(actor, island);
      for (const exit of this.exitsOf(actor)) island.add(farEnd(exit));
    }
    return island;
  }

  private exitsOf(actor: Actor): readonly Socket[] {
    return this.exits.get(actor) ?? [];
  }
}
