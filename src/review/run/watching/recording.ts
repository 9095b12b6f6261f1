import { livesKeptBy } from '../../../../machines/lives.js';
import type { Fact } from '../../../../properties/invariant.js';
import { contentInWords } from '../../../check/story/message-words.js';
import { narrateOwnParts } from '../../../check/story/own-story.js';
import { factInWords, type StoryStep } from '../../../check/story/story.js';
import type { Actor, Step } from '../../../engine/actor.js';
import type { Violation } from '../../../run/judging/inspections.js';
import type { World } from '../../../run/world.js';
import { Cast } from '../cast.js';
import { Catalogue } from '../catalogue.js';
import { Outline } from '../outline.js';
import { type Finding, HALTED, type Moment, type Owner } from '../run-page.js';
import { FrameWatch } from './frame-watch.js';
import { LifeWatch } from './life-watch.js';
import { Reel, WORTH, type Worth } from './reel.js';

export const MOST_FRAME_MAPS = 16;

type Cause = Pick<Moment, 'sender' | 'cause' | 'detail'>;

/** Watches a world, and changes nothing in it. */
export class Recording {
  readonly cast: Cast;
  readonly configurations = new Catalogue<number[]>();
  readonly owners = new Catalogue<Owner>();
  readonly frameWatches = new Map<Actor, FrameWatch>();
  readonly lifeWatches = new Map(livesKeptBy({ kind: 'allocator' }).map((life) => [life, new LifeWatch(life)]));
  readonly outline = new Outline();
  readonly findings: Finding[] = [];
  /** The number of the next step. */
  steps = 0;
  private readonly reel = new Reel();
  /** For each fault and verdict, the steps that actors had finished before it. */
  private readonly interludes: { readonly afterSteps: number; readonly timeNs: number }[] = [];
  private readonly opening: number[] = [];
  private actorSteps = 0;
  private delivered: Cause | undefined;
  private unplaced: Violation[] = [];
  private hasNews = false;

  constructor(readonly world: World) {
    const { sim, cluster, processes, inspections } = world;
    this.cast = new Cast(world);
    let slots = sim.actors.size;
    for (const node of [...new Set(processes.map((process) => process.node))].slice(0, MOST_FRAME_MAPS)) {
      const watch = new FrameWatch(node, slots, this.owners);
      this.frameWatches.set(node.allocator.actor, watch);
      slots += watch.slots;
    }
    const homes = new Map(cluster.nodes.flatMap((node) => node.actors.map((actor) => [actor, node] as const)));
    sim.observe(sim.messages, ({ from, message, timeNs }) => {
      this.placeVerdicts(timeNs);
      const sender = sim.actors.get(from);
      this.delivered = {
        sender: sender && this.cast.numberOf(sender),
        cause: message.type,
        detail: contentInWords(message),
      };
    });
    sim.observe(
      sim.lifeSteps,
      (step) => this.frameWatches.has(step.actor) && this.lifeWatches.get(step.life)?.add(step),
    );
    sim.observe(sim.reports, ({ actor, fact }) => {
      const node = homes.get(actor);
      const text = node && factInWords(fact as Fact, node);
      if (text !== undefined) this.tell(node === cluster.nodes[0] ? text : `${text}, on ${node?.name}`);
    });
    narrateOwnParts(world, (text, isRoutine) => (!isRoutine || processes.length === 0) && this.tell(text));
    sim.observe(inspections.violated, (violation) => this.unplaced.push(violation));
    sim.observe(inspections.disturbed, (text) => this.disturbed(text));
    sim.observe(sim.steps, (step) => this.stepped(step));
  }

  finish(): Moment[] {
    this.placeVerdicts(Infinity);
    return this.reel.finish();
  }

  /** Where a line of a story that was told of the same run belongs. */
  stepOf({ afterSteps, timeNs }: StoryStep): number | undefined {
    if (afterSteps === undefined) return undefined;
    const earlier = this.interludes.filter((one) => one.afterSteps < afterSteps || one.timeNs < timeNs);
    return Math.max(0, afterSteps + 1 - this.cast.actors.length) + earlier.length;
  }

  private tell(text: string): void {
    if (this.outline.tell({ step: this.steps, timeNs: this.world.sim.nowNs, text })) this.hasNews = true;
  }

  private stateChange(actor: Actor): [slot: number, value: number] {
    const value = actor.halted ? HALTED : this.configurations.numberOf(this.cast.activeLeavesOf(actor));
    return [this.cast.numberOf(actor), value];
  }

  private stepped({ actor, timeNs, transitions }: Step): void {
    const changes = [...this.stateChange(actor), ...(this.frameWatches.get(actor)?.takeChanges() ?? [])];
    // Every actor's first step is its start, and together they are step 0.
    if (++this.actorSteps <= this.cast.actors.length) {
      this.opening.push(...changes);
      if (this.actorSteps < this.cast.actors.length) return;
      this.add({ timeNs, cause: 'The cluster boots', transitions: [], changes: this.opening }, WORTH.story);
      return;
    }
    this.placeVerdicts(timeNs);
    const number = this.cast.numberOf(actor);
    const { chart, isHardware } = this.cast.actors[number];
    const taken = [...new Set(transitions)].map((one) => this.cast.numberOf(one)).filter((one) => one >= 0);
    const cause = this.delivered ?? { cause: this.cast.charts.values[chart].transitions[taken[0]]?.event ?? 'a timer' };
    this.delivered = undefined;
    this.add(
      { timeNs, actor: number, ...cause, transitions: taken, changes },
      isHardware ? WORTH.hardware : WORTH.software,
    );
  }

  private disturbed(text: string): void {
    const { sim } = this.world;
    this.placeVerdicts(sim.nowNs);
    this.tell(text);
    const halted = [...sim.actors.values()].filter((actor) => actor.halted);
    this.addInterlude(
      sim.nowNs,
      text,
      halted.flatMap((actor) => this.stateChange(actor)),
    );
  }

  /** A violation that no step of its instant caused, such as a stall, is a step by itself. */
  private placeVerdicts(nowNs: number): void {
    const [first] = this.unplaced;
    if (first === undefined || first.seconds >= nowNs / 1e9) return;
    this.addInterlude(first.seconds * 1e9, `${first.invariant} is broken`, []);
  }

  private addInterlude(timeNs: number, cause: string, changes: number[]): void {
    this.interludes.push({ afterSteps: this.actorSteps, timeNs });
    this.add({ timeNs, cause, transitions: [], changes }, WORTH.story);
  }

  private add(moment: Omit<Moment, 'step'>, worth: Worth): void {
    const [step, { timeNs }] = [this.steps++, moment];
    if (moment.changes.length > 0) for (const watch of this.lifeWatches.values()) watch.settle(step);
    for (const { invariant, message } of this.unplaced) {
      const rule = this.world.plan.invariants.find(({ name }) => name === invariant)?.description ?? '';
      this.findings.push({ step, timeNs, invariant, rule, text: message });
      this.outline.end({ step, timeNs, text: `This breaks ${invariant}: ${message}` });
    }
    this.reel.add({ step, ...moment }, this.unplaced.length > 0 ? WORTH.violation : this.hasNews ? WORTH.story : worth);
    [this.unplaced, this.hasNews] = [[], false];
  }
}
