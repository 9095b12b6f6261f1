// What the two boards measured, from chapter 5 of the thesis. Only the report reads this file: the model never does.
import { type Benchmark, labelOf, STRIDES, THREADS, threadsOf } from './experiments.js';

/** Keyed by the buffer in remote memory. */
type ByPlacement<Figure> = Readonly<Record<string, Figure>>;

/** In ns a load, for each of `STRIDES`. */
const LMBENCH: ByPlacement<number[]> = {
  local: [5.502, 21.908, 27.027, 102.777, 108.039, 127.048, 132.976],
  array: [108.039, 430.769, 512.248, 2003.609, 2010.261, 2020.66, 2043.296],
};

/** Remote, these imply 149 MB/s over a link that STREAM saturates at 32 MB/s. */
const CONTESTED_STRIDES = [16, 64, 256];

/** In MB/s over arrays of 256 MiB, for each of `THREADS`. */
const STREAM: Record<string, ByPlacement<number[]>> = {
  copy: {
    local: [5015.8, 7471.8, 8939.2, 9659.1],
    a: [64.5, 64.6, 64.6, 64.6],
    b: [4993.6, 7571.4, 9037.8, 9708.7],
    c: [518.0, 518.1, 516.7, 517.9],
  },
  scale: {
    local: [2014.3, 3994.2, 5767.0, 7676.5],
    a: [2011.9, 3982.9, 5774.5, 7626.4],
    b: [517.4, 517.9, 517.1, 518.2],
    c: [64.5, 64.6, 64.6, 64.6],
  },
  add: {
    local: [2404.8, 4362.4, 5554.1, 7239.4],
    a: [96.8, 96.9, 96.7, 96.6],
    b: [96.6, 96.9, 96.8, 96.7],
    c: [774.4, 775.4, 774.3, 774.1],
  },
  triad: {
    local: [1957.6, 3847.3, 5393.6, 6802.7],
    a: [773.2, 775.1, 774.7, 776.9],
    b: [96.6, 96.9, 96.8, 96.7],
    c: [96.7, 96.8, 96.7, 96.6],
  },
};

/** In seconds. The thesis swaps the labels of the two circular blocks; here they are the right way round. */
const STENCIL: Record<string, ByPlacement<number>> = {
  'blocked 256x32': { local: 45.133, A0: 55.097, Anext: 55.287 },
  'blocked 16x512': { local: 58.246, A0: 157.746, Anext: 151.263 },
  oblivious: { local: 67.408, A0: 76.157, Anext: 75.541 },
  'timeskew 255x2x2': { local: 44.975 },
  'timeskew 1x1x127': { local: 148.573 },
  'circular 512x254': { local: 51.174 },
  'circular 512x1': { local: 289.576 },
};

const HPL_SLOWDOWNS = { '256+0+0+0 MiB of the ranks remote': 3.46 };

export interface Measurement {
  readonly measured: number;
  /** It cannot be reconciled with the thesis's other figures, and counts toward no summary. */
  readonly contested: boolean;
}

function* figures(): Generator<[Benchmark, label: string, measured: number, contested?: boolean]> {
  const label = (what: string, placement: string): string => labelOf(what, placement === 'local' ? [] : [placement]);
  for (const [placement, latencies] of Object.entries(LMBENCH)) {
    for (const [i, stride] of STRIDES.entries()) {
      const contested = placement !== 'local' && CONTESTED_STRIDES.includes(stride);
      yield ['lmbench', label(`stride ${stride}`, placement), latencies[i], contested];
    }
  }
  for (const [kernel, byPlacement] of Object.entries(STREAM)) {
    // With only an idle half remote, the thesis finds every figure equal to the local one.
    for (const [placement, rates] of Object.entries({ ...byPlacement, bIdle: byPlacement.local })) {
      for (const [i, threads] of THREADS.entries()) {
        yield ['stream', label(`${kernel} 256MiB, ${threadsOf(threads)}`, placement), rates[i]];
      }
    }
  }
  for (const [name, byPlacement] of Object.entries(STENCIL)) {
    for (const [placement, seconds] of Object.entries(byPlacement)) yield ['stencil', label(name, placement), seconds];
  }
  for (const [name, slowdown] of Object.entries(HPL_SLOWDOWNS)) yield ['hpl', name, slowdown];
}

/** By label. A cell with no figure here is a prediction. */
export function measurementsOf(benchmark: Benchmark): Map<string, Measurement> {
  const own = [...figures()].filter(([name]) => name === benchmark);
  return new Map(own.map(([, label, measured, contested = false]) => [label, { measured, contested }]));
}
