import { type Observable, Subject } from 'rxjs';
import type { Message, Train } from '../../machines/component.js';
import { BufferedWire } from '../../machines/flows/buffered-wire.js';
import { type Fabric, Wire } from '../../machines/flows/fabric.js';
import type { LastPacket } from '../../machines/flows/trail.js';
import { type EventQueue, Occurrence } from './event-queue.js';
import type { Socket } from './socket.js';

export interface LinkOptions {
  /** One way, in nanoseconds. */
  readonly latency?: number;
  /** Each way, in bytes a second. */
  readonly bandwidth?: number;
}

/** What a faulty link does to the messages that reach one of its ends. */
export interface Hazard {
  readonly loses?: (message: Message) => boolean;
  /** Each comes again so much later, whatever has come in between. */
  readonly echoNs?: number;
}

/** A time for which a link was cut, or lost some of its packets. */
export interface Outage {
  readonly isCut: boolean;
  readonly fromNs: number;
  untilNs: number;
}

export const LAST_PACKET: LastPacket = { type: 'lastPacket' };

export class Arrival extends Occurrence {
  constructor(
    readonly channel: Channel,
    readonly message: Message,
    private readonly sentNs: number,
    private readonly isEcho = false,
  ) {
    super();
  }

  /** Cancels it, and gives one like it. */
  withdrawn(): Arrival {
    this.cancelled = true;
    return new Arrival(this.channel, this.message, this.sentNs, this.isEcho);
  }

  happen(): void {
    this.channel.latestSentNs = this.sentNs;
    this.channel.arrive(this.message, this.isEcho);
  }
}

/** One direction of a link. Messages arrive in the order in which they were sent. */
export class Channel {
  inFlight = 0;
  carriedBytes = 0;
  /** When the latest message to arrive was sent. */
  latestSentNs = 0;
  lastLossNs = -1;
  readonly hazards: Hazard[] = [];
  /** Sees each message as it is sent. */
  tap: ((message: Message) => void) | undefined;
  private readonly arrivals = new Subject<Message>();
  private freeAtNs = 0;
  private lastArrivalNs = 0;
  private ownWire: Wire | undefined;

  constructor(
    readonly link: Link,
    readonly from: Socket,
    readonly to: Socket,
    private readonly queue: EventQueue,
  ) {}

  get wire(): Wire {
    const { link } = this;
    this.ownWire ??= link.bufferBytes
      ? new BufferedWire(link.fabric, link, link.bufferBytes)
      : new Wire(link.fabric, link);
    return this.ownWire;
  }

  get messages(): Observable<Message> {
    return this.arrivals;
  }

  send(message: Message, afterNs: number): void {
    const readyNs = this.queue.nowNs + afterNs;
    this.tap?.(message);
    if (message.train === undefined) this.dispatch(message, readyNs);
    else this.serialise(message, message.train, readyNs);
  }

  arrive(message: Message, isEcho: boolean): void {
    this.inFlight--;
    if (this.hazards.length > 0 && message !== LAST_PACKET && !this.survives(message, isEcho)) return;
    // Not as it is sent: a repeated packet shares its trail, and may be on another link by now.
    const trail = message.transit?.trail;
    if (trail !== undefined) trail.announce = this.announce;
    this.arrivals.next(message);
  }

  /** Each message that is on its way comes so much later. */
  postpone(byNs: number): void {
    for (const each of this.inFlight > 0 ? this.queue.pending() : []) {
      if (!(each instanceof Arrival) || each.channel !== this) continue;
      const timeNs = each.timeNs + byNs;
      this.lastArrivalNs = Math.max(this.lastArrivalNs, timeNs);
      if (each.message.transit !== undefined) each.message.transit.dueNs = timeNs;
      this.queue.schedule(each.withdrawn(), timeNs);
    }
  }

  private survives(message: Message, isEcho: boolean): boolean {
    const { hazards, queue } = this;
    if (hazards.some(({ loses }) => loses?.(message))) {
      this.lastLossNs = queue.nowNs;
      if (!isEcho) message.transit?.trail?.lose(this.link.fabric);
      return false;
    }
    for (const { echoNs } of isEcho ? [] : hazards) {
      if (echoNs === undefined) continue;
      this.inFlight++;
      queue.schedule(new Arrival(this, message, this.latestSentNs, true), queue.nowNs + echoNs);
    }
    return true;
  }

  /**
   * A train holds the wire for all its packets, unless they follow as a flow, and goes on as soon as the first is
   * across. Packets cut through: a packet's length delays it once, by its time on the slowest link of its path.
   */
  private serialise(message: Message, train: Train, readyNs: number): void {
    const { wire } = this;
    const trail = message.transit?.trail;
    const packetNs = wire.timeFor(train.packetBytes);
    const startNs = trail?.flows ? Math.max(readyNs, this.freeAtNs) : this.hold(train, packetNs, readyNs);
    this.carriedBytes += train.packets * train.packetBytes;
    trail?.cross(wire, packetNs);
    const stretched: Train = {
      packets: train.packets,
      packetBytes: train.packetBytes,
      spanNs: Math.max(train.spanNs, (train.packets - 1) * packetNs),
      gapNs: Math.max(train.gapNs, packetNs),
      queuedNs: train.queuedNs + startNs - readyNs,
    };
    this.dispatch({ ...message, train: stretched }, startNs + Math.max(packetNs - train.gapNs, 0));
  }

  /** Returns when the train's turn comes. */
  private hold({ packets, gapNs }: Train, packetNs: number, readyNs: number): number {
    const { wire } = this;
    const startNs = Math.max(readyNs + wire.queueNs, this.freeAtNs);
    this.freeAtNs = startNs + packets * packetNs;
    if (wire.uses.size > 0 && packetNs > 0) wire.squeezeIn(packets * packetNs, this.queue.nowNs);
    else wire.meter?.(startNs, startNs + packets * Math.max(gapNs, packetNs), packets * packetNs);
    return startNs;
  }

  /** The flow has already had the link's latency, and a cut loses a whole burst or none of it. */
  private readonly announce = (): void => {
    this.inFlight++;
    this.queue.schedule(new Arrival(this, LAST_PACKET, this.queue.nowNs), this.queue.nowNs);
  };

  private dispatch(message: Message, departureNs: number): void {
    this.lastArrivalNs = Math.max(this.lastArrivalNs, departureNs + this.link.latency);
    this.inFlight++;
    if (message.transit !== undefined) message.transit.dueNs = this.lastArrivalNs;
    this.queue.schedule(new Arrival(this, message, this.queue.nowNs), this.lastArrivalNs);
  }
}

/** A full-duplex connection of two ports. */
export class Link {
  latency: number;
  /** The most that its latency has been. */
  peakLatency: number;
  readonly bandwidth: number;
  /** With it, the link has credits. It is set before anything is sent. */
  bufferBytes: number | undefined;
  readonly channels: readonly [Channel, Channel];
  readonly outages: Outage[] = [];

  constructor(
    a: Socket,
    b: Socket,
    options: LinkOptions,
    queue: EventQueue,
    readonly fabric: Fabric,
  ) {
    this.latency = options.latency ?? 0;
    this.peakLatency = this.latency;
    this.bandwidth = options.bandwidth ?? Infinity;
    this.channels = [new Channel(this, a, b, queue), new Channel(this, b, a, queue)];
  }

  get isEmpty(): boolean {
    return this.channels[0].inFlight + this.channels[1].inFlight === 0;
  }
}
