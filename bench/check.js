// `check` on one thread, with every invariant on, against bare xstate toggling a two-state chart.
import { check } from 'farpage';
import { bareToggle, median, rateOf } from './xstate-peer.js';

const RUNS = 1000;

// Start-up, and the compiler's warming up, are left out for both.
await check({}, { runs: RUNS });
bareToggle(200_000);

const rounds = [];
for (const seed of [2, 3, 4]) {
  const peer = rateOf(bareToggle, 200_000);
  const start = performance.now();
  const { messages } = await check({}, { runs: RUNS, seed });
  const seconds = (performance.now() - start) / 1000;
  rounds.push({ peer, messages: messages / seconds, runs: RUNS / seconds });
}
const typical = (of) => median(rounds.map(of));
console.log(`bare xstate  ${Math.round(typical(({ peer }) => peer))} events/s`);
console.log(
  `check        ${Math.round(typical(({ messages }) => messages))} messages/s, ${Math.round(typical(({ runs }) => runs))} runs/s`,
);
console.log(`ratio        1/${typical(({ peer, messages }) => peer / messages).toFixed(1)}`);
