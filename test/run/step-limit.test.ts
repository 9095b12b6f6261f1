import { expect, test } from 'vitest';
import { createMachine } from 'xstate';
import { StuckStepError } from '../../src/engine/errors.js';
import { StepLimit, withStepLimit } from '../../src/run/step-limit.js';
import { alone, faultOf, invoking } from '../engine/rig.js';

const spin = () => {
  for (;;);
};
const block = (forMs?: number) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, forMs);

const faultWithin = (limitMs, build) => withStepLimit((pacer) => faultOf(Object.assign(build(), { pacer })), limitMs);

test.each([
  ['an action', { on: { go: { actions: 'spin' } } }, '; the last to begin was the action "spin"'],
  ['a guard', { on: { go: { guard: spin } } }, ''],
  ['an action at start', { entry: 'spin' }, '; the last to begin was the action "spin"'],
  ['a context', { context: spin }, ''],
  [
    "a child's action",
    invoking(createMachine({ entry: 'spin' }, { actions: { spin } })),
    '; the last to begin was the action "spin" of its child "kid"',
  ],
  ['an action that blocks', { entry: 'block' }, '; the last to begin was the action "block"'],
])('%s that never returns is a fault of its part', (_, config, trail) => {
  const fault = faultWithin(100, () => alone(config, ['go'], { actions: { spin, block: () => block() } }));
  expect(fault).toBeInstanceOf(StuckStepError);
  expect([fault.actor, fault.cause]).toEqual(['part', `an action or a guard never returns${trail}`]);
});

test('an observer that never returns is not blamed on a part', () => {
  const fault = faultWithin(100, () => {
    const sim = alone({});
    sim.observe(sim.steps, spin);
    return sim;
  });
  expect(fault.message).toBe('at 0 s, an invariant or another observer never returns');
});

test('a run may take many times the limit', () => {
  const sim = alone({ on: { go: { actions: () => block(2) } } }, Array(600).fill('go'));
  sim.pacer = new StepLimit(400);
  expect([faultOf(sim), sim.delivered]).toEqual([undefined, 600]);
});

test('a step that was kept from the processor is tried again', () => {
  let tries = 0;
  const fault = faultWithin(400, () => alone({ entry: () => ++tries === 1 && block() }));
  expect([fault, tries]).toEqual([undefined, 2]);
});
