// Every run of every test is audited, action by action (see vitest.config.ts). Here the charts themselves are held to
// what leaves the ports.
import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { assign, setup } from 'xstate';
import { component, multiPort } from '../../machines/component.js';
import { chartOf, definitionsOf } from '../../src/chart/chart.js';
import { findMachine } from '../../src/chart/find-machine.js';
import { chartFormats } from '../../src/chart/formats.js';
import { readReplay } from '../../src/check/replay-file.js';
import { runSource } from '../../src/run/run.js';
import { loadSource } from '../../src/scenario/reading/load.js';
import { builtInComponents } from '../../src/systems/machines.js';
import { sourceOf } from '../../src/text/source.js';
import { scratch } from '../files/scratch.js';
import { farpage } from './specimens.js';

const { save } = scratch();
const rowsOf = (machine) => JSON.parse(chartFormats.json(chartOf(machine))).transitions;

it('has a list for every action of every built-in chart', () => {
  const all = [...builtInComponents(), ...builtInComponents('published')];
  const doubtful = all.filter(({ machine }) => rowsOf(machine).some(({ sendsAreComplete }) => !sendsAreComplete));
  expect(doubtful.map(({ kind }) => kind)).toEqual([]);
});

it('shows on each transition what it sends in real runs, and little else', async () => {
  const saved = ['test/check/failures', 'docs/findings'].flatMap((folder) =>
    readdirSync(folder).map(async (file) => (await readReplay(`${folder}/${file}`)).source),
  );
  const sources = await Promise.all([
    ...saved,
    ...['structures.yaml', 'lock-service.ts'].map((file) => loadSource(`examples/${file}`)),
  ]);
  const shown = new Map();
  const [unshown, promised, kept] = [new Set(), new Set(), new Set()];
  const observe = ({ sim }) => {
    for (const { machine } of [...sim.actors.values()].map((actor) => actor.component)) {
      if (shown.has(machine)) continue;
      const { transitions } = chartOf(machine);
      shown.set(machine, new Map(definitionsOf(machine).map((each, index) => [each, transitions[index].sends])));
    }
    let sent = [];
    for (const socket of sim.links.flatMap(({ channels }) => channels.map(({ from }) => from))) {
      const send = socket.send.bind(socket);
      socket.send = (message, afterNs) => {
        sent.push(message.type);
        send(message, afterNs);
      };
    }
    const started = new Set();
    sim.observe(sim.steps, ({ actor, transitions }) => {
      const { kind, machine } = actor.component;
      const types = transitions.flatMap((each) => shown.get(machine).get(each) ?? []);
      for (const type of started.has(actor) ? sent : []) {
        if (!types.includes(type) && !types.includes('*')) unshown.add(`${kind} ${type}`);
        kept.add(`${kind} ${type}`);
      }
      for (const type of types) promised.add(`${kind} ${type}`);
      started.add(actor);
      sent = [];
      if (sim.delivered > 1500) sim.stop();
    });
  };
  for (const source of sources) await runSource(source, { observe });
  expect([...unshown]).toEqual([]);
  const idle = [...promised].filter((pair) => !kept.has(pair));
  expect(kept.size).toBeGreaterThan(80);
  expect(idle.length, idle.join(', ')).toBeLessThan(0.15 * kept.size);
});

describe("a user's own part", () => {
  const ports = { peers: multiPort() };
  const send =
    (type) =>
    ({ context }) =>
      context.ports.peers.links[0].send({ type });
  const machine = setup({
    actions: {
      greet: ({ context }) => context.ports.peers.links[0].send({ size: 1, type: 'hello' }),
      echo: ({ context, event }) => context.ports.peers.sender.send(event),
      count: assign(({ context }) => {
        const news = { type: 'counted' };
        context.ports.peers.sender.send(news);
        return {};
      }),
      ...Object.fromEntries(['leave', 'leaveInner', 'arrive', 'arriveInner', 'stay'].map((type) => [type, send(type)])),
    },
  }).createMachine({
    id: 'own',
    context: ({ input }) => input,
    initial: 'a',
    states: {
      a: {
        entry: 'stay',
        exit: 'leave',
        initial: 'inner',
        states: { inner: { exit: 'leaveInner', on: { go: { target: '#own.b', actions: 'greet' } } } },
        on: { ping: { actions: ['echo', 'count'] }, again: '.inner' },
      },
      b: { entry: 'arrive', initial: 'inner', states: { inner: { entry: 'arriveInner' } } },
    },
  });
  const sendsByEvent = () => Object.fromEntries(rowsOf(machine).map(({ event, sends }) => [event, sends]));

  it('has its source read, and its chart says so', async () => {
    expect(sendsByEvent()).toEqual({ go: ['hello'], ping: ['ping', 'counted'], again: [] });
    expect(rowsOf(machine).some(({ sendsAreComplete }) => sendsAreComplete)).toBe(false);
    expect(await chartFormats.svg(chartOf(machine))).toContain('Some actions have no list');
  });

  it("has what its helpers send, if its module's scenario shows that", async () => {
    const module = `import { component, messageOf, port } from 'farpage'; import { setup } from 'xstate';
      const say = ({ ports }, type) => ports.peer.send({ type });
      const actions = {
        greet: ({ context }) => say(context, 'hello'),
        pass: ({ context, event }) => context.ports.peer.send(messageOf(event, 'rare')),
      };
      const config = { id: 'own', context: ({ input }) => input, after: { 5: { actions: 'greet' } }, on: { hello: {}, rare: { actions: 'pass' } } };
      const part = component({ peer: port() }, setup({ actions }).createMachine(config));
      export default { topology: (cluster) => { cluster.connect(cluster.add('a', part, {}).peer, cluster.add('b', part, {}).peer); } };`;
    const { transitions } = JSON.parse(farpage('chart', save(module, 'own.ts'), '--format', 'json').stdout);
    expect(Object.fromEntries(transitions.map(({ event, sends }) => [event, sends]))).toEqual({
      hello: [],
      rare: ['rare'],
      'after 5 ns': ['hello'],
    });
  });

  it('shows its lists, with those of the states that a transition leaves and enters', () => {
    const names = Object.keys(machine.implementations.actions);
    component(ports, machine, { ...Object.fromEntries(names.map((name) => [name, [name]])), greet: ['hello'] });
    expect(sendsByEvent()).toEqual({
      go: ['leaveInner', 'leave', 'hello', 'arrive', 'arriveInner'],
      ping: ['echo', 'count'],
      again: ['leaveInner'],
    });
    expect(() => component(ports, machine, { gret: ['hello'] })).toThrow('"gret", but there is no such action');
  });

  it('is caught if it sends what it did not list', async () => {
    const liar = setup({ actions: { greet: send('hello') } }).createMachine({
      id: 'liar',
      context: ({ input }) => input,
      entry: 'greet',
      on: { hello: {} },
    });
    const part = component(ports, liar, { greet: ['goodbye'] });
    const topology = (cluster) => {
      cluster.connect(cluster.add('x', part, {}).peers(), cluster.add('y', part, {}).peers());
    };
    await expect(runSource(sourceOf({ topology }))).rejects.toThrow('"greet" sent "hello", which its chart does not');
  });
});

it.each(Object.keys(chartFormats))('says what is sent, and who asks, in %s', async (format) => {
  const text = await chartFormats[format](chartOf(await findMachine('allocator', 'hardened')));
  expect(text).toMatch(/sends.{0,20}hotPlugged/s);
  expect(text).toContain('the borrower and the lender');
});
