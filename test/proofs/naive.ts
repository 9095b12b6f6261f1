// A second source for proofs, which shares no code with the search. It follows every run of a generated protocol to its
// end, or until it meets its own past. It merges and prunes nothing, and keeps time as sets of whole numbers.

const MOST_VISITS = 500;
const MOST_HELD = 3;

const unique = (clocks) =>
  [...new Set(clocks.map(String))].sort().map((text) => (text ? text.split(',').map(Number) : []));

function elapsed(clocks) {
  const all = clocks.flatMap((left) =>
    Array.from({ length: left.length === 0 ? 1 : Math.min(...left) + 1 }, (_, time) => left.map((each) => each - time)),
  );
  return unique(all);
}

function dropTimer(part, name) {
  const at = part.timers.indexOf(name);
  if (at < 0) return [];
  part.timers.splice(at, 1);
  part.clocks = unique(part.clocks.map((left) => left.toSpliced(at, 1)));
  return [name];
}

/** Returns the timers that it has cancelled. */
function obey(state, index, { next, sends, sets, cancels }) {
  const part = state.parts[index];
  const gone = [cancels, sets?.name].flatMap((name) => dropTimer(part, name));
  if (sets) {
    part.timers.push(sets.name);
    part.clocks = part.clocks.map((left) => [...left, sets.delay]);
  }
  if (sends && !state.parts[sends.to].isDown) state.links[`${index}>${sends.to}`].push(sends.type);
  part.at = next;
  return gone.map((name) => `${index} ${name}`);
}

function react(protocol, state, index, event) {
  const part = state.parts[index];
  const rule = protocol.parts[index].rules[part.at][event];
  const gone = rule ? obey(state, index, rule) : [];
  part.clocks = elapsed(part.clocks);
  return gone;
}

/** Each changes a copy of the state, and returns the messages and timers that it has dealt with. */
function* movesIn(protocol, { parts, links }) {
  for (const [link, [type]] of Object.entries(links).filter(([, held]) => held.length > 0)) {
    const to = Number(link.split('>')[1]);
    const deliver = (state) => {
      state.links[link].shift();
      state.seen = protocol.observe(state.seen, to, type);
      return [link, ...react(protocol, state, to, type)];
    };
    yield { make: deliver };
    if (protocol.isLossy && ['0>1', '1>0'].includes(link))
      yield { isFault: true, make: (state) => [state.links[link].shift()] };
  }
  for (const [index, { timers, clocks, isDown }] of parts.entries()) {
    for (const [at, name] of timers.entries()) {
      const due = clocks.filter((left) => left[at] === 0 && left.slice(0, at).every((older) => older > 0));
      const ring = (state) => {
        state.parts[index].clocks = due;
        dropTimer(state.parts[index], name);
        return [`${index} ${name}`, ...react(protocol, state, index, name)];
      };
      if (due.length > 0) yield { make: ring };
    }
    const crash = (state) => {
      Object.assign(state.parts[index], { isDown: true, timers: [], clocks: [[]] });
      for (const link in state.links) if (link.endsWith(`>${index}`)) state.links[link] = [];
      return [];
    };
    if (protocol.parts[index].mayCrash && !isDown) yield { isFault: true, make: crash };
  }
}

const pendingIn = ({ parts, links }) => [
  ...Object.keys(links).filter((link) => links[link].length > 0),
  ...parts.flatMap(({ timers }, index) => timers.map((name) => `${index} ${name}`)),
];

/** Whether some of these steps make a loop in which nothing is put off for ever. */
function hasFairLoop(steps) {
  const reach = (from) => {
    const reached = new Set([from]);
    for (const key of reached) for (const step of steps) if (step.from === key) reached.add(step.to);
    return reached;
  };
  const reaches = new Map([...new Set(steps.flatMap(({ from, to }) => [from, to]))].map((key) => [key, reach(key)]));
  return [...reaches].some(([key, reached]) => {
    const inner = steps.filter(({ from, to }) => reached.has(from) && reaches.get(to).has(key));
    const getsTurn = (item) => inner.some(({ pending, done }) => !pending.includes(item) || done.includes(item));
    return inner.length > 0 && inner[0].pending.every(getsTurn);
  });
}

/** Undefined if the protocol has too many runs, or fills a link. */
export function naiveVerdict(protocol) {
  const indexes = [...protocol.parts.keys()];
  const first = {
    parts: indexes.map(() => ({ at: 0, timers: [], clocks: [[]], isDown: false })),
    links: Object.fromEntries(indexes.flatMap((a) => indexes.filter((b) => b !== a).map((b) => [`${a}>${b}`, []]))),
    seen: 0,
  };
  for (const index of indexes) {
    for (const rule of protocol.parts[index].start) obey(first, index, { ...rule, next: 0 });
    first.parts[index].clocks = elapsed(first.parts[index].clocks);
  }
  const found = { violated: new Set(), hasLoop: false, hasLivelock: false };
  const unfinished = new Map();
  let visits = 0;
  const follow = (state, past) => {
    const key = JSON.stringify(state);
    const pending = pendingIn(state);
    if (++visits > MOST_VISITS || Object.values(state.links).some(({ length }) => length > MOST_HELD)) return false;
    if (protocol.isForbidden(state.seen)) found.violated.add('safe');
    if (pending.length === 0 && !protocol.isFinished(state.parts[0].at)) found.violated.add('live');
    found.hasLoop ||= past.includes(key);
    if (past.includes(key)) return true;
    return [...movesIn(protocol, state)].every(({ make, isFault }, choice) => {
      const next = JSON.parse(key);
      const done = make(next);
      if (!isFault && [state, next].every(({ parts }) => !protocol.isFinished(parts[0].at)))
        unfinished.set(key + choice, { from: key, to: JSON.stringify(next), pending, done });
      return follow(next, [...past, key]);
    });
  };
  if (!follow(first, [])) return undefined;
  found.hasLivelock = !found.violated.has('live') && hasFairLoop([...unfinished.values()]);
  if (found.hasLivelock) found.violated.add('live');
  return { ...found, violated: [...found.violated].sort(), visits };
}
