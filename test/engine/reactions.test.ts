import { describe, expect, test } from 'vitest';
import { createMachine, forwardTo, fromCallback, raise, sendParent, sendTo, spawnChild } from 'xstate';
import { component, multiPort } from '../../machines/component.js';
import { Coverage, summarise } from '../../src/check/coverage.js';
import { ComponentError, EndlessStepError } from '../../src/engine/errors.js';
import { Engine } from '../../src/engine/simulation.js';
import { alone, faultOf, invoking } from './rig.js';

const CYCLE = { initial: 'a', states: { a: { always: 'b' }, b: { always: 'a' } } };
const spinner = createMachine(CYCLE);
const ping = sendTo('kid', { type: 'ping' });
const rally = { entry: ping, on: { pong: { actions: ping } } };

describe('an endless step is a fault of its part', () => {
  test.each([
    ['at start', CYCLE, 'its eventless transitions'],
    ['in a child', invoking(spinner), 'the eventless transitions of its child "kid"'],
    ['in a grandchild', invoking(createMachine(invoking(spinner))), 'the eventless transitions of its child "kid"'],
    ['in a child spawned later', { on: { go: { actions: spawnChild(spinner) } } }, 'transitions of its child never'],
    [
      'in a child that is restarted on error',
      { initial: 'a', states: { a: { invoke: { src: spinner, onError: { target: 'a', reenter: true } } } } },
      'eventless',
    ],
    ['of raised events', { on: { go: { actions: raise({ type: 'go' }) } } }, 'raises or sends'],
    ['of events sent to itself', { on: { go: { actions: ({ self }) => self.send({ type: 'go' }) } } }, 'or sends'],
    [
      'with a child',
      invoking(createMachine({ on: { ping: { actions: sendParent({ type: 'pong' }) } } }), rally),
      'raises or sends',
    ],
    [
      'with a callback',
      invoking(
        fromCallback(({ receive, sendBack }) => receive(() => sendBack({ type: 'pong' }))),
        rally,
      ),
      'raises or sends',
    ],
    [
      'within a callback',
      invoking(
        fromCallback(({ receive, self }) => receive((event) => self.send(event))),
        rally,
      ),
      'raises or sends',
    ],
  ])('%s', (_, config, words) => {
    const sim = alone(config, ['go']);
    sim.mostTransitionsAStep = 500;
    const fault = faultOf(sim);
    expect(fault).toBeInstanceOf(EndlessStepError);
    expect(fault.message).toMatch(/^part, in state .* never end$/);
    expect(fault.message).toContain(words);
  });

  test('but working off a backlog is not', () => {
    let queued = 0;
    const sim = alone(
      {
        initial: 'queueing',
        states: {
          queueing: { on: { letter: { actions: () => queued++ }, go: 'looking' } },
          looking: { always: { guard: () => queued > 0, target: 'reading' } },
          reading: { entry: () => queued--, always: 'looking' },
        },
      },
      [...Array(20_000).fill('letter'), 'go'],
    );
    sim.mostTransitionsAStep = 500;
    expect([faultOf(sim), queued]).toEqual([undefined, 0]);
  });
});

describe('an unhandled event', () => {
  const deaf = createMachine({});
  const forwarding = { on: { go: { actions: forwardTo('kid') } } };

  test.each([
    ['to a child', invoking(deaf, forwarding), 'no transition of its child "kid" handles the message "go"'],
    ['to a grandchild', invoking(createMachine(invoking(deaf, forwarding)), forwarding), 'of its child "kid" handles'],
    [
      'to a child, after a delay',
      invoking(deaf, { on: { go: { actions: sendTo('kid', { type: 'late' }, { delay: 5 }) } } }),
      'at 5e-9 s: no transition of its child "kid" handles the message "late"',
    ],
    [
      'to a child whose errors are caught',
      { invoke: { id: 'kid', src: deaf, onError: {} }, ...forwarding },
      'of its child "kid" handles',
    ],
    ['from a child', invoking(createMachine({ entry: sendParent({ type: 'hi' }) })), 'handles the message "hi"'],
  ])('is a fault if it is a message %s', (_, config, words) => {
    const fault = faultOf(alone(config, ['go']));
    expect(fault).toBeInstanceOf(ComponentError);
    expect(fault.message).toContain(words);
  });

  const news = { type: 'news' };
  test.each([
    ['raised', { on: { go: { actions: raise(news) } } }],
    ['raised at start', { entry: raise(news), on: { go: {} } }],
    ['raised after a delay', { on: { go: { actions: raise(news, { delay: 5 }) } } }],
    ['raised in a child', invoking(createMachine({ on: { go: { actions: raise(news) } } }), forwarding)],
    [
      'the message itself, raised again',
      { initial: 'a', states: { a: { on: { go: { target: 'b', actions: raise(({ event }) => event) } } }, b: {} } },
    ],
    [
      "offered by a call of a child's send",
      invoking(deaf, { on: { go: { actions: ({ self }) => self.getSnapshot().children.kid.send(news) } } }),
    ],
  ])('is passed over if it is %s', (_, config) => {
    expect(faultOf(alone(config, ['go']))).toBeUndefined();
  });
});

test.each([
  [{ on: { go: { actions: 'ask' } } }, false],
  [{ on: { go: {} }, after: { 5: { actions: 'ask' } } }, true],
])("a port knows whether its sender was asked for after the message's step (%#)", (config, isLate) => {
  const actions = { ask: ({ context }) => context.ports.callers.sender };
  const machine = createMachine({ ...config, context: ({ input }) => input }, { actions });
  const sim = new Engine(1);
  const part = sim.add('part', component({ callers: multiPort() }, machine), {});
  sim.inject(part.callers(), { type: 'go' });
  sim.run();
  expect(part.actor.ports.callers.wasAskedLate).toBe(isLate);
});

test('a transition taken at start counts as taken', () => {
  const sim = alone({ id: 'eager', initial: 'a', states: { a: { always: 'b' }, b: {} } });
  const coverage = new Coverage();
  const taken = coverage.watch(sim);
  sim.run();
  coverage.add(taken);
  expect(summarise(coverage.taken).eager).toEqual({ transitions: 1, taken: 1, missed: [] });
});
