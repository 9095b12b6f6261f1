/** In a list of message types: the action passes on messages that are not its own, of whatever type. */
export const ANY_MESSAGE = '*';

/** The types of message that an action can send. If that depends on the message that it handles, a list for each. */
export type Sent<Type extends string = string> =
  readonly (Type | '*')[] | { readonly [handled: string]: readonly (Type | '*')[] };

/** By an action's code and not its name, so that a chart says nothing of the action that `provide` puts in its place. */
const declared = new WeakMap<object, Sent[]>();

/** Of these actions, one that `sends` leaves out sends nothing, unless a chart that shares it has said otherwise. */
export function declareSends(actions: object, sends: Readonly<Record<string, Sent | undefined>>): void {
  const stray = Object.keys(sends).find((name) => !Object.hasOwn(actions, name));
  if (stray !== undefined) throw new TypeError(`the sends name "${stray}", but there is no such action`);
  for (const [name, code] of Object.entries(actions)) {
    if (typeof code !== 'function') continue;
    const sent = Object.hasOwn(sends, name) ? sends[name] : undefined;
    const known = declared.get(code) ?? [];
    declared.set(code, sent === undefined || known.includes(sent) ? known : [...known, sent]);
  }
}

function typesIn(sent: Sent, handled: string | undefined): readonly string[] {
  if (Array.isArray(sent)) return sent;
  const lists = sent as Exclude<Sent, readonly string[]>;
  return handled !== undefined && Object.hasOwn(lists, handled) ? lists[handled] : Object.values(lists).flat();
}

/** Undefined if nobody has said. `handled` is the event of the transition, if one is meant. */
export function declaredSends(code: unknown, handled?: string): readonly string[] | undefined {
  const lists = declared.get(code as object);
  return lists?.length === 1 ? typesIn(lists[0], handled) : lists?.flatMap((sent) => typesIn(sent, handled));
}
