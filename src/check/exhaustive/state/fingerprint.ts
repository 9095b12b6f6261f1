import {
  type AnyActor,
  type AnyActorRef,
  type AnyMachineSnapshot,
  isMachineSnapshot,
  Actor as XStateActor,
} from 'xstate';
import type { Message } from '../../../../machines/component.js';
import type { Watch } from '../../../../machines/kernel/allocator/messages.js';
import type { Memory } from '../../../../machines/kernel/memory/memory.js';
import { Actor } from '../../../engine/actor.js';
import { Arrival } from '../../../engine/link.js';
import { hasOwnId } from '../../../engine/reaction.js';
import { Socket, SocketBank } from '../../../engine/socket.js';
import { Timer } from '../../../engine/timers.js';
import { InputError } from '../../../input-error.js';
import type { World } from '../../../run/world.js';
import { isBuiltIn } from '../../../topology/parts.js';
import { byLabel, isDead, isHardware, type Waiting } from '../order/option.js';
import { type Essence, essenceOfInstance, essenceOfWatch, essencesInContext, hasNoBearing } from './standard-state.js';
import { type Lens, Unhashable, Walker } from './walker.js';

const NEGOTIATORS = new Set(['mailbox', 'lender', 'borrower']);

const isStandard = ({ component }: Actor): boolean => isBuiltIn(component);

const chartState = ({ value, status, output, historyValue, context, children }: AnyMachineSnapshot): object => ({
  value,
  status,
  output,
  history: Object.entries(historyValue).map(([id, states]) => [id, states.map((state) => state.id)]),
  context,
  children: Object.fromEntries(
    Object.entries<AnyActorRef | undefined>(children).flatMap(([id, child], index) =>
      child === undefined ? [] : [[hasOwnId(child) ? id : `(child ${index})`, child]],
    ),
  ),
});

function childState(child: AnyActor): object {
  const { logic, src } = child;
  const snapshot: unknown = child.getSnapshot();
  const name = typeof src === 'string' ? src : undefined;
  if (isMachineSnapshot(snapshot)) return { name, chart: snapshot.machine.id, ...chartState(snapshot) };
  // A reducer's state is all in its snapshot. Whatever has to be started keeps its own in a closure.
  if (logic.start !== undefined) throw new Unhashable('a callback or an observable');
  return { name, ...Object(snapshot) };
}

/** Hashes all that decides a world's future: each part's charts and contexts, memory, and what is on its way. */
export class Fingerprinter implements Lens {
  private readonly ids = new Set<string>();
  /** What each part was configured with, which is the same in every state unless it is put aside for another value. */
  private readonly settings = new Map<unknown, Map<string, unknown>>();
  private readonly givenFunctions = new Map<unknown, number>();
  private readonly watches = new Map<object, Memory>();
  private essences = new Map<object, Essence>();
  /** Of the node that is being hashed. */
  private memory: Memory | undefined;

  /** Make it before the world starts. `lateSenders` names the ports whose latest sender is state. */
  constructor(
    private readonly world: World,
    private readonly lateSenders: ReadonlySet<string>,
  ) {
    const { sim, cluster } = world;
    this.memory = cluster.nodes.at(0)?.memory;
    for (const actor of sim.actors.values()) {
      actor.ids = this.ids;
      const settings = new Map<string, unknown>(Object.entries(Object(actor.config)));
      this.settings.set(actor.config, settings);
      for (const value of settings.values())
        if (typeof value === 'function') this.givenFunctions.set(value, this.givenFunctions.size);
    }
    sim.observe(sim.messages, ({ message, to }) => this.noteWatch(message, to));
  }

  fingerprint(waiting: readonly Waiting[]): string {
    const { cluster, processes } = this.world;
    const { nodes, own } = cluster;
    const hosts = nodes.filter((node) => processes.some((process) => process.node === node));
    const memory = nodes.at(0)?.memory;
    const walker = new Walker(this);
    const walk = (owner: string, state: unknown): void => {
      try {
        walker.walk(state);
      } catch (error) {
        if (!(error instanceof Unhashable)) throw error;
        const what = `${owner}: ${error.place.slice(1)} is ${error.message}, whose state --exhaustive cannot read`;
        throw new InputError(`${what}; keep plain data there, or check without --exhaustive`);
      }
    };
    // What a free frame holds is never read.
    for (const { frames, map } of hosts.map((node) => node.memory))
      walker.walk(
        Array.from({ length: map.frames }, (_, frame) => frames.at(frame).references > 0 && map.readTag(frame)),
      );
    // Two steps of a script may be alike.
    walker.walk(processes.map(({ part, program }) => isDead(part.actor) || program.calls));
    for (const node of nodes) {
      this.memory = node.memory;
      for (const actor of node.actors) {
        // The standard hardware is at rest, and with no process a node's kernel and monitor have nothing to do.
        const isIdle = isHardware(actor) || !(hosts.includes(node) || NEGOTIATORS.has(actor.component.kind));
        if (isStandard(actor) && isIdle) continue;
        walker.isBuiltIn = isStandard(actor);
        walker.mindsSharing = !walker.isBuiltIn;
        walk(actor.name, isStandard(actor) && isDead(actor) ? 'dead' : this.stateOf(actor));
      }
    }
    this.memory = memory;
    [walker.isBuiltIn, walker.mindsSharing] = [false, true];
    for (const actor of own.actors) walk(actor.name, this.stateOf(actor));
    walker.mindsSharing = false;
    for (const { label, occurrence } of waiting.toSorted(byLabel)) {
      walker.walk(label);
      if (occurrence instanceof Arrival) {
        this.noteWatch(occurrence.message, occurrence.channel.to.actor.name);
        walk(label, { message: occurrence.message });
      } else if (occurrence instanceof Timer) {
        const { event, source, target, id } = occurrence;
        walk(label, { event, source, target, id });
      }
    }
    return walker.digest.toString();
  }

  standIn(value: object): unknown {
    if (typeof value === 'function') return this.givenFunctions.get(value) ?? value;
    if (value instanceof Socket || value instanceof SocketBank || value instanceof Actor) return value.name;
    if (value instanceof XStateActor) return value._parent === undefined ? 'its part' : childState(value);
    const settings = this.settings.get(value);
    if (settings === undefined) return hasNoBearing(value) ? undefined : value;
    const changed = Object.keys(value).filter((key) => settings.get(key) !== Reflect.get(value, key));
    return changed.length > 0 && Object.fromEntries(changed.map((key) => [key, Reflect.get(value, key)]));
  }

  essence(owner: object): Essence | undefined {
    const watched = this.watches.get(owner);
    if (watched !== undefined) return essenceOfWatch(owner as Watch, watched);
    return this.essences.get(owner) ?? (this.memory && essenceOfInstance(owner, this.memory));
  }

  isRandomId(text: string): boolean {
    return this.ids.has(text);
  }

  private stateOf(actor: Actor): object {
    const { snapshot, draws, ports } = actor;
    const kind = isStandard(actor) ? actor.component.kind : undefined;
    this.essences = new Map(this.memory && essencesInContext(snapshot.context, kind, this.memory));
    const senders = Object.values(ports).map(
      (port) => port instanceof SocketBank && this.lateSenders.has(port.name) && port.latestSender,
    );
    // A built-in chart has no history, children or output.
    if (kind !== undefined) return { value: snapshot.value, context: snapshot.context, draws, senders };
    return { ...chartState(snapshot), draws, senders };
  }

  private noteWatch(message: Message, to: string): void {
    if (message.type !== 'watch') return;
    const node = this.world.cluster.nodes.find(({ allocator }) => allocator.actor.name === to);
    if (node !== undefined) this.watches.set(message, node.memory);
  }
}
