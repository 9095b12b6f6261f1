import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cancel, createMachine, raise } from 'xstate';
import { component, multiPort } from '../../machines/component.js';
import { naiveVerdict } from './naive.js';
import { NO_SPOT_CHECKS, searched } from './rig.js';

const [MESSAGES, TIMERS] = [
  ['x', 'y'],
  ['t', 'u'],
];
const STATES = [0, 1, 2];
const sometimes = (arbitrary, inFive) =>
  fc.oneof({ arbitrary, weight: inFive }, { arbitrary: fc.constant(undefined), weight: 5 - inFive });

const rule = (others) =>
  fc.record({
    next: fc.constantFrom(...STATES),
    sends: sometimes(fc.record({ to: fc.constantFrom(...others), type: fc.constantFrom(...MESSAGES) }), 3),
    sets: sometimes(fc.record({ name: fc.constantFrom(...TIMERS), delay: fc.constantFrom(4, 8, 12) }), 2),
    cancels: sometimes(fc.constantFrom(...TIMERS), 1),
  });

const part = (others) =>
  fc.record({
    start: fc.array(rule(others), { minLength: 1, maxLength: 2 }),
    rules: fc.tuple(
      ...STATES.map(() =>
        fc.record(Object.fromEntries([...MESSAGES, ...TIMERS].map((event) => [event, sometimes(rule(others), 2)]))),
      ),
    ),
    mayCrash: sometimes(fc.constant(true), 1),
  });

/** With a timer that is set again whenever it rings, a run need never end. */
function beating({ start, rules, mayCrash }) {
  const beat = (next) => ({ next, sets: { name: 't', delay: 8 } });
  return { mayCrash, start: [start[0], beat(0)], rules: rules.map((byEvent, at) => ({ ...byEvent, t: beat(at) })) };
}

/** `safe` forbids three deliveries in a row. `live` wants the first part to end up out of one of its states. */
const protocols = fc
  .record({
    parts: fc.oneof(fc.tuple(part([1]), part([0])), fc.tuple(part([1, 2]), part([0, 2]), part([0, 1]))),
    isLossy: sometimes(fc.constant(true), 1),
    forbidden: fc.array(fc.constantFrom('0x', '0y', '1x', '1y'), { minLength: 2, maxLength: 3 }),
    hasHeartbeat: fc.boolean(),
    unfinished: fc.constantFrom(...STATES),
    declaresState: fc.constantFrom(true, true, true, false),
  })
  .map((protocol) => ({
    ...protocol,
    parts: protocol.parts.map((each, index) => (protocol.hasHeartbeat && index === 1 ? beating(each) : each)),
    observe(seen, to, type) {
      if (seen === protocol.forbidden.length) return seen;
      return protocol.forbidden[seen] === `${to}${type}` ? seen + 1 : 0;
    },
    isForbidden: (seen) => seen === protocol.forbidden.length,
    isFinished: (at) => at !== protocol.unfinished,
  }));

function componentOf({ start, rules }, index) {
  const actionsOf = ({ sends, sets, cancels }) => [
    ...[cancels, sets?.name].filter(Boolean).map((name) => cancel(name)),
    ...(sets ? [raise({ type: sets.name }, { id: sets.name, delay: sets.delay })] : []),
    ...(sends
      ? [({ context }) => context.ports.net.links[sends.to - Number(sends.to > index)].send({ type: sends.type })]
      : []),
  ];
  const arrows = (byEvent) =>
    Object.entries(byEvent).flatMap(([event, each]) =>
      each ? [[event, { target: `s${each.next}`, actions: actionsOf(each) }]] : [],
    );
  const machine = createMachine({
    id: `p${index}`,
    context: ({ input }) => ({ ...input }),
    entry: start.flatMap(actionsOf),
    on: Object.fromEntries([...MESSAGES, ...TIMERS].map((event) => [event, {}])),
    initial: 's0',
    states: Object.fromEntries(rules.map((byEvent, at) => [`s${at}`, { on: Object.fromEntries(arrows(byEvent)) }])),
  });
  return component({ net: multiPort() }, machine);
}

function scenarioOf(protocol) {
  const components = protocol.parts.map(componentOf);
  const declared = (state) => protocol.declaresState && { state };
  const topology = (cluster) => {
    const parts = components.map((each, index) =>
      cluster.add(`p${index}`, each, {}, { faults: protocol.parts[index].mayCrash ? ['crash'] : [] }),
    );
    for (const a of parts.keys())
      for (let b = a + 1; b < parts.length; b++)
        cluster.connect(parts[a].net(b - 1), parts[b].net(a), { faults: protocol.isLossy && b === 1 ? ['lose'] : [] });
  };
  const safe = (_, fail) => {
    const state = { seen: 0 };
    const message = ({ type }, to) => {
      state.seen = protocol.observe(state.seen, to.slice(1), type);
      if (protocol.isForbidden(state.seen)) fail('it has happened');
    };
    return { ...declared(state), message };
  };
  const live = (cluster, fail) => ({
    ...declared({}),
    settled: () => cluster.part('p0').isIn(`s${protocol.unfinished}`) && fail('it never happens'),
  });
  return {
    topology,
    invariants: Object.entries({ safe, live }).map(([name, watchCluster]) => ({ name, watchCluster })),
  };
}

const CASES = Number(process.env.FARPAGE_PROOF_CASES ?? 80);

test('on generated protocols, the search agrees with one that merges and prunes nothing', async () => {
  const met = { proved: 0, safe: 0, live: 0, livelock: 0, fairlyFinished: 0, closure: 0 };
  const property = fc.asyncProperty(protocols, async (protocol) => {
    const naive = naiveVerdict(protocol);
    // Where there are loops, a closure leaves the search with no proof, after a long try.
    fc.pre(naive !== undefined && naive.visits > 8 && (protocol.declaresState || !naive.hasLoop));
    const { breaches, doubts, unrestorable } = await searched(scenarioOf(protocol), { effort: NO_SPOT_CHECKS });
    const violated = breaches.map(({ invariant }) => invariant).sort();
    if (protocol.declaresState) expect([violated, doubts, unrestorable]).toEqual([naive.violated, [], undefined]);
    else if (naive.violated.length === 0) expect([violated, doubts]).toEqual([[], []]);
    else expect(violated.length > 0 && violated.every((name) => naive.violated.includes(name))).toBe(true);
    for (const name of violated.length === 0 ? ['proved'] : violated) met[name]++;
    met.livelock += naive.hasLivelock;
    met.fairlyFinished += naive.hasLoop && !violated.includes('live');
    met.closure += !protocol.declaresState;
  });
  await fc.assert(property, { seed: 21, numRuns: CASES, unbiased: true, endOnFailure: true });
  for (const [kind, cases] of Object.entries(met)) expect(cases, kind).toBeGreaterThan(2);
});
