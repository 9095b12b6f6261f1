import type { Burst } from '../../machines/hardware/bursts.js';
import { isA } from '../../machines/kinds.js';
import type { Actor } from '../engine/actor.js';
import { SocketBank } from '../engine/socket.js';
import type { Cluster } from '../topology/cluster.js';
import type { Node } from '../topology/node.js';

/** What a lender has held and served for other nodes. */
export interface Hosted {
  /** At the end of the run. */
  readonly pages: number;
  readonly peakPages: number;
  /** In lines, those of page copies too. */
  readonly reads: number;
  readonly writes: number;
}

type Tally = { -readonly [Key in keyof Hosted]: number };

/** With the pages that it has at each of its lenders. */
interface Borrower {
  readonly node: Node;
  readonly pages: number[];
}

function countLines({ sim }: Cluster, { hardware, guestKinds }: Node, tally: Tally): void {
  const banks = [hardware.ddr, hardware.card].map((memory) => memory?.actor.ports.masters);
  for (const { channel } of banks.flatMap((bank) => (bank instanceof SocketBank ? bank.links : []))) {
    const master = channel?.to;
    if (master?.channel === undefined) continue;
    if (master.actor !== (hardware.hotness ?? hardware.pl).actor && !guestKinds.has(master.actor.component.kind))
      continue;
    sim.observe(master.channel.messages, (message) => {
      const { writes, lines } = message as Burst;
      tally[writes ? 'writes' : 'reads'] += lines;
    });
  }
}

/** Keeps an account for each node that lends. */
export function watchHosting(cluster: Cluster): ReadonlyMap<Node, Hosted> {
  const { sim, nodes } = cluster;
  const tallies = new Map<Node, Tally>();
  for (const node of nodes.filter(({ lends }) => lends)) {
    const tally = { pages: node.asideFrames, peakPages: node.asideFrames, reads: 0, writes: 0 };
    tallies.set(node, tally);
    countLines(cluster, node, tally);
  }
  const borrowers = new Map<Actor, Borrower>();
  for (const node of nodes) borrowers.set(node.allocator.actor, { node, pages: node.memory.map.windows.map(() => 0) });
  const recount = (borrower: Borrower): void => {
    const { map, migration } = borrower.node.memory;
    map.windows.forEach((window, index) => {
      let pages = 0;
      for (const { firstFrame, usedFrames } of migration.sections) {
        const isWithin = firstFrame >= window.firstFrame && firstFrame < window.firstFrame + window.frames;
        if (isWithin && !map.isFenced(firstFrame)) pages += usedFrames;
      }
      const tally = tallies.get(nodes[window.lender]);
      if (tally === undefined) return;
      tally.pages += pages - borrower.pages[index];
      tally.peakPages = Math.max(tally.peakPages, tally.pages);
      borrower.pages[index] = pages;
    });
  };
  sim.observe(sim.steps, ({ actor }) => {
    const borrower = borrowers.get(actor);
    if (borrower !== undefined) recount(borrower);
    // A borrower that is cut off may never take another step.
    else if (cluster.settings.isGuarded && isA(actor.component, 'lender')) borrowers.forEach(recount);
  });
  return tallies;
}
