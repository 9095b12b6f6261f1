import { setup } from 'xstate';
import { component, port } from '../../machines/component.js';
import { CoreMask } from '../../machines/hardware/core-mask.js';
import { Counters } from '../../machines/hardware/counters.js';
import { Job } from '../../machines/hardware/messages.js';
import { AddressMap, Dram } from '../../machines/hardware/physical-memory.js';
import { ENTRY_STEP, PRESENT, WRITABLE } from '../../machines/hardware/translation.js';
import { Engine } from '../../src/engine/simulation.js';
import { platformSchema } from '../../src/scenario/platform.js';
import { addHardware, addSwitch } from '../../src/topology/hardware.js';

const probe = component(
  { end: port() },
  setup({ actions: { note: ({ context, event }) => context.config.heard(event) } }).createMachine({
    id: 'probe',
    context: ({ input }) => input,
    on: { '*': { actions: 'note' } },
  }),
);

export const FRAMES = 1 << 16;

/**
 * Bare boards on a line of switches, with no kernel. The last `lenders` nodes sit on the last switch, and each of the
 * others has a window onto each of them.
 */
export function rig({ nodes = 2, lenders = 1, switches = 1, platform = {}, detail = 'burst' } = {}) {
  const sim = new Engine(1);
  const settings = platformSchema.parse(platform);
  const maps = Array.from({ length: nodes }, (_, node) => new AddressMap(node, new Dram(FRAMES)));
  const boards = maps.map((map, node) => addHardware(sim, `node${node}`, { map, platform: settings, detail }));
  const switchOf = (node) => (node < nodes - lenders ? 0 : switches - 1);
  const hubs = Array.from({ length: switches }, (_, at) =>
    addSwitch(sim, `switch${at}`, {
      platform: settings,
      routeTo: (node) => (switchOf(node) === at ? node + 2 : Number(switchOf(node) > at)),
    }),
  );
  for (let at = 1; at < switches; at++) sim.connect(hubs[at - 1].port(1), hubs[at].port(0), settings.link);
  const links = boards.map(({ pl }, node) => sim.connect(pl.net, hubs[switchOf(node)].port(node + 2), settings.link));
  for (const map of maps.slice(0, -lenders))
    for (const lender of maps.slice(-lenders)) map.openWindow(lender, 0, FRAMES);

  let probes = 0;
  const attach = (plug) => {
    const heard = [];
    const config = { heard: (message) => heard.push({ ...message, atNs: sim.nowNs }) };
    const { end } = sim.add(`probe${probes++}`, probe, config);
    sim.connect(end, plug);
    return { heard, send: (message) => end.send(message) };
  };

  /** Starts threads in an address space of `pages` pages. `memoryOf` gives 0 for a local page, or 1 + a window's number. */
  const start = (threads, { node = 0, pages = FRAMES, memoryOf = () => 0 } = {}) => {
    const touches = [];
    const entries = Int32Array.from(
      { length: pages },
      (_, page) => ((memoryOf(page) * FRAMES + page) * ENTRY_STEP) | PRESENT | WRITABLE,
    );
    const space = {
      id: probes,
      entryAt: (page) => entries[page] ?? 0,
      alikeEntries: () => 1,
      mark: (page, _count, bits) => {
        entries[page] |= bits;
      },
      residentPages: entries.length,
      cores: new CoreMask(),
      hugeOrder: 0,
      isHuge: () => false,
      touch: (first, _frame, count, writes, atNs) => {
        for (let page = first; page < first + count; page++) touches.push({ page, writes, atNs });
      },
    };
    const counters = new Counters();
    const process = attach(boards[node].cpu.process());
    process.send({ type: 'run', job: new Job(space, threads, counters) });
    return { ...process, counters, entries, touches, cores: space.cores };
  };
  return { sim, maps, boards, links, attach, start };
}

export const lane = (address, strideBytes, writes = false) => ({ address, strideBytes, sizeBytes: 8, writes });
export const sweep = (iterations, lanes, instructions = 1) => ({ kind: 'sweep', iterations, instructions, lanes });
export const remote = () => 1;
