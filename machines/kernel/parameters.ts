import type { Platform } from '../hardware/platform.js';
import { ms, seconds, us } from '../units.js';

export const MIGRATIONS = ['classic', 'batched', 'transactional'] as const;

export interface KernelParameters {
  readonly migration: (typeof MIGRATIONS)[number];
  /** A promotion that must displace a page swaps the two. */
  readonly exchange: boolean;
  /** Under `never`, only a buffer that asks for them gets huge pages. */
  readonly hugePages: 'never' | 'always';
  /** A huge page has 2 to this power of frames. */
  readonly hugeOrder: number;
  /** The most frames in one call to the migrator. */
  readonly batchPages: number;
  /** The migrator works through a call this many frames at a time. */
  readonly chunkPages: number;
  /** Pages that get their frames in one message when a buffer is first touched. */
  readonly faultPages: number;
  /** How often the migrator tries a busy page. */
  readonly passes: number;
  /** PIDs are reused once they reach this. */
  readonly pidLimit: number;
  /** Entering and leaving the kernel. */
  readonly callNs: number;
  /** A fault, with the zeroing of its frame. */
  readonly faultPageNs: number;
  /** The zeroing alone, for each further frame of a huge page. */
  readonly zeroPageNs: number;
  /** What a shootdown takes from each core that it interrupts. */
  readonly shootdownNs: number;
  /** What it takes from a core to record one sampled miss. */
  readonly missSampleNs: number;
  /** Before each call to the migrator. */
  readonly drainNs: number;
  /** Writeback's work on a page that it has locked, before it locks the next. */
  readonly writebackPageNs: number;
  /** Taking a page off a list or putting it on one: isolate, allocate, free, put back. */
  readonly listPageNs: number;
  /** Rewriting a page's entries: unmap, remap, fork. */
  readonly entryPageNs: number;
  /** The monitor's reading of one page's pagemap and kpageflags words. */
  readonly scanPageNs: number;
  /** The migrator's pause before another pass. */
  readonly retryNs: number;
  /** From an event to the monitor's being on a core. */
  readonly wakeNs: number;
  /** The published monitor's pause when it has to try again. */
  readonly pollNs: number;
  /** How often a monitor that promotes looks for hot remote pages. */
  readonly sampleNs: number;
  /** Whether the scenario has set that. */
  readonly isSampleSet?: boolean;
  readonly restartNs: number;
  /** How long a fault waits for the monitor to free a frame before the OOM killer runs. */
  readonly stallLimitNs: number;
}

/** The thesis did not measure these costs. They are estimates in cycles, so that they follow the platform's clock. */
export function kernelParameters({ clockHz, pageMoves }: Pick<Platform, 'clockHz' | 'pageMoves'>): KernelParameters {
  const cycles = (count: number): number => (count * 1e9) / clockHz;
  return {
    migration: 'classic',
    exchange: false,
    hugePages: 'never',
    hugeOrder: 9,
    batchPages: 8192,
    chunkPages: 512,
    faultPages: 512,
    passes: 10,
    pidLimit: 32768,
    callNs: cycles(2400),
    faultPageNs: cycles(2400),
    zeroPageNs: cycles(1200),
    shootdownNs: cycles(1200),
    missSampleNs: cycles(750),
    drainNs: pageMoves ? pageMoves.drainNs : 0,
    writebackPageNs: us(50),
    listPageNs: cycles(240),
    entryPageNs: cycles(720),
    scanPageNs: cycles(120),
    retryNs: cycles(120_000),
    wakeNs: cycles(60_000),
    pollNs: ms(10),
    sampleNs: ms(100),
    restartNs: ms(10),
    stallLimitNs: seconds(2),
  };
}
