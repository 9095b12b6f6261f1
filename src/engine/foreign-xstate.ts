import { type AnyStateMachine, createActor, StateMachine } from 'xstate';
import { InputError } from '../input-error.js';

type MachineClass = new (config: object) => AnyStateMachine;

const trusted = new WeakSet<object>([StateMachine]);

/** Early releases of xstate 5 do not, and the engine would then miss every state and every unhandled message. */
function tellsItsSteps(Machine: MachineClass): boolean {
  const told = new Set<string>();
  const probe = new Machine({ on: { probe: { actions: () => {} } } });
  const actor = createActor(probe, { inspect: ({ type }) => void told.add(type) });
  actor.subscribe({ error: () => {} });
  actor.start().send({ type: 'probe' });
  return told.has('@xstate.microstep') && told.has('@xstate.action');
}

/** npm refuses another xstate beside farpage's, but other installers only warn. So a user's copy is tried once. */
export function checkXstateOf(part: string, { constructor: Machine }: AnyStateMachine): void {
  if (trusted.has(Machine)) return;
  if (!tellsItsSteps(Machine as MachineClass)) {
    const cure = "install the version that farpage's package.json names as a peer dependency";
    throw new InputError(`${part}: its machine was made by a release of xstate that farpage cannot run; ${cure}`);
  }
  trusted.add(Machine);
}
