// The two experiments of bench/linux/, in farpage under `numa-balancing`. docs/guides/tiering.md has the kernel's side.
import { run } from '../dist/index.js';
import { experiment } from './linux/scenario.js';

for (const name of ['promote', 'crowded']) {
  const { scenario, homeAt } = experiment(name);
  const { nodes, violations } = await run(scenario);
  if (violations.length > 0) throw new Error(violations[0].message);
  const [{ entriesArmed, hintFaults, pagesPromoted }] = nodes;
  console.log(name, { entriesArmed, hintFaults, pagesPromoted, ...homeAt(Infinity) });
  console.log(`hot pages that are local, every 3 s: ${[3, 6, 9, 12, 15, 18, 21, 24].map((s) => homeAt(s).hot)}`);
}
