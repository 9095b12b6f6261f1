import type { Message } from '../../../machines/component.js';
import type { Packet, Refused } from '../../../machines/hardware/bursts.js';
import type { Inspected } from '../../invariant.js';
import type { Party } from '../../witness/history.js';

/** Which lenders a node has had reason to give up, from the packets that it sent and got. */
export class LostLenders {
  private readonly lost = new Set<number>();
  /** By id: when each unanswered request was first sent, and to whom. */
  private readonly unanswered = new Map<number, { readonly to: number; readonly sentNs: number }>();

  constructor(private readonly node: Inspected) {}

  has(lender: number | undefined): boolean {
    return lender !== undefined && this.lost.has(lender);
  }

  arrived(message: Message): void {
    if (message.type === 'response') this.unanswered.delete((message as Packet & { type: 'response' }).id);
  }

  /** Returns what is wrong, if the message gives a lender up with no cause. */
  sent(message: Message, from: Party): string | undefined {
    if (from.kind !== 'pl') return undefined;
    const packet = message as Packet | Refused;
    if (packet.type === 'request' && !this.unanswered.has(packet.burst.id)) {
      this.unanswered.set(packet.burst.id, { to: packet.to, sentNs: this.node.nowNs() });
    }
    if (packet.type !== 'refused' || this.lost.has(packet.lender)) return undefined;
    this.lost.add(packet.lender);
    const doubt = this.doubtOf(packet.lender);
    return doubt && `${from.name} has given up ${this.node.peer(packet.lender).name}, but ${doubt}`;
  }

  private doubtOf(lender: number): string | undefined {
    const { network, pl, peer, nowNs } = this.node;
    if (peer(lender).isDown()) return undefined;
    const oldest = [...this.unanswered.values()].find(({ to }) => to === lender);
    if (oldest === undefined) return 'every request to it has been answered';
    if (network.lastLossNs() < oldest.sentNs && !network.hasOwnParts)
      return 'it is up, and the network has lost nothing';
    const dueNs = pl.timeoutNs * (2 ** (pl.retries + 1) - 1);
    return nowNs() - oldest.sentNs < dueNs - pl.retries - 1
      ? 'it has not been silent for as long as the retries allow'
      : undefined;
  }
}
