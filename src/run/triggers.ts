import type { AnyStateNode } from 'xstate';
import type { Life } from '../../machines/life.js';
import { lives } from '../../machines/lives.js';
import { statePaths } from '../../machines/states.js';
import type { Actor } from '../engine/actor.js';
import { unknownName } from '../text/choice.js';
import { errorAt, type Path } from '../text/source.js';
import type { Node } from '../topology/node.js';
import { statesOf } from '../topology/parts.js';
import type { StateTrigger } from '../workloads/script/state-trigger.js';
import type { World } from './world.js';

/** A node's name stands for its PL, where its network link begins. */
export function partNamed(world: World, name: string, path: Path, others = (_: World): string[] => []): Actor {
  const { sim, cluster, plan } = world;
  const actor = cluster.find(name)?.pl.actor ?? sim.actors.get(name);
  if (actor !== undefined) return actor;
  throw errorAt(
    plan.source,
    path,
    unknownName('part', name, [...cluster.nodes.map((node) => node.name), ...sim.actors.keys(), ...others(world)]),
  );
}

type Listen = (entered: () => void) => void;

function checkState({ plan }: World, state: string, states: readonly string[], path: Path): void {
  if (!states.includes(state)) throw errorAt(plan.source, [...path, 'enters'], unknownName('state', state, states));
}

const namesOfThings = ({ cluster }: World): string[] =>
  lives.flatMap(({ kind }) => [kind, ...cluster.nodes.map(({ name }) => `${name}.${kind}`)]);

/** A state that is passed through on the way to another counts as entered. */
function entriesOfPart(world: World, { part, enters }: StateTrigger, path: Path): Listen {
  const actor = partNamed(world, part, [...path, 'part'], namesOfThings);
  checkState(world, enters, statesOf(actor.component), path);
  const isIt = (state: AnyStateNode): boolean => state.path.join('.') === enters;
  let wasInside = false;
  return (entered) =>
    world.sim.observe(world.sim.steps, (step) => {
      if (step.actor !== actor) return;
      const isInside = actor.snapshot.matches(enters);
      const isEntered = (isInside && !wasInside) || step.transitions.some(({ target }) => target?.some(isIt));
      wasInside = isInside;
      if (isEntered) entered();
    });
}

/** All the things that enter the state in one step of the part that keeps them, such as a batch of frames, are one visit. */
function entriesOfThings(world: World, life: Life, node: Node | undefined, enters: string, path: Path): Listen {
  checkState(world, enters, statePaths(life.machine), path);
  const { sim } = world;
  const isInside = life.within(enters);
  let isEntered = false;
  return (entered) => {
    sim.observe(sim.lifeSteps, (step) => {
      if (step.life !== life || isInside[step.from] || !isInside[step.to]) return;
      isEntered ||= node === undefined || node.actors.includes(step.actor);
    });
    sim.observe(sim.steps, () => {
      if (isEntered) entered();
      isEntered = false;
    });
  };
}

/** Besides a part, the trigger may name any frame or loan: of one node, as in `card.loan`, or of all, as in `loan`. */
function entriesOf(world: World, trigger: StateTrigger, path: Path): Listen {
  const { part, enters } = trigger;
  const life = lives.find(({ kind }) => part === kind || part.endsWith(`.${kind}`));
  const node = life && world.cluster.find(part.slice(0, -life.kind.length - 1));
  const isOfThings = life !== undefined && (node !== undefined || part === life.kind);
  return isOfThings && !world.sim.actors.has(part) && world.cluster.find(part) === undefined
    ? entriesOfThings(world, life, node, enters, path)
    : entriesOfPart(world, trigger, path);
}

/** Visits count only while `isArmed`. */
export function onEntry(
  world: World,
  trigger: StateTrigger,
  path: Path,
  action: () => void,
  isArmed = (): boolean => true,
): void {
  let visits = 0;
  const listen = entriesOf(world, trigger, path);
  listen(() => {
    if (visits < trigger.visit && isArmed() && ++visits === trigger.visit) world.sim.at(world.sim.nowNs, action);
  });
}
