// Each export wraps the function of that name inside xstate, and gives its answers with less work. xstate works out a
// chart's structure anew at every step, though that never changes. It still chooses and takes every transition.

function remembered(answers, key, work) {
  const known = answers.get(key);
  if (known !== undefined) return known;
  const answer = work();
  answers.set(key, answer);
  return answer;
}

function isEmpty(record) {
  for (const _ in record) return false;
  return true;
}

/** Where a transition leads may depend on history, and the one that starts a chart is made for the occasion. */
const isFixed = (transition, history) => transition.eventType !== null && isEmpty(history);

function haveNoTarget(transitions) {
  for (const { target } of transitions) if (target !== undefined) return false;
  return true;
}

export const removeConflictingTransitions = (original) => (transitions, states, history) =>
  transitions.length < 2 ? transitions : original(transitions, states, history);

export const selectEventlessTransitions = (original) => (snapshot, event) => {
  for (const { always } of snapshot._nodes) if (always !== undefined) return original(snapshot, event);
  return [];
};

export const resolveActionsAndContext = (original) => (snapshot, event, scope, actions, queue, deferred) =>
  actions.length === 0 ? snapshot : original(snapshot, event, scope, actions, queue, deferred);

export const exitStates = (original) => (snapshot, event, scope, transitions, states, history, queue) =>
  haveNoTarget(transitions)
    ? [snapshot, history]
    : original(snapshot, event, scope, transitions, states, history, queue);

export const enterStates = (original) => (snapshot, event, scope, transitions, states, queue, history, isInitial) =>
  haveNoTarget(transitions)
    ? snapshot
    : original(snapshot, event, scope, transitions, states, queue, history, isInitial);

export function getHistoryNodes(original) {
  const answers = new WeakMap();
  return (state) => remembered(answers, state, () => original(state));
}

export function getProperAncestors(original) {
  const answers = new WeakMap();
  return (state, limit) => (limit ? original(state, limit) : remembered(answers, state, () => original(state)).slice());
}

export function getTransitionDomain(original) {
  const answers = new WeakMap();
  return (transition, history) =>
    isFixed(transition, history)
      ? remembered(answers, transition, () => original(transition, history))
      : original(transition, history);
}

export function computeEntrySet(original) {
  const answers = new WeakMap();
  return (transitions, history, byDefault, entered) => {
    const [transition] = transitions;
    if (transitions.length > 1 || !isFixed(transition, history))
      return original(transitions, history, byDefault, entered);
    const known = remembered(answers, transition, () => {
      original(transitions, history, byDefault, entered);
      return { byDefault: [...byDefault], entered: [...entered] };
    });
    for (const state of known.byDefault) byDefault.add(state);
    for (const state of known.entered) entered.add(state);
  };
}

/** The active states, in their order, are a path in a tree of the values that have been worked out. */
export function getStateValue(original) {
  const branch = () => ({ next: new WeakMap(), value: undefined });
  const tree = branch();
  return (root, states) => {
    let at = tree;
    for (const state of states) at = remembered(at.next, state, branch);
    at.value ??= original(root, states);
    return at.value;
  };
}
