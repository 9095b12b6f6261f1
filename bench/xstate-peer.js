import { createActor, createMachine } from 'xstate';

/** Events a second that `send` manages, over about `events` of them. */
export function rateOf(send, events) {
  const start = performance.now();
  const handled = send(events);
  return (handled * 1000) / (performance.now() - start);
}

const toggle = createMachine({ initial: 'a', states: { a: { on: { flip: 'b' } }, b: { on: { flip: 'a' } } } });

/** Bare xstate on a chart of two states, with no timer. */
export function bareToggle(events) {
  const actor = createActor(toggle).start();
  for (let i = 0; i < events; i++) actor.send({ type: 'flip' });
  return events;
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
