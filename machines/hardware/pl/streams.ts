import type { Host, Outlet } from '../../component.js';
import { type Fabric, Wire } from '../../flows/fabric.js';
import { Flow, Leg } from '../../flows/flow.js';
import { FairServer } from '../../flows/resource.js';
import type { Trail } from '../../flows/trail.js';
import { coreOf, type Outcome, type Response, type Served } from '../bursts.js';
import type { Exchange } from './channel.js';
import { crossesAlike, type Route } from './route.js';

/** A burst whose first line is back. */
interface Tail {
  readonly served: Served;
  readonly leg: Leg | undefined;
  /** How long its first line queued. */
  readonly queuedNs: number;
  /** When its last line would be back, if the route were its own. */
  readonly soonestNs: number;
}

/** The lines that follow the first of each burst. They flow from the start if their route is known, or else once it is. */
export class Streams {
  private fabric: Fabric | undefined;
  /** By core: the bursts of one quantum are legs of one flow. */
  private readonly latest = new Map<number, Flow>();
  private flowing: Tail[] = [];
  /** Soonest first. */
  private readonly landing: Tail[] = [];

  constructor(
    private readonly host: Host,
    private readonly cci: Outlet<Outcome>,
  ) {}

  get areFlowing(): boolean {
    return this.flowing.length > 0;
  }

  get areLanding(): boolean {
    return this.landing.length > 0;
  }

  begin(exchange: Exchange, trail: Trail): void {
    const { burst, channel, retries } = exchange;
    if (!trail.flows || channel.route === undefined || retries > 0) return;
    const nowNs = this.host.nowNs();
    const known = this.latest.get(coreOf(burst));
    // The quantum's last line leaves a round trip before its end.
    const flow =
      known?.startNs === nowNs && !known.isOver ? known : new Flow(nowNs, burst.spanNs - channel.route.latencyNs);
    this.latest.set(coreOf(burst), flow);
    this.lead(exchange, trail, flow, channel.route, burst.lines);
  }

  abandon({ transit: { trail } }: Exchange): void {
    if (trail?.leg !== undefined) this.fabric?.drop(trail.leg);
  }

  answered(exchange: Exchange, trail: Trail, route: Route, { train, tags }: Response): void {
    const { burst, channel, sentNs } = exchange;
    const nowNs = this.host.nowNs();
    this.follow(exchange, trail, route);
    trail.isAnswered = true;
    channel.route = route;
    const { latencyNs } = route;
    const turnNs = (latencyNs + route.waitNs) / channel.slots.count;
    channel.load.record(burst, turnNs, nowNs);
    const [gapNs, waitNs] = [Math.max(turnNs, route.gapNs), route.waitNs + channel.load.waitNs];
    const served: Served = { type: 'served', id: burst.id, latencyNs, gapNs, waitNs, tags };
    const soonestNs = Math.max(sentNs + latencyNs + (burst.lines - 1) * route.gapNs, nowNs);
    const { leg } = trail;
    const tail = { served, leg, queuedNs: train.queuedNs, soonestNs: burst.lines > 1 ? soonestNs : nowNs };
    if (leg === undefined || leg.flow.isOver) this.land(tail);
    else {
      leg.flow.announce = trail.announce;
      this.flowing.push(tail);
    }
  }

  /** Answers the bursts whose flows are over, unless their last lines are still on the way. */
  collect(): void {
    const over = this.flowing.filter(({ leg }) => leg?.flow.isOver);
    this.flowing = this.flowing.filter(({ leg }) => !leg?.flow.isOver);
    for (const tail of over) {
      if (tail.soonestNs <= this.host.nowNs()) this.deliver(tail);
      else this.land(tail);
    }
  }

  lastLineInNs(): number {
    return Math.max((this.landing[0]?.soonestNs ?? 0) - this.host.nowNs(), 0);
  }

  deliverFirst(): void {
    const tail = this.landing.shift();
    if (tail !== undefined) this.deliver(tail);
  }

  /** Starts the flow, or corrects it by what its first line has found. */
  private follow(exchange: Exchange, trail: Trail, route: Route): void {
    const { burst, channel, sentNs } = exchange;
    const { leg } = trail;
    this.fabric ??= trail.crossings.map(({ server }) => server).find((server) => server instanceof Wire)?.fabric;
    if (!trail.flows || leg?.flow.isOver) return;
    const nowNs = this.host.nowNs();
    const tripNs = route.latencyNs + route.waitNs;
    if (leg === undefined) {
      const flow = new Flow(nowNs, burst.spanNs - route.latencyNs - (nowNs - sentNs));
      // The lender's memory answers when its last line is done, and meanwhile the next lines have set out.
      const memoryGapNs = route.crossings.find(({ server }) => server instanceof FairServer)?.packetNs ?? 0;
      const aheadNs = Math.min(nowNs - sentNs - route.latencyNs, (burst.lines - 1) * memoryGapNs);
      const rounds = 1 + (aheadNs > 0 ? aheadNs / route.latencyNs : 0);
      this.lead(exchange, trail, flow, route, Math.max(burst.lines - rounds * channel.slots.count, 0));
    } else if (exchange.route === undefined || !crossesAlike(exchange.route, route))
      this.fabric?.lead(leg, route.crossings, tripNs);
    else this.fabric?.retime(leg, tripNs);
  }

  private lead(exchange: Exchange, trail: Trail, flow: Flow, route: Route, unsent: number): void {
    const { slots } = exchange.channel;
    const { lines, writes, stalls = 0, window = slots.count, chiplet } = exchange.burst;
    const kind = writes ? 'writes' : 'reads';
    trail.leg = new Leg(flow, { packets: lines, unsent, stalls, window, kind, slots, chiplet });
    exchange.route = route;
    this.fabric?.lead(trail.leg, route.crossings, route.latencyNs + route.waitNs);
  }

  private land(tail: Tail): void {
    let place = this.landing.length;
    while (place > 0 && this.landing[place - 1].soonestNs > tail.soonestNs) place--;
    this.landing.splice(place, 0, tail);
  }

  private deliver({ served, leg, queuedNs }: Tail): void {
    this.cci.send({ ...served, queuedNs: leg?.waitedNs ?? queuedNs });
  }
}
