import { expect, test } from 'vitest';
import { setup } from 'xstate';
import { component, optionalPort, port } from '../../machines/component.js';
import { Engine } from '../../src/engine/simulation.js';
import { cut } from './cuts.js';

const echo = component(
  { peer: port(), outside: optionalPort() },
  setup({
    actions: {
      pass: ({ context, event }) => context.ports.peer.send({ ...event, type: event.as, id: context.host.newId() }),
      explode: () => {
        throw new Error('boom');
      },
    },
  }).createMachine({
    id: 'echo',
    context: ({ input }) => input,
    initial: 'listening',
    states: {
      listening: { on: { pass: { actions: 'pass' }, hello: {}, bomb: 'ticking', spin: 'spinning' } },
      ticking: { after: { 500: { actions: 'explode' } } },
      spinning: { always: 'turning' },
      turning: { always: 'spinning' },
    },
  }),
);

function pair(seed = 1, options = { latency: 100 }) {
  const sim = new Engine(seed);
  const [a, b] = [sim.add('a', echo, {}), sim.add('b', echo, {})];
  const link = sim.connect(a.peer, b.peer, options);
  const heard = [];
  sim.messages.subscribe((delivery) => delivery.to === 'b' && heard.push(delivery));
  const send = (as, more = {}) => sim.inject(a.outside, { type: 'pass', as, ...more });
  return { sim, a, b, link, heard, send };
}

test('a link delays by its latency, and trains queue for its bandwidth', () => {
  const { sim, heard, send } = pair(1, { latency: 100, bandwidth: 1e9 });
  const train = { packets: 10, packetBytes: 64, spanNs: 0, gapNs: 0, queuedNs: 0 };
  send('hello', { train });
  send('hello', { train });
  sim.run();
  expect(heard.map(({ timeNs }) => timeNs)).toEqual([164, 804]);
  expect(heard[1].message.train).toMatchObject({ spanNs: 576, gapNs: 64, queuedNs: 640 });
});

test('a cut link loses what reaches its end', () => {
  const { sim, heard, send, link } = pair();
  send('hello');
  sim.at(50, () => cut(link));
  sim.run();
  expect(heard).toEqual([]);
  expect(link.isEmpty).toBe(true);
});

test('the seed decides ids and the digest', () => {
  const digestOf = (seed) => {
    const { sim, send } = pair(seed);
    send('hello');
    sim.run();
    return sim.digest;
  };
  expect(digestOf(1)).toBe(digestOf(1));
  expect(digestOf(1)).not.toBe(digestOf(2));
});

test.each([
  ['surprise', 'b, in state listening, at 1e-7 s: no transition handles the message "surprise"'],
  ['bomb', 'b, in state ticking, at 6e-7 s: boom'],
  ['spin', /b, in state \w+, at 1e-7 s: its eventless transitions never end/],
])('"%s" stops the run and names the actor, its state and the time', (type, error) => {
  const { sim, send } = pair();
  send(type);
  expect(() => sim.run()).toThrow(error);
});

test('an observer that throws stops the run at that step', () => {
  const { sim, send } = pair();
  sim.observe(sim.messages, () => JSON.parse('{'));
  send('hello');
  expect(() => sim.run()).toThrow(SyntaxError);
  expect(sim.nowNs).toBe(0);
});

test('bad wiring names the part', () => {
  const { sim, a } = pair();
  const c = sim.add('c', echo, {});
  expect(() => sim.connect(a.peer, c.peer)).toThrow('the port a.peer is wired twice');
  expect(() => sim.add('c', echo, {})).toThrow('two parts are named "c"');
  expect(() => sim.run()).toThrow('the port c.peer needs a link');
});
