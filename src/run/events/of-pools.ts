import { pagesIn } from '../../../machines/units.js';
import type { ScenarioEvent } from '../../scenario/events.js';
import { unknownName } from '../../text/choice.js';
import { formatSize, formatTime } from '../../text/format.js';
import { errorAt, type Path } from '../../text/source.js';
import type { World } from '../world.js';
import type { Effect } from './effect.js';

export function reclaim(
  world: World,
  { targets: [name], from, sizeBytes, forceNs }: ScenarioEvent,
  path: Path,
): Effect {
  const { sim, plan, cluster } = world;
  const node = world.nodeNamed(name, path);
  const { lender } = node;
  if (lender === undefined) throw errorAt(plan.source, path, `node "${name}" lends nothing`);
  const deadline = forceNs === undefined ? '' : `, within ${formatTime(forceNs)}`;
  if (from === undefined) {
    return {
      told: [`${name} wants its memory back${deadline}`],
      apply: () => sim.inject(lender.signals, { type: 'reclaim', forceNs }),
    };
  }
  const fromPath = [...path.slice(0, -1), 'from'];
  const host = world.nodeNamed(from, fromPath);
  if (!cluster.lendersTo(host).includes(node))
    throw errorAt(plan.source, fromPath, `node "${from}" does not borrow from "${name}"`);
  const [borrower, frames] = [host.memory.map.node, sizeBytes && pagesIn(sizeBytes)];
  return {
    told: [`${name} wants ${sizeBytes ? formatSize(sizeBytes) : 'its memory'} back from ${from}${deadline}`],
    apply: () => sim.inject(lender.signals, { type: 'reclaimFrom', borrower, frames, forceNs }),
  };
}

/** A child also has the buffers of its forebears. */
function buffersOf(world: World, name: string, path: Path): string[] {
  const { workload, parent } = world.processNamed(name, path).plan;
  return [...workload.buffers, ...(parent === undefined ? [] : buffersOf(world, parent, path))];
}

export function poison(world: World, event: ScenarioEvent, path: Path): Effect {
  const {
    targets: [process],
    buffer = '',
    page = 0,
    isSoft = false,
  } = event;
  const buffers = buffersOf(world, process, path);
  if (!buffers.includes(buffer))
    throw errorAt(world.plan.source, [...path.slice(0, -1), 'buffer'], unknownName('buffer', buffer, buffers));
  const { allocator } = world.processNamed(process, path).node;
  return {
    told: [`the frame of page ${page} of ${process}'s "${buffer}" ${isSoft ? 'begins to fail' : 'is poisoned'}`],
    apply: () => world.sim.inject(allocator.mishaps, { type: 'poison', process, buffer, page, isSoft }),
  };
}

export function failCopier(world: World, { targets: [name] }: ScenarioEvent, path: Path): Effect {
  const { copier } = world.nodeNamed(name, path);
  if (copier === undefined) throw errorAt(world.plan.source, path, `node "${name}" has no copier`);
  return {
    told: [`the copier of ${name} starts to fail`, `the copier of ${name} works again`],
    apply: (begins) => world.sim.inject(copier.mishaps, { type: 'copierFault', begins }),
  };
}
