import type { Message } from '../../../machines/component.js';
import type { Packet, Refused } from '../../../machines/hardware/bursts.js';
import { isA } from '../../../machines/kinds.js';
import type { Inspected } from '../../invariant.js';
import type { Party } from '../../witness/history.js';

/** Which lenders a node has had reason to give up, from the packets that it sent and got. */
export class LostLenders {
  private readonly lost = new Set<number>();
  /** By id: to whom each unanswered request went, and when it first and last did. */
  private readonly unanswered = new Map<
    number,
    { readonly to: number; readonly firstNs: number; readonly lastNs: number; readonly tries: number }
  >();

  constructor(private readonly node: Inspected) {}

  has(lender: number | undefined): boolean {
    return lender !== undefined && this.lost.has(lender);
  }

  arrived(message: Message): void {
    if (message.type === 'response') this.unanswered.delete((message as Packet & { type: 'response' }).id);
  }

  /** Returns what is wrong, if the message gives a lender up with no cause. */
  sent(message: Message, from: Party): string | undefined {
    if (!isA(from, 'pl')) return undefined;
    const packet = message as Packet | Refused;
    if (packet.type === 'request') {
      const lastNs = this.node.network.nowNs();
      const { firstNs = lastNs, tries = 0 } = this.unanswered.get(packet.burst.id) ?? {};
      this.unanswered.set(packet.burst.id, { to: packet.to, firstNs, lastNs, tries: tries + 1 });
    }
    if (packet.type !== 'refused' || this.lost.has(packet.lender)) return undefined;
    this.lost.add(packet.lender);
    const doubt = this.doubtOf(packet.lender);
    for (const [id, { to }] of this.unanswered) if (to === packet.lender) this.unanswered.delete(id);
    return doubt && `${from.name} has given up ${this.node.peer(packet.lender).name}, but ${doubt}`;
  }

  private doubtOf(lender: number): string | undefined {
    const { network, pl, peer } = this.node;
    const open = [...this.unanswered.values()].filter(({ to }) => to === lender);
    if (open.length === 0) return 'every request to it has been answered';
    const silenceNs = pl.timeoutNs * (2 ** (pl.retries + 1) - 1) - (pl.retries + 1);
    const overdue = open.filter(({ firstNs }) => network.nowNs() - firstNs >= silenceNs);
    if (peer(lender).isDown()) return undefined;
    if (overdue.length === 0) return 'it has not been silent for as long as the retries allow';
    const lossNs = network.lastLossNs();
    if (network.hasOwnParts) return undefined;
    const swallowed = overdue.filter(({ lastNs }) => lastNs <= lossNs);
    if (swallowed.length === 0) return 'it is up, and the network has lost nothing since the last try';
    // New routes are worth one try beyond the retries.
    const wasNeedless = swallowed.every(({ lastNs, tries }) =>
      network.hadWayRound(this.node.memory.map.node, lender, lastNs, tries > pl.retries + 1 ? lastNs : undefined),
    );
    return wasNeedless ? 'it is up, and routes have had time to find the way round the cut' : undefined;
  }
}
