import type { Sweep, Thread } from '../../../machines/hardware/accesses.js';
import { GiB, KiB, MiB, PAGE_BYTES } from '../../../machines/units.js';
import type { Operation, ProgramHost, Workload } from '../../../machines/user/workload.js';
import type { WorkloadKind } from '../workload-kind.js';
import type { StateTrigger } from './state-trigger.js';
import { type Step, scriptKeys } from './steps.js';

const WORD_BYTES = 8;
/** The access, the count and the branch. */
const INSTRUCTIONS_A_WORD = 3;
/** A sweep that lasts `for` some time looks at the clock this often. */
const PIECE_BYTES = 64 * KiB;
/** A store to each page of so much has filled any cache. */
const LONG_PASS_BYTES = 16 * GiB;
const INTERVAL_BYTES = 128 * MiB;

export interface ForkingWorkload extends Workload {
  readonly children: readonly { readonly name: string; readonly workload: Workload }[];
  /** The states that end one of its sleeps. */
  readonly awaited: readonly StateTrigger[];
  readonly asksForHugePages: boolean;
}

function sweep(address: number, bytes: number, strideBytes: number, writes: boolean): Sweep {
  const lanes = [{ address, strideBytes, sizeBytes: WORD_BYTES, writes }];
  return { kind: 'sweep', iterations: Math.ceil(bytes / strideBytes), instructions: INSTRUCTIONS_A_WORD, lanes };
}

function* sweepsUntil(host: ProgramHost, buffer: string, writes: boolean, endNs: number): Thread {
  const [address, bytes] = [host.addressOf(buffer), host.sizeOf(buffer)];
  for (let offset = 0; host.nowNs() < endNs; offset = offset + PIECE_BYTES < bytes ? offset + PIECE_BYTES : 0) {
    yield sweep(address + offset, Math.min(PIECE_BYTES, bytes - offset), WORD_BYTES, writes);
  }
}

const run = (thread: Thread, steady = false): Operation => ({ op: 'run', threads: [thread], timed: true, steady });

/** The rest of a long pass is cut into intervals, so that the cpu can skip most of them once it knows what one costs. */
function* firstStores(address: number, bytes: number): Thread {
  yield sweep(address, LONG_PASS_BYTES, PAGE_BYTES, true);
  for (let offset = LONG_PASS_BYTES; offset < bytes; offset += INTERVAL_BYTES) {
    const sizeBytes = Math.min(INTERVAL_BYTES, bytes - offset);
    const pass = sweep(address + offset, sizeBytes, PAGE_BYTES, true);
    yield {
      ...{ kind: 'stretch', pattern: 'a store to each page', work: pass.iterations, cycleBytes: Infinity },
      extents: [{ address: address + offset, sizeBytes, count: 1, strideBytes: 0, writes: true }],
      accesses: () => [pass],
      onSkip: () => {},
    };
  }
}

function storeToEachPage(host: ProgramHost, buffer: string): Operation {
  const [address, bytes] = [host.addressOf(buffer), host.sizeOf(buffer)];
  return run(bytes > LONG_PASS_BYTES ? firstStores(address, bytes) : [sweep(address, bytes, PAGE_BYTES, true)]);
}

function* use(
  host: ProgramHost,
  { verb, buffer, forNs, everyNs }: Step & { verb: 'read' | 'write' },
): Generator<Operation> {
  const once = [sweep(host.addressOf(buffer), host.sizeOf(buffer), WORD_BYTES, verb === 'write')];
  const startNs = host.nowNs();
  if (forNs === undefined) yield run(once);
  else if (everyNs === undefined) yield run(sweepsUntil(host, buffer, verb === 'write', startNs + forNs));
  else {
    for (let dueNs = startNs; dueNs < startNs + forNs; ) {
      yield run(once, dueNs > startNs);
      dueNs = Math.max(host.nowNs(), Math.min(dueNs + everyNs, startNs + forNs));
      yield { op: 'sleep', forNs: dueNs - host.nowNs() };
    }
  }
}

function* perform(steps: readonly Step[], host: ProgramHost): Generator<Operation, void, undefined> {
  const startNs = host.nowNs();
  host.progress?.(() => {
    const timedNs = steps.reduce((sum, step) => sum + (('forNs' in step && step.forNs) || 0), 0);
    return (host.nowNs() - startNs) / timedNs;
  });
  for (const step of steps) {
    switch (step.verb) {
      case 'alloc':
        yield {
          op: 'alloc',
          buffer: step.buffer,
          sizeBytes: step.sizeBytes,
          ...(step.lazily && { lazily: true }),
          ...(step.huge && { huge: true }),
        };
        if (!step.lazily) yield storeToEachPage(host, step.buffer);
        break;
      case 'populate':
        yield { op: 'populate', buffer: step.buffer, sizeBytes: host.sizeOf(step.buffer) };
        break;
      case 'discard':
        yield { op: 'discard', buffer: step.buffer, sizeBytes: step.sizeBytes ?? host.sizeOf(step.buffer) };
        break;
      case 'pin':
        // As get_user_pages does for a write, so that each page has a frame that is this process's alone.
        if (step.forDevice) yield storeToEachPage(host, step.buffer);
        yield { op: 'pin', buffer: step.buffer, ...(step.forDevice && { forDevice: true }) };
        break;
      case 'read':
      case 'write':
        yield* use(host, step);
        break;
      case 'sleep':
        yield { op: 'sleep', forNs: step.forNs, ...(step.until && { until: step.until }) };
        break;
      case 'fork':
        yield { op: 'fork', child: step.child };
        break;
      case 'cleanup':
        yield { op: 'cleanup' };
        break;
      case 'exit':
        return;
      default:
        yield { op: step.verb, buffer: step.buffer };
    }
  }
}

const scriptOf = (steps: readonly Step[]): ForkingWorkload => ({
  scripted: true,
  buffers: steps.flatMap((step) => (step.verb === 'alloc' ? step.buffer : [])),
  children: steps.flatMap((step) => (step.verb === 'fork' ? { name: step.child, workload: scriptOf(step.steps) } : [])),
  awaited: steps.flatMap((step) => (step.verb === 'sleep' && step.until) || []),
  asksForHugePages: steps.some((step) => step.verb === 'alloc' && step.huge),
  program: (host) => perform(steps, host),
});

/** Its buffers are those that it allocates. It registers only what it sends, and its whole life is timed. */
export const script: WorkloadKind<'script', typeof scriptKeys> = {
  name: 'script',
  description: 'Steps that allocate, use and free buffers, and call the pmm library.',
  keys: scriptKeys,
  prepare: ({ steps }) => scriptOf(steps),
};
