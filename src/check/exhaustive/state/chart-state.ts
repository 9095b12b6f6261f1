import {
  type AnyActor,
  type AnyActorRef,
  type AnyMachineSnapshot,
  type AnyStateMachine,
  isMachineSnapshot,
} from 'xstate';
import type { Actor } from '../../../engine/actor.js';
import { hasOwnId } from '../../../engine/reaction.js';
import { type Socket, SocketBank } from '../../../engine/socket.js';
import { InputError } from '../../../input-error.js';
import { Unreadable } from './declared.js';

/** A snapshot but for its context and its children. */
export interface Place {
  readonly value: string;
  readonly status: AnyMachineSnapshot['status'];
  readonly output: unknown;
  readonly history: [id: string, states: string[]][] | undefined;
}

export function placeOf({ value, status, output, historyValue }: AnyMachineSnapshot): Place {
  const history = Object.entries(historyValue).map(([id, states]): [string, string[]] => [
    id,
    states.map((state) => state.id),
  ]);
  return { value: JSON.stringify(value), status, output, history: history.length === 0 ? undefined : history };
}

const templates = new WeakMap<AnyStateMachine, Map<string, AnyMachineSnapshot>>();

export function snapshotAt(machine: AnyStateMachine, place: Place, context: unknown): AnyMachineSnapshot {
  const { value, status, output, history = [] } = place;
  const known = templates.get(machine) ?? new Map<string, AnyMachineSnapshot>();
  const template: AnyMachineSnapshot =
    known.get(value) ?? machine.resolveState({ value: JSON.parse(value), context: {} });
  templates.set(machine, known.set(value, template));
  const historyValue = Object.fromEntries(
    history.map(([id, states]) => [id, states.map((state) => machine.getStateNodeById(state))]),
  );
  return { ...template, status, output, historyValue, context } as AnyMachineSnapshot;
}

export const childrenOf = ({ children }: AnyMachineSnapshot): object =>
  Object.fromEntries(
    Object.entries<AnyActorRef | undefined>(children).flatMap(([id, child], index) =>
      child === undefined ? [] : [[hasOwnId(child) ? id : `(child ${index})`, child]],
    ),
  );

export function childState(child: AnyActor): object {
  const { logic, src } = child;
  const snapshot: unknown = child.getSnapshot();
  const name = typeof src === 'string' ? src : undefined;
  if (isMachineSnapshot(snapshot)) {
    const { machine, context } = snapshot;
    return { name, chart: machine.id, ...placeOf(snapshot), context, children: childrenOf(snapshot) };
  }
  // A reducer's state is all in its snapshot. Whatever has to be started keeps its own in a closure.
  if (logic.start !== undefined) throw new Unreadable('a callback or an observable');
  return { name, ...Object(snapshot) };
}

export const banksOf = ({ ports }: Actor): SocketBank[] =>
  Object.values(ports).filter((port) => port instanceof SocketBank);

/** To count every port's latest sender as state would multiply the states. It counts once a part has asked for it late. */
export const sendersOf = (banks: readonly SocketBank[]): (Socket | undefined)[] =>
  banks.map(({ latestSender }) => latestSender);

/** Makes what cannot be read an error of the user's, with its place. */
export function reading(owner: string, path: string, read: () => void): void {
  try {
    read();
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    const what = `${owner}: ${(path + error.place).replace(/^\./, '')} is ${error.message}, whose state --exhaustive cannot read`;
    throw new InputError(`${what}; keep plain data there, or check without --exhaustive`);
  }
}
