import type { Actor } from '../engine/actor.js';
import type { Link } from '../engine/link.js';
import type { Socket } from '../engine/socket.js';

/** Shortest paths through the network, worked out for each destination when it is first asked for. */
export class Routes {
  private readonly exits = new Map<Actor, Socket[]>();
  private readonly distances = new Map<Actor, Map<Actor, number>>();

  add({ channels }: Link): void {
    for (const { from } of channels) {
      const exits = this.exits.get(from.actor) ?? [];
      exits.push(from);
      this.exits.set(from.actor, exits);
    }
  }

  reaches(from: Actor, destination: Actor): boolean {
    return this.distancesTo(destination).has(from);
  }

  /**
   * The number of the port by which a switch sends to a node. Equally short paths are shared out by the node's
   * address, so that packets to one node stay in order. Each level of a tree uses other digits of it.
   */
  portTo(hub: Actor, destination: Actor, address: number): number {
    const distances = this.distancesTo(destination);
    const distance = distances.get(hub) ?? 0;
    const closer = (this.exits.get(hub) ?? []).filter((exit) => distances.get(farEnd(exit)) === distance - 1);
    const exit = closer[(address + Math.floor(address / closer.length) * distance) % closer.length];
    if (exit?.bank === undefined) throw new Error(`no route leads to ${destination.name}`);
    return exit.bank.links.indexOf(exit);
  }

  private distancesTo(destination: Actor): Map<Actor, number> {
    const known = this.distances.get(destination);
    if (known !== undefined) return known;
    const distances = new Map([[destination, 0]]);
    // A Map's iterator sees what is added meanwhile, which makes this a breadth-first search.
    for (const [actor, distance] of distances) {
      for (const exit of this.exits.get(actor) ?? []) {
        if (!distances.has(farEnd(exit))) distances.set(farEnd(exit), distance + 1);
      }
    }
    this.distances.set(destination, distances);
    return distances;
  }
}

const farEnd = (socket: Socket): Actor => socket.channel?.to.actor ?? socket.actor;
