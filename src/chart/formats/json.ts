import type { Chart } from '../chart.js';

const CHART_VERSION = 1;

/**
 * Gives `{ version, machine, states, transitions, details }`. A state is a dotted path, and the root is the machine's
 * id. A transition has `from`, `event`, `to`, `guard`, `actions`, `sends` and `internal`. Its `event` is a message's
 * type, `always`, `done` or `after DELAY`. One that changes no state leads back to its own, and one with several
 * targets has a row for each. `sends` has the types of the messages that it can send, by its own actions or by those of
 * the states that it leaves and enters; `*` is any message. `sendsAreComplete` is false if one of those actions has no
 * list of what it sends.
 */
export function chartJson({ states, transitions }: Chart): string {
  const rows = transitions.flatMap(
    ({ from, event, to, guard, actions, sends, sendsAreComplete, askedBy, delay, description }) =>
      (to.length > 0 ? to : [from]).map((target) => ({
        ...{ from: states[from].name, event, to: states[target].name },
        ...{ guard, actions, sends, sendsAreComplete, askedBy, delay, description, internal: to.length === 0 },
      })),
  );
  const [root] = states;
  const listed = states.slice(rows.some(({ from, to }) => from === root.name || to === root.name) ? 0 : 1);
  const details = states.map(({ name, kind, parent, initial, description, entry, exit, invokes }) => {
    const nameOf = (index?: number): string | undefined => (index === undefined ? undefined : states[index].name);
    return { name, kind, parent: nameOf(parent), initial: nameOf(initial), description, entry, exit, invokes };
  });
  return JSON.stringify(
    { version: CHART_VERSION, machine: root.key, states: listed.map(({ name }) => name), transitions: rows, details },
    null,
    2,
  );
}
