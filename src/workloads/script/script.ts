import type { Accesses, Sweep, Thread } from '../../../machines/hardware/accesses.js';
import type { PageRange } from '../../../machines/kernel/memory/address-space.js';
import { GiB, KiB, MiB, PAGE_BYTES, pagesIn } from '../../../machines/units.js';
import type { LibraryOperation } from '../../../machines/user/process/context.js';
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

interface Offspring {
  readonly name: string;
  readonly workload: Workload;
}

/** A thread's one link to a part: the first thread of its process. */
export const LEADER = 'first thread';

export interface ForkingWorkload extends Workload {
  /** The processes that it may fork, and the threads that it may start. Those have more of their own. */
  readonly children: readonly Offspring[];
  readonly threads: readonly Offspring[];
  /** The states that end one of its sleeps. */
  readonly awaited: readonly StateTrigger[];
  readonly asksForHugePages: boolean;
}

function sweep(address: number, bytes: number, strideBytes: number, writes: boolean): Sweep {
  const lanes = [{ address, strideBytes, sizeBytes: WORD_BYTES, writes }];
  return { kind: 'sweep', iterations: Math.ceil(bytes / strideBytes), instructions: INSTRUCTIONS_A_WORD, lanes };
}

/** All of a buffer, or one page of it. */
function spanOf(host: ProgramHost, buffer: string, page: number | undefined): [address: number, bytes: number] {
  const [address, bytes] = [host.addressOf(buffer), host.sizeOf(buffer)];
  const offset = (page ?? 0) * PAGE_BYTES;
  return [address + offset, page === undefined ? bytes : Math.min(PAGE_BYTES, bytes - offset)];
}

function* sweepsUntil(host: ProgramHost, [address, bytes]: [number, number], writes: boolean, endNs: number): Thread {
  for (let offset = 0; host.nowNs() < endNs; offset = offset + PIECE_BYTES < bytes ? offset + PIECE_BYTES : 0) {
    yield sweep(address + offset, Math.min(PIECE_BYTES, bytes - offset), WORD_BYTES, writes);
  }
}

/** The pages that an operation goes through, if it is one of a script's plain sweeps. */
export function sweptBy(operation: Operation): (PageRange & { readonly writes: boolean }) | undefined {
  const [thread] = operation.op === 'run' ? operation.threads : [];
  const [first]: Accesses[] = Array.isArray(thread) ? thread : [];
  if (first?.kind !== 'sweep') return undefined;
  const [{ address, strideBytes, writes }] = first.lanes;
  return { firstPage: Math.floor(address / PAGE_BYTES), pages: pagesIn(first.iterations * strideBytes), writes };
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

function storeToEachPage(host: ProgramHost, buffer: string, page?: number): Operation {
  const [address, bytes] = spanOf(host, buffer, page);
  return run(bytes > LONG_PASS_BYTES ? firstStores(address, bytes) : [sweep(address, bytes, PAGE_BYTES, true)]);
}

function* use(
  host: ProgramHost,
  { verb, buffer, forNs, everyNs, page }: Step & { verb: 'read' | 'write' },
): Generator<Operation> {
  const span = spanOf(host, buffer, page);
  const once = [sweep(...span, WORD_BYTES, verb === 'write')];
  const startNs = host.nowNs();
  if (forNs === undefined) yield run(once);
  else if (everyNs === undefined) yield run(sweepsUntil(host, span, verb === 'write', startNs + forNs));
  else {
    for (let dueNs = startNs; dueNs < startNs + forNs; ) {
      yield run(once, dueNs > startNs);
      dueNs = Math.max(host.nowNs(), Math.min(dueNs + everyNs, startNs + forNs));
      yield { op: 'sleep', forNs: dueNs - host.nowNs() };
    }
  }
}

const callLibrary = (operation: LibraryOperation, isThread: boolean): Operation =>
  isThread ? { op: 'call', part: LEADER, message: { type: 'relay', ...operation }, timed: false } : operation;

function* perform(steps: readonly Step[], host: ProgramHost, isThread: boolean): Generator<Operation, void, undefined> {
  const startNs = host.nowNs();
  const unjoined = new Set<string>();
  if (!isThread)
    host.progress?.(() => {
      const timedNs = steps.reduce((sum, step) => sum + (('forNs' in step && step.forNs) || 0), 0);
      return (host.nowNs() - startNs) / timedNs;
    });
  for (const step of steps) {
    if (step.verb === 'exit') break;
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
        if (step.page !== undefined)
          yield { op: 'discard', buffer: step.buffer, sizeBytes: PAGE_BYTES, page: step.page };
        else yield { op: 'discard', buffer: step.buffer, sizeBytes: step.sizeBytes ?? host.sizeOf(step.buffer) };
        break;
      case 'pin':
        // As get_user_pages does for a write, so that each page has a frame that is this process's alone.
        if (step.forDevice) yield storeToEachPage(host, step.buffer, step.page);
        yield {
          op: 'pin',
          buffer: step.buffer,
          ...(step.forDevice && { forDevice: true }),
          ...(step.page !== undefined && { page: step.page }),
        };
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
      case 'thread':
      case 'join':
        unjoined[step.verb === 'thread' ? 'add' : 'delete'](step.thread);
        yield { op: step.verb === 'thread' ? 'clone' : 'join', thread: step.thread };
        break;
      case 'cleanup':
        yield callLibrary({ op: 'cleanup' }, isThread);
        break;
      case 'send':
      case 'lock':
      case 'release':
        yield callLibrary({ op: step.verb, buffer: step.buffer }, isThread);
        break;
      case 'free':
      case 'unpin':
      case 'dma':
        yield { op: step.verb, buffer: step.buffer };
    }
  }
  for (const thread of unjoined) yield { op: 'join', thread };
}

const asksForHugePages = (step: Step): boolean =>
  step.verb === 'thread' ? step.steps.some(asksForHugePages) : step.verb === 'alloc' && step.huge;

const scriptOf = (steps: readonly Step[], isThread = false): ForkingWorkload => ({
  scripted: true,
  buffers: steps.flatMap((step) => (step.verb === 'alloc' ? step.buffer : [])),
  children: steps.flatMap((step) => (step.verb === 'fork' ? { name: step.child, workload: scriptOf(step.steps) } : [])),
  threads: steps.flatMap((step) =>
    step.verb === 'thread' ? { name: step.thread, workload: scriptOf(step.steps, true) } : [],
  ),
  awaited: steps.flatMap((step) => (step.verb === 'sleep' && step.until) || []),
  asksForHugePages: steps.some(asksForHugePages),
  program: (host) => perform(steps, host, isThread),
});

/** Its buffers are those that it allocates. It registers only what it sends, and its whole life is timed. */
export const script: WorkloadKind<'script', typeof scriptKeys> = {
  name: 'script',
  description: 'Steps that allocate, use and free buffers, and call the pmm library.',
  keys: scriptKeys,
  prepare: ({ steps }) => scriptOf(steps),
};
