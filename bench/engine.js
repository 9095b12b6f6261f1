// Actors on the engine, with its ports, queue and digest, against the same chart fed the same events by bare xstate.
import { buildSync } from 'esbuild';
import { component, port } from 'farpage';
import { createActor, setup } from 'xstate';
import { median, rateOf } from './xstate-peer.js';

// The engine is not in the public API.
const outfile = new URL('../node_modules/.cache/bench-engine.mjs', import.meta.url);
const entryPoints = ['src/engine/simulation.ts'];
buildSync({ entryPoints, outfile: outfile.pathname, bundle: true, format: 'esm', packages: 'external' });
const { Engine } = await import(outfile);

const EVENTS = 200_000;

const chart = setup({
  actions: {
    returnBall: ({ context, event }) =>
      event.left > 1 && context.ports.peer.send({ type: 'ball', left: event.left - 1 }),
  },
}).createMachine({
  id: 'player',
  context: ({ input }) => input,
  initial: 'forehand',
  states: {
    forehand: { on: { ball: { target: 'backhand', actions: 'returnBall' } } },
    backhand: { on: { ball: { target: 'forehand', actions: 'returnBall' } } },
  },
});

function bare(events) {
  let ball = { type: 'ball', left: events };
  const peer = { send: (message) => (ball = message) };
  const players = [0, 1].map(() => createActor(chart, { input: { ports: { peer } } }).start());
  for (let i = 0; i < events; i++) players[i % 2].send(ball);
  return events;
}

function onEngine(events) {
  const sim = new Engine(1);
  const [a, b] = ['a', 'b'].map((name) => sim.add(name, component({ peer: port() }, chart), {}));
  sim.connect(a.peer, b.peer, { latency: 10 });
  sim.inject(a.peer, { type: 'ball', left: events });
  sim.run();
  return sim.delivered;
}

const rounds = Array.from({ length: 5 }, () => [rateOf(bare, EVENTS), rateOf(onEngine, EVENTS)]);
console.log(`bare xstate  ${Math.round(median(rounds.map(([rate]) => rate)))} events/s`);
console.log(`the engine   ${Math.round(median(rounds.map(([, rate]) => rate)))} events/s`);
console.log(`ratio        ${median(rounds.map(([peer, ours]) => ours / peer)).toFixed(2)}`);
