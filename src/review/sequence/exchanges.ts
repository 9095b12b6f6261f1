import type { Message } from '../../../machines/component.js';
import { anyOf, isA, isHardware } from '../../../machines/kinds.js';
import type { Remark } from '../../chart/sequence/sequence.js';
import { contentInWords } from '../../check/story/message-words.js';
import type { Actor } from '../../engine/actor.js';
import type { World } from '../../run/world.js';
import { isBuiltIn } from '../../topology/parts.js';
import { LifeMoves } from './life-steps.js';

/** A step of a part, as a sequence diagram shows it. */
export interface Exchange {
  readonly timeNs: number;
  readonly from: Actor | undefined;
  readonly to: Actor;
  /** Of a letter that a mailbox delivers, the address of the node that wrote it. */
  readonly origin?: number;
  readonly type: string;
  readonly detail: string;
  /** If it has changed. */
  readonly state: string | undefined;
  readonly moves: LifeMoves | undefined;
}

export type Happening = Exchange | Remark;

export const isExchange = (happening: Happening): happening is Exchange => 'to' in happening;

const isPostal = anyOf('mailbox', 'gateway');

/** It only carries what others say. A part of the user's own is always worth showing. */
const isCarrier = ({ component }: Actor): boolean =>
  isPostal(component) || (isHardware(component) && isBuiltIn(component));

/** Tells of each fault and violation, and of each step that is not just between carriers. */
export function watchExchanges({ sim, cluster, inspections }: World, tell: (happening: Happening) => void): void {
  const carriers = new Set([...sim.actors.values()].filter(isCarrier));
  const mailboxes = cluster.nodes.map(({ actors }) => actors.find(({ component }) => isA(component, 'mailbox')));
  const states = new Map<Actor, string>();
  const verdicts: Remark[] = [];
  let receipt: { readonly from: Actor | undefined; readonly message: Message } | undefined;
  let moves: LifeMoves | undefined;
  const tellVerdicts = (): void => {
    for (const verdict of verdicts.splice(0)) tell(verdict);
  };
  sim.observe(sim.messages, ({ from, message }) => {
    receipt = { from: sim.actors.get(from), message };
  });
  sim.observe(sim.lifeSteps, (step) => {
    moves ??= new LifeMoves();
    moves.add(step);
  });
  sim.observe(inspections.disturbed, (text) => tell({ timeNs: sim.nowNs, look: 'fault', text }));
  sim.observe(inspections.violated, ({ invariant, message }) => {
    verdicts.push({ timeNs: sim.nowNs, look: 'violation', text: `This breaks ${invariant}: ${message}` });
    // Within a step, it comes after the message that has caused it.
    if (receipt === undefined && sim.acting === undefined) tellVerdicts();
  });
  sim.observe(sim.steps, ({ actor: to, timeNs, transitions }) => {
    const { from: sender, message } = receipt ?? {};
    const { from: origin, body } = Object(message) as { readonly from?: number; readonly body?: object };
    // A letter is drawn from mailbox to mailbox, without the network between them.
    const isLetter = isA(to.component, 'mailbox') && 'letter' in Object(body);
    const from = isLetter ? mailboxes[origin ?? -1] : sender;
    const before = states.get(to);
    if (!carriers.has(to)) states.set(to, to.state);
    const state = before === states.get(to) ? undefined : states.get(to);
    const isRelayed =
      message?.type === 'mail' && !isLetter && [to, from ?? to].every(({ component }) => isBuiltIn(component));
    const isShown =
      message === undefined
        ? before !== undefined && (state !== undefined || moves !== undefined)
        : isLetter || !carriers.has(to) || (from !== undefined && !carriers.has(from));
    if (isShown && !(isRelayed && state === undefined)) {
      const { delay } = Object(transitions[0]) as { readonly delay?: string | number };
      const type =
        message?.type ?? (delay === undefined ? 'a timer' : `after ${delay}${typeof delay === 'number' ? ' ns' : ''}`);
      tell({ timeNs, from, to, origin, type, detail: message ? contentInWords(message) : '', state, moves });
    }
    [receipt, moves] = [undefined, undefined];
    tellVerdicts();
  });
}
