import type { AnyStateNode, AnyTransitionDefinition } from 'xstate';
import { ANY_MESSAGE, declaredSends } from '../../machines/sends.js';
import { statesIn } from '../../machines/states.js';

/** The types of message that some actions can send. */
export interface Sending {
  readonly types: readonly string[];
  /** False if one of the actions has no list, so that its source and a short run had to tell. There may then be more types. */
  readonly isComplete: boolean;
}

const together = (parts: readonly Sending[]): Sending => ({
  types: [...new Set(parts.flatMap(({ types }) => types))],
  isComplete: parts.every(({ isComplete }) => isComplete),
});

/** What runs have shown, by an action's code, and then by the event that it handled. */
const seen = new WeakMap<object, Map<string, Set<string>>>();

/** With no `handled`, on any event. */
function seenSends(code: unknown, handled?: string): string[] {
  const byEvent = [...(seen.get(code as object) ?? [])];
  return byEvent.flatMap(([event, types]) => (handled === undefined || event === handled ? [...types] : []));
}

export function noteSeen(code: object, handled: string, type: string): void {
  const byEvent = seen.get(code) ?? new Map<string, Set<string>>();
  seen.set(code, byEvent.set(handled, (byEvent.get(handled) ?? new Set<string>()).add(type)));
}

const TYPE = String.raw`\{[^{}]*?\btype:\s*['"]([^'"]+)['"]`;
/** A module that jiti has loaded calls its imports as `(0, _module.name)(...)`. */
const NARROWED_EVENT = /^(?:\(0, )?[\w$.]*messageOf\)?\(\w+,\s*['"]([^'"]+)['"]/;

/** Finds `send({ type: 'x' })`, `send(messageOf(event, 'x'))` and `send(event)`, but not what a helper sends. */
function typesInSource(source: string, handled: string): string[] {
  return [...source.matchAll(/\.send\(\s*(?=([^;]*))/g)].flatMap(([, rest]) => {
    const literal = rest.match(`^${TYPE}`) ?? rest.match(NARROWED_EVENT);
    const [, variable] = rest.match(/^(\w+)\s*[,)]/) ?? [];
    if (variable === 'event') return handled === '' || handled.startsWith('xstate.') ? ANY_MESSAGE : handled;
    return (literal ?? (variable && source.match(String.raw`\b${variable}\s*=\s*${TYPE}`)))?.[1] ?? [];
  });
}

/** xstate's own actions are functions that carry their user's code, if they have any. */
function sourceOf(code: unknown): string | undefined {
  const { resolve, assignment, collect } = Object(code) as Record<string, unknown>;
  if (resolve === undefined) return code === undefined ? undefined : String(code);
  const own = assignment ?? collect;
  return own === undefined ? undefined : (typeof own === 'function' ? [own] : Object.values(Object(own))).join(';');
}

/** `actions` is as a chart's configuration has them, and `handled` is the event that they run on, if it is known. */
export function sendingOf({ machine }: AnyStateNode, actions: unknown, handled?: string): Sending {
  return together(
    [actions ?? []].flat().map((action: unknown): Sending => {
      const name = typeof action === 'string' ? action : (action as { type: string }).type;
      const code = typeof action === 'function' ? action : machine.implementations.actions[name];
      const listed = declaredSends(code, handled);
      if (listed !== undefined) return { types: listed, isComplete: true };
      const source = sourceOf(code);
      return {
        types: [...typesInSource(source ?? '', handled ?? ''), ...seenSends(code, handled)],
        isComplete: source === undefined,
      };
    }),
  );
}

const lineageOf = (node: AnyStateNode | undefined): AnyStateNode[] => (node ? [...lineageOf(node.parent), node] : []);
const isWithin = (inner: AnyStateNode, outer: AnyStateNode): boolean => lineageOf(inner).includes(outer);

/** The state within which a transition stays, by xstate's rule. It is undefined if even the root is left. */
function domainOf({ source, target = [], reenter }: AnyTransitionDefinition): AnyStateNode | undefined {
  const candidates = lineageOf(source).reverse();
  if (!reenter && target.every((state) => isWithin(state, source))) return source;
  const domain = candidates.slice(1).find((outer) => target.every((state) => isWithin(state.parent ?? state, outer)));
  return domain ?? (reenter ? undefined : source.machine.root);
}

/** The actions that may run as the chart goes down from a state: towards the targets, or else by default. */
function descent(state: AnyStateNode, targets: readonly AnyStateNode[]): unknown[] {
  const children = Object.values<AnyStateNode>(state.states);
  const onTheWay = children.filter((child) => targets.some((target) => isWithin(target, child)));
  if (onTheWay.some(({ type }) => type === 'history'))
    return statesIn({ root: state }).flatMap((inner) => (inner === state ? [] : [inner.config.entry]));
  const takesInitial = state.type === 'compound' && onTheWay.length === 0;
  const entered = state.type === 'parallel' ? children : takesInitial ? state.initial.target : onTheWay;
  return [
    takesInitial ? state.initial.actions : [],
    ...entered.flatMap((child) => [child.config.entry, ...descent(child, targets)]),
  ];
}

/** By its own actions, and by those of the states that it may leave and enter. */
export function sendingOfTransition(definition: AnyTransitionDefinition): Sending {
  const { source, target = [], actions, eventType } = definition;
  const all = (lists: readonly unknown[]): Sending => together(lists.map((each) => sendingOf(source, each, eventType)));
  if (target.length === 0) return all([actions]);
  const { root } = source.machine;
  const domain = domainOf(definition);
  const mayBeActive = (state: AnyStateNode): boolean => {
    const fork = lineageOf(state).findLast((outer) => isWithin(source, outer));
    return fork === state || fork === source || fork?.type === 'parallel';
  };
  const left = statesIn({ root: domain ?? root }).filter((state) => state !== domain && mayBeActive(state));
  const entered = [domain ? [] : root.config.entry, ...descent(domain ?? root, target)];
  return all([...left.reverse().map(({ config }) => config.exit), actions, ...entered]);
}
