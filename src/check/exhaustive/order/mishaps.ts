import { isA } from '../../../../machines/kinds.js';
import type { Actor } from '../../../engine/actor.js';
import type { Arrival, Channel, Link } from '../../../engine/link.js';
import type { Effect } from '../../../run/events/effect.js';
import { effectOf } from '../../../run/events/faults.js';
import type { World, WorldProcess } from '../../../run/world.js';
import { eventSchema, type ScenarioEvent, type WrittenEvent } from '../../../scenario/events.js';
import { isDead } from './lanes.js';

/** Enough to lose a packet and then its repeat, or a letter and then its acknowledgement. */
export const MOST_LOSSES = 2;
/** Of all the links that declare `duplicate`, in one run. */
export const MOST_COPIES = 2;

const KILL = 'kill';
export const isKill = (label: string): boolean => label === KILL || label.startsWith(`${KILL} `);

type Carried = Pick<Arrival, 'channel' | 'message'>;

interface Mishap {
  readonly name: string;
  readonly effect: Effect;
  readonly verb: ScenarioEvent['verb'];
  readonly mayEnd: boolean;
}

interface Loss {
  readonly effect: Effect;
  /** It takes any number of messages. */
  readonly isEndless: boolean;
}

export const isBetweenOwnParts = ({ cluster: { own } }: World, { from, to }: Channel): boolean =>
  [from, to].every(({ actor }) => own.actors.has(actor) && !isA(actor.component, 'switch'));

function eventOn({ cluster }: World, link: Link, verb: 'cut' | 'lose'): ScenarioEvent {
  const [a, b] = link.channels.map(({ from }) => from.actor);
  const parallel = cluster.networkLinks.filter(({ channels }) =>
    channels.some(({ from, to }) => from.actor === a && to.actor === b),
  );
  const written: WrittenEvent = { at: '0s', for: '1s', [verb]: [a.name, b.name], link: parallel.indexOf(link) };
  return eventSchema.parse(written);
}

/** The faults of a run, as choices. An event's time is not heeded: it may begin at any step, and end at any later one. */
export class Mishaps {
  /** For each mishap, how many more times it can be chosen. */
  turnsLeft: number[];
  lossesLeft: number[];
  /** For each loss: it has taken a message of a part of the user's own, which may never make up for it. */
  haveLasted: boolean[];
  copiesLeft = MOST_COPIES;
  /** Until one has died, in a scenario with no `kill` of its own. */
  mayKill: boolean;
  /** What each label does. */
  readonly deeds = new Map<string, () => void>();
  private readonly mishaps: Mishap[] = [];
  private readonly losses: Loss[] = [];
  /** The cuts that the links have now. */
  private readonly open = new Set<Mishap>();

  constructor(private readonly world: World) {
    const { faults, plan, cluster, wholeProcesses: processes } = world;
    faults.cease();
    for (const [index, event] of plan.events.entries()) this.add(`event ${index}`, event, index);
    for (const { name } of cluster.own.mayCrash)
      this.add(`crash of ${name}`, eventSchema.parse({ at: '0s', crash: name }));
    for (const [link, declared] of cluster.own.linkFaults) {
      // Cuts may come and go as often as they like, so they can lose any of the messages, as `lose` can.
      const isOwn = isBetweenOwnParts(world, link.channels[0]);
      if (declared.includes('lose') || (isOwn && declared.includes('cut')))
        this.losses.push({ effect: effectOf(world, eventOn(world, link, 'lose'), 0), isEndless: isOwn });
      if (!isOwn && declared.includes('cut'))
        this.add(`cut of link ${cluster.networkLinks.indexOf(link)}`, eventOn(world, link, 'cut'));
    }
    for (const process of processes) this.deeds.set(this.killLabel(process), () => this.kill(process));
    this.turnsLeft = this.mishaps.map(({ mayEnd }) => (mayEnd ? 2 : 1));
    this.lossesLeft = this.losses.map(() => MOST_LOSSES);
    this.haveLasted = this.losses.map(() => false);
    this.mayKill = processes.length > 0 && !plan.events.some(({ verb }) => verb === 'kill');
  }

  get hasCuts(): boolean {
    return this.mishaps.some(({ verb }) => verb === 'cut');
  }

  /** One has begun that must end. */
  get isUnderWay(): boolean {
    return this.mishaps.some(({ mayEnd }, at) => mayEnd && this.turnsLeft[at] === 1);
  }

  /** Those that can be chosen now. */
  labels(): string[] {
    const victims = this.mayKill ? this.world.wholeProcesses : [];
    return [
      ...victims.flatMap((each) => (isDead(each.part.actor) || each.node.isDown ? [] : this.killLabel(each))),
      ...this.mishaps.flatMap(({ name, mayEnd }, at) => {
        const left = this.turnsLeft[at];
        return left === 0 ? [] : `${name} ${left === 2 || !mayEnd ? 'begins' : 'ends'}`;
      }),
    ];
  }

  mayLose(packet: Carried): boolean {
    return this.lossFor(packet) >= 0;
  }

  /** `arrive` brings the packet to the end of its link. */
  lose(packet: Carried, arrive: () => void): void {
    const at = this.lossFor(packet);
    const { effect, isEndless } = this.losses[at];
    const { from, to } = packet.channel;
    const { faults, cluster } = this.world;
    const areOwn = [from, to].map(({ actor }: { actor: Actor }) => cluster.own.actors.has(actor));
    const lose = (): void => {
      if (!isEndless) {
        this.lossesLeft[at]--;
        this.haveLasted[at] ||= areOwn.includes(true);
      }
      effect.apply(true);
      arrive();
      effect.apply(false);
    };
    // Between parts of the user's own, the link tells of each loss itself.
    if (!areOwn.includes(false)) lose();
    else faults.tell(`the "${packet.message.type}" from ${from.actor.name} to ${to.actor.name} is lost`, lose);
  }

  /** Once every packet has got through, to count its losses any longer would only tell equal states apart. */
  forgetLosses(haveAllGotThrough: () => boolean): void {
    for (const at of this.losses.keys())
      if (this.lossesLeft[at] < MOST_LOSSES && !this.haveLasted[at] && haveAllGotThrough())
        this.lossesLeft[at] = MOST_LOSSES;
  }

  /** Gives the links the cuts of a state that has been restored. */
  resume(): void {
    this.mishaps.forEach((mishap, at) => {
      if (mishap.verb === 'cut') this.setCut(mishap, this.turnsLeft[at] === Number(mishap.mayEnd));
    });
  }

  private add(name: string, event: ScenarioEvent, index = 0): void {
    // Any message may be put off in any case.
    if (event.verb === 'delay') return;
    const effect = effectOf(this.world, { ...event, share: 1 }, index);
    if (event.verb === 'lose') {
      this.losses.push({ effect, isEndless: false });
      return;
    }
    const at = this.mishaps.push({ name, effect, verb: event.verb, mayEnd: event.forNs !== undefined }) - 1;
    this.deeds.set(`${name} begins`, () => this.turn(at, true)).set(`${name} ends`, () => this.turn(at, false));
  }

  private lossFor(packet: Carried): number {
    return this.losses.findIndex(({ effect }, at) => effect.loses?.(packet) && this.lossesLeft[at] > 0);
  }

  private turn(at: number, begins: boolean): void {
    const mishap = this.mishaps[at];
    const { told, apply } = mishap.effect;
    this.turnsLeft[at]--;
    this.world.faults.tell((begins ? told[0] : told[1]) ?? '', () =>
      mishap.verb === 'cut' ? this.setCut(mishap, begins) : apply(begins),
    );
  }

  private setCut(mishap: Mishap, isCut: boolean): void {
    if (this.open.has(mishap) === isCut) return;
    this.open[isCut ? 'add' : 'delete'](mishap);
    mishap.effect.apply(isCut);
  }

  private killLabel(victim: WorldProcess): string {
    return victim === this.world.processes[0] ? KILL : `${KILL} ${victim.plan.name}`;
  }

  private kill({ plan, part }: WorldProcess): void {
    const { sim, faults } = this.world;
    this.mayKill = false;
    faults.tell(`${plan.name} is killed`, () => sim.inject(part.signals, { type: 'signal', death: 'killed' }));
  }
}
