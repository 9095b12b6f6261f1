// A workload, an invariant and a variant of a standard component: farpage run examples/own-workload.ts
import { type Check, components, KiB, MiB, ms, type StrictScenario, type Workload } from 'farpage';

const RECORD_BYTES = 64;
const SEGMENT_BYTES = 2 * MiB;
const INDEX_BYTES = 256 * KiB;

/** A log that only grows. Each segment is written once, and the whole index is read after each. */
export const appendOnlyLog = (segments: number): Workload => ({
  buffers: ['index', 'log'],
  *program(host) {
    const loop = (address: number, bytes: number, writes: boolean) => ({
      kind: 'sweep' as const,
      iterations: bytes / RECORD_BYTES,
      instructions: 20,
      lanes: [{ address, strideBytes: RECORD_BYTES, sizeBytes: RECORD_BYTES, writes }],
    });
    yield { op: 'alloc', buffer: 'index', sizeBytes: INDEX_BYTES };
    yield { op: 'alloc', buffer: 'log', sizeBytes: segments * SEGMENT_BYTES, lazily: true };
    for (let segment = 0; segment < segments; segment++) {
      yield { op: 'populate', buffer: 'log', sizeBytes: (segment + 1) * SEGMENT_BYTES };
      const append = loop(host.addressOf('log') + segment * SEGMENT_BYTES, SEGMENT_BYTES, true);
      yield { op: 'run', threads: [[append, loop(host.addressOf('index'), INDEX_BYTES, false)]], timed: true };
      host.publish({ details: { segments: segment + 1 } });
      yield { op: 'sleep', forNs: ms(500) };
    }
  },
});

export const indexStaysLocal: Check = {
  name: 'index-stays-local',
  description: 'No page of an index goes to remote memory.',
  watch: (_node, fail) => ({
    state: {},
    pageMoved({ process, buffer, page, to }) {
      if (buffer === 'index' && to === 'remote') fail(`page ${page} of the index of ${process} went out`);
    },
  }),
};

export default {
  topology: { kind: 'star', nodes: 2, memory: '32MiB', lends: '16MiB' },
  processes: [{ name: 'database', workload: appendOnlyLog(10) }],
  invariants: [indexStaysLocal],
  components: { monitor: components.monitor.provide({ delays: { wakeTime: ms(2) } }) },
} satisfies StrictScenario;
