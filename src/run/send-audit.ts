import type { AnyStateMachine } from 'xstate';
import { ANY_MESSAGE, declaredSends } from '../../machines/sends.js';
import type { Sent } from '../engine/reaction.js';
import type { Engine } from '../engine/simulation.js';

const lists = (types: readonly string[] | undefined, type: string): boolean =>
  types === undefined || types.includes(type) || types.includes(ANY_MESSAGE);

function isListed({ implementations: { actions } }: AnyStateMachine, { action, handled, type }: Sent): boolean {
  if (action === undefined || lists(declaredSends(actions[action], handled), type)) return true;
  // xstate does not tell when one of its own, such as `assign`, begins. So its sends pass for those of the one before.
  return Object.values(actions).some((code) => 'resolve' in Object(code) && lists(declaredSends(code), type));
}

/** Fails the run if an action sends a message that its chart does not show. */
export function auditSends(sim: Engine): void {
  sim.notesSends = true;
  sim.observe(sim.steps, ({ actor, sent = [] }) => {
    const unlisted = sent.find((each) => !isListed(actor.component.machine, each));
    if (unlisted === undefined) return;
    actor.fail(
      `the action "${unlisted.action}" sent "${unlisted.type}", which its chart does not show; ` +
        'add it to the sends that are given to component()',
    );
  });
}
