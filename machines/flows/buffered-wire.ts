import { type Fabric, Wire } from './fabric.js';
import type { Use } from './resource.js';

/** Its price is the wait of a packet of this size. */
const PRICED_BYTES = 64;

/**
 * One direction of a link with credits, as CXL's and a socket's are. Its buffer bounds the queue: the rest of the
 * packets wait at their senders, which take turns. Each kind of packet has credits of its own, so a short request
 * does not wait behind all the data, but in proportion to its length.
 */
export class BufferedWire extends Wire {
  /** The most of its price that is spent in the queue. */
  private longestNs = 0;

  constructor(
    fabric: Fabric,
    link: Wire['link'],
    private readonly bufferBytes: number,
  ) {
    super(fabric, link);
  }

  override get queueNs(): number {
    return Math.min(this.price, this.longestNs);
  }

  override priceFor(use: Use): void {
    this.addWaits(use, this.queueNs, this.price - this.queueNs);
  }

  protected override charge(price: number): void {
    const [queuedNs, heldNs] = [this.queueNs, this.price - this.queueNs];
    this.price = price;
    this.longestNs = this.timeFor(this.bufferBytes + this.uses.size * PRICED_BYTES) + this.otherChipletsNs();
    for (const use of this.uses) this.addWaits(use, this.queueNs - queuedNs, price - this.queueNs - heldNs);
  }

  /** A chiplet keeps out at most enough to fill the round trip and the buffer. All that a further one keeps out must queue. */
  private otherChipletsNs(): number {
    const outNs: number[] = [];
    let tripNs = Infinity;
    for (const { leg, share, packetNs } of this.uses) {
      outNs[leg.chiplet] = (outNs[leg.chiplet] ?? 0) + leg.window * share * packetNs;
      tripNs = Math.min(tripNs, leg.latencyNs);
    }
    const keptNs = outNs.flatMap((each) => Math.min(each, tripNs + this.timeFor(this.bufferBytes)));
    return keptNs.reduce((all, each) => all + each, 0) - Math.max(0, ...keptNs);
  }

  private addWaits({ leg, share, packetNs }: Use, queuedNs: number, heldNs: number): void {
    const weight = (share * packetNs) / this.timeFor(PRICED_BYTES);
    leg.queueNs += weight * queuedNs;
    leg.creditNs += weight * heldNs;
  }
}
