import type { AnyStateNode } from 'xstate';

const quickened = new WeakSet<AnyStateNode>();

interface Selecting {
  next(snapshot: unknown, event: { readonly type: string }): unknown;
}

/**
 * Spares xstate two look-ups in its memo table, which it makes for every active state at every step, and which take
 * a twentieth of a check's time. The chart behaves as before. `next` is internal, like the hooks in actor.ts.
 */
export function quicken(state: AnyStateNode): void {
  if (quickened.has(state)) return;
  quickened.add(state);
  Object.defineProperty(state, 'invoke', { value: state.invoke });
  const { transitions } = state;
  const selecting = state as AnyStateNode & Selecting;
  const select = selecting.next.bind(state);
  if (![...transitions.keys()].some((type) => type.endsWith('*'))) {
    selecting.next = (snapshot, event) => (transitions.has(event.type) ? select(snapshot, event) : undefined);
  }
  for (const child of Object.values<AnyStateNode>(state.states)) quicken(child);
}
