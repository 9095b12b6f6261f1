import { csparse } from '../../src/workloads/csparse/csparse.js';

/** Runs the workload with no machine under it: an access takes 1 ns, and must lie in a buffer that is mapped. */
export async function solve(keys, { checked = true } = {}) {
  const { buffers, program } = await csparse.prepare(csparse.keys.parse(keys), { resolve: (file) => file });
  const mapped = new Map();
  const seen = { allocations: [], accesses: {}, timedAccesses: 0 };
  let [nowNs, nextAddress] = [0, 2 ** 32];
  const touch = (address) => {
    for (const [name, { start, end }] of mapped) {
      if (address < start || address + 8 > end) continue;
      seen.accesses[name] = (seen.accesses[name] ?? 0) + 1;
      return;
    }
    throw new Error(`an access at ${address} is outside every buffer`);
  };
  const run = (accesses, timed) => {
    const count = accesses.length ?? accesses.iterations * accesses.lanes.length;
    nowNs += count;
    seen.timedAccesses += timed ? count : 0;
    if (!checked) return;
    for (let i = 0; i < accesses.length; i++) touch(accesses.addresses[i]);
    for (const lane of accesses.lanes ?? []) {
      for (let i = 0; i < accesses.iterations; i++) touch(lane.address + i * lane.strideBytes);
    }
  };
  const host = {
    addressOf: (buffer) => mapped.get(buffer).start,
    nowNs: () => nowNs,
    publish: (findings) => Object.assign(seen, findings),
  };
  for (const { op, buffer, sizeBytes, threads, timed } of program(host)) {
    if (op === 'run') for (const accesses of threads[0]) run(accesses, timed);
    else if (op === 'free' ? !mapped.delete(buffer) : mapped.has(buffer) || !buffers.includes(buffer)) {
      throw new Error(`cannot ${op} ${buffer}`);
    } else if (op === 'alloc') {
      mapped.set(buffer, { start: nextAddress, end: nextAddress + sizeBytes });
      seen.allocations.push({ buffer, sizeBytes });
      nextAddress += 2 ** 32;
    }
  }
  if (mapped.size > 0) throw new Error(`${[...mapped.keys()]} not freed`);
  return seen;
}
