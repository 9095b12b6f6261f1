import { type Host, type Outlet, type Train, Transit } from '../../component.js';
import { Trail } from '../../flows/trail.js';
import type { Burst, Outcome, Packet, Response } from '../bursts.js';
import { type AddressMap, lenderFrame, type Window } from '../physical-memory.js';
import { type Platform, packetBytesOf } from '../platform.js';
import { Channel, type Exchange } from './channel.js';
import { type Fan, routeOf } from './route.js';
import { Streams } from './streams.js';
import type { Routing } from './uplinks.js';

export interface PlConfig {
  readonly map: AddressMap;
  readonly timing: Platform['pl'];
  readonly routing?: Routing;
}

/** The side of the PL that reaches other nodes' memory. */
export class Requester {
  /** Two for each lender: reads, then writes. */
  private readonly channels = new Map<number, Channel>();
  /** Every exchange that has no response yet, oldest first. */
  private readonly open = new Map<number, Exchange>();
  private readonly sent = new Set<Exchange>();
  readonly streams: Streams;
  private readonly lost = new Set<number>();
  private nextId = 0;

  constructor(
    private readonly config: PlConfig,
    private readonly host: Host,
    private readonly cci: Outlet<Outcome>,
    private readonly net: Outlet<Packet>,
  ) {
    this.streams = new Streams(host, cci);
  }

  get isAwaiting(): boolean {
    return this.open.size > 0;
  }

  canReach(burst: Burst): boolean {
    return this.net.connected && !this.lost.has(this.windowOf(burst).lender);
  }

  refuse(burst: Burst): void {
    this.cci.send({ type: 'refused', id: burst.id, lender: this.windowOf(burst).lender });
  }

  enqueue(burst: Burst): void {
    const { flow, writes, lines, spanNs, counters, pages, addresses } = burst;
    const window = this.windowOf(burst);
    if (counters !== undefined) counters[writes ? 'remoteWrites' : 'remoteReads'] += lines;
    const remote: Burst = {
      type: 'burst',
      id: this.nextId++,
      flow,
      frame: lenderFrame(window, burst.frame),
      ...(addresses && { addresses }),
      writes,
      lines,
      spanNs,
      pages: pages && { frames: pages.frames.map((frame) => lenderFrame(window, frame)), tags: pages.tags },
    };
    const channel = this.channelTo(window.lender, writes);
    const exchange = { burst, remote, channel, transit: new Transit(), holdsSlot: false, sentNs: 0, retries: 0 };
    this.open.set(remote.id, exchange);
    channel.waiting.push(exchange);
    this.sendWhatFits(channel);
  }

  expects(response: Response): boolean {
    return this.open.has(response.id);
  }

  accept(response: Response): void {
    const exchange = this.open.get(response.id);
    if (exchange === undefined) return;
    this.open.delete(response.id);
    this.sent.delete(exchange);
    const { channel, sentNs, transit } = exchange;
    const { train, waitNs } = response;
    const { trail = new Trail(false) } = transit;
    const latencyNs = Math.max(this.host.nowNs() - sentNs - train.queuedNs, 0);
    this.streams.answered(
      exchange,
      trail,
      routeOf(trail, train, latencyNs, waitNs, this.fansOf(channel, train)),
      response,
    );
    channel.release(exchange);
    this.sendWhatFits(channel);
  }

  /** Until the next exchange could be overdue. A back-off must not keep later exchanges unwatched. */
  timeoutInNs(): number {
    const nowNs = this.host.nowNs();
    if (this.sent.size === 0) return this.config.timing.timeoutNs;
    let atNs = Infinity;
    for (const exchange of this.sent) {
      const lookNs = Math.max(exchange.transit.dueNs, nowNs) + this.config.timing.timeoutNs;
      atNs = Math.min(atNs, this.deadlineNs(exchange), lookNs);
    }
    return Math.max(atNs - nowNs, 0);
  }

  /** An exchange is overdue only if it has stopped moving: however slow the path, that alone is never a loss. */
  overdue(): Exchange[] {
    return [...this.sent].filter((exchange) => this.deadlineNs(exchange) <= this.host.nowNs() + 1);
  }

  /** Routes that have changed since its last retry are worth one more try. */
  hopeless(): Exchange | undefined {
    const { timing, routing } = this.config;
    const changedNs = routing?.changedNs() ?? -1;
    return this.overdue().find(({ retries, sentNs }) => retries >= timing.retries + Number(changedNs >= sentNs));
  }

  retransmit(): void {
    for (const exchange of this.overdue()) {
      exchange.retries++;
      this.streams.abandon(exchange);
      this.transmit(exchange);
    }
  }

  giveUpOn(lender: number): void {
    this.lost.add(lender);
    this.host.report({ type: 'lenderLost', lender });
    for (const [id, exchange] of this.open) {
      if (exchange.channel.lender !== lender) continue;
      exchange.channel.waiting.length = 0;
      this.open.delete(id);
      this.sent.delete(exchange);
      this.streams.abandon(exchange);
      this.refuse(exchange.burst);
    }
  }

  private deadlineNs({ transit, retries }: Exchange): number {
    const { timing } = this.config;
    return transit.dueNs + timing.timeoutNs * (retries > timing.retries ? 1 : 2 ** retries);
  }

  private fansOf({ lender, writes }: Channel, answer: Train): Fan[] | undefined {
    const bytes = [this.requestBytes(writes), answer.packetBytes];
    return this.config.routing?.spreadsTo(lender)?.map((spread, way) => ({ spread, packetBytes: bytes[way] }));
  }

  private requestBytes(writes: boolean): number {
    return packetBytesOf(this.config.timing, writes, false);
  }

  private sendWhatFits(channel: Channel): void {
    for (let exchange = channel.admit(); exchange !== undefined; exchange = channel.admit()) {
      this.sent.add(exchange);
      this.transmit(exchange);
    }
  }

  private transmit(exchange: Exchange): void {
    const { map, timing } = this.config;
    const { remote: burst, channel, transit } = exchange;
    const packetBytes = this.requestBytes(burst.writes);
    const train = { packets: burst.lines, packetBytes, spanNs: 0, gapNs: 0, queuedNs: 0 };
    const [oldestId] = this.open.keys();
    exchange.sentNs = this.host.nowNs();
    transit.trail = new Trail(!exchange.holdsSlot);
    this.streams.begin(exchange, transit.trail);
    this.net.send(
      { type: 'request', from: map.node, to: channel.lender, burst, oldestId, train, transit },
      timing.latencyNs,
    );
  }

  private channelTo(lender: number, writes: boolean): Channel {
    const key = 2 * lender + Number(writes);
    const channel =
      this.channels.get(key) ?? new Channel(lender, writes, this.config.timing[writes ? 'writes' : 'reads']);
    this.channels.set(key, channel);
    return channel;
  }

  private windowOf({ frame }: Burst): Window {
    const window = this.config.map.windowOf(frame);
    if (window === undefined) throw new Error(`frame ${frame} lies in no window`);
    return window;
  }
}
