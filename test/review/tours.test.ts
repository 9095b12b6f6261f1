import { expect, it } from 'vitest';
import { chartOf } from '../../src/chart/chart.js';
import { findMachine } from '../../src/chart/find-machine.js';
import { runSource } from '../../src/run/run.js';
import { sourceOf } from '../../src/text/source.js';

/** The states that each frame, each record of a loan and each migrator enters, as text. */
async function walksIn(lending: string, events: object[]) {
  const walks = new Map<string, string[]>();
  const enter = (who: string, ...states: string[]) => {
    const walk = walks.get(who) ?? [];
    for (const key of states.map((state) => state.split(' + ')[0].split('.').at(-1)))
      if (walk.at(-1) !== key) walk.push(key);
    walks.set(who, walk);
  };
  const observe = ({ sim }) => {
    sim.observe(sim.lifeSteps, ({ actor, life, first, count, from, to }) => {
      for (let frame = first; frame < first + count; frame++)
        enter(`${life.kind} ${actor.name} ${frame}`, life.stateNames[from], life.stateNames[to]);
    });
    sim.observe(sim.steps, ({ actor, transitions }) => {
      const passed = transitions.map(({ source }) => source).filter(({ type }) => type === 'atomic');
      enter(`${actor.component.kind} ${actor.name}`, ...passed.map(({ key }) => key), actor.state);
    });
  };
  const steps = [{ alloc: 'a', size: '4KiB' }, { send: 'a' }, { sleep: '10s' }];
  const nodes = [
    { name: 'host', memory: '16KiB' },
    { name: 'donor', memory: '16KiB', lends: '4KiB' },
  ];
  const scenario = {
    ...{ events, until: '5s', topology: { nodes, links: [['host', 'donor']] } },
    monitor: { lending, migrateBelow: '99%', returnAbove: '100%' },
    processes: [{ name: 'p', workload: { kind: 'script', steps } }],
  };
  await runSource(sourceOf(scenario), { observe });
  return [...walks].map(([who, states]) => `${who.split(' ')[0]}: ${states.join(' ')}`).join('\n');
}

const runs = {
  success: await walksIn('dynamic', [{ at: '1ms', reclaim: 'donor' }]),
  failure: await walksIn('static', [{ at: '0s', crash: 'donor' }]),
};

it.each(['frame', 'loan', 'migrator'])('the ways that the chart of %s marks are those of real runs', async (name) => {
  const { states, tours } = chartOf(await findMachine(name, 'hardened'));
  expect(tours.map(({ outcome }) => outcome)).toEqual(['success', 'failure']);
  for (const { outcome, walks } of tours)
    for (const walk of walks)
      expect(runs[outcome]).toMatch(
        new RegExp(`^${name}:.* ${walk.states.map((state) => states[state].key).join(' ')}`, 'm'),
      );
});
