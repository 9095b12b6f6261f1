import { setTimeout as sleep } from 'node:timers/promises';
import { interval, of } from 'rxjs';
import { expect, test } from 'vitest';
import { assign, createMachine, fromCallback, fromObservable, fromPromise, fromTransition, spawnChild } from 'xstate';
import { InputError } from '../../src/input-error.js';
import { alone, faultOf, invoking } from './rig.js';

const promise = fromPromise(async () => 40);
const onGo = (actions) => ({ on: { go: { actions } } });
const parts = { actors: { warmUp: promise }, actions: { save: async () => {} } };

test.each([
  ['an invoked promise', invoking('warmUp'), 'its child "warmUp" waits for a promise'],
  ["a child's promise", invoking(createMachine(invoking(promise))), 'its child "kid" waits for a promise'],
  ['a promise spawned later', onGo(spawnChild('warmUp')), 'its child "warmUp" waits for a promise'],
  ['a promise spawned by assign', onGo(assign({ kid: ({ spawn }) => spawn(promise) })), 'its child waits'],
  ['an async action', onGo('save'), 'the action "save" waits for a promise'],
  ['an async guard', { on: { go: { guard: async () => false } } }, 'its chart waits for a promise'],
  ['a timer in an action', onGo(() => setTimeout(() => {}, 1)), 'waits for a real timer'],
  ['an observable of time', invoking(fromObservable(() => interval(1))), 'its child "kid" waits for a real timer'],
])('%s is bad input', (_, config, words) => {
  const { cause } = faultOf(alone(config, ['go'], parts));
  expect(cause).toBeInstanceOf(InputError);
  expect(cause.message).toMatch(/^part: .*simulated time cannot wait for it/);
  expect(cause.message).toContain(words);
});

test('a refused interval is cleared, so that the command can exit', async () => {
  let ticks = 0;
  faultOf(alone(invoking(fromCallback(() => void setInterval(() => ticks++, 1)))));
  await sleep(20);
  expect(ticks).toBe(0);
});

test.each([
  ['a callback', invoking(fromCallback(({ receive }) => receive(() => {})))],
  ['a reducer', invoking(fromTransition((count) => count + 1, 0))],
  ['an observable that is done at once', invoking(fromObservable(() => of(1, 2)))],
  ['an action that logs', { entry: () => console.log('') }],
])('%s waits for nothing', (_, config) => {
  expect(faultOf(alone(config))).toBeUndefined();
});

test('an observer may use promises', () => {
  const sim = alone({});
  sim.observe(sim.steps, async () => {});
  expect(faultOf(sim)).toBeUndefined();
});
