// A generated run's processes: where each runs, and with what program and placement.
import fc from 'fast-check';
import { type Intent, intent } from './intents.js';
import { benchmarkOf, PAUSES_US, type Setting, scriptOf } from './programs.js';
import { seeSaw } from './see-saw.js';
import { choose, microseconds, type Outline, type TrialProcess } from './trial.js';

export interface ProgramIntent {
  readonly intents: readonly Intent[];
  readonly traits: number;
}

export const program: fc.Arbitrary<ProgramIntent> = fc.record({
  intents: fc.array(intent, { minLength: 1, maxLength: 12, size: 'max' }),
  traits: fc.nat(0xffffff),
});

export function hostOf({ traits }: ProgramIntent, index: number, { nodes }: Outline): string {
  const hosts = nodes.filter(({ borrows, localFrames }) => borrows && localFrames > 0);
  return (choose(hosts, index < 2 ? index : traits >> 16) ?? nodes[0]).name;
}

export function processOf({ intents, traits }: ProgramIntent, name: string, setting: Setting): TrialProcess {
  const { features } = setting;
  const isFirst = name === 'p0';
  const priority = 1 + (traits % 5);
  if (isFirst && setting.isSeeSaw)
    return { name, priority, workload: { kind: 'script', steps: seeSaw(name, traits, setting) } };
  const { workload, named } =
    features.has('workloads') && (traits >> 7) % 2 === 0
      ? benchmarkOf(intents[0])
      : { workload: { kind: 'script', steps: scriptOf(name, intents, setting) }, named: 'b0' };
  const remote = traits % 3 === 0 ? { [named]: '50%' } : [named];
  return {
    name,
    priority,
    ...(!isFirst && (traits >> 4) % 4 > 0 && { start: microseconds(choose(PAUSES_US, traits >> 8)) }),
    ...(features.has('remote') && (traits >> 6) % 2 === 0 && { remote }),
    workload,
  };
}

export function interleavedOver(
  { nodes }: Outline,
  host: string,
  traits: number,
  process: TrialProcess,
  may: boolean,
): TrialProcess {
  const { lenders = [] } = nodes.find(({ name }) => name === host) ?? {};
  if (!may || process.remote !== undefined || lenders.length === 0 || (traits >> 12) % 3 > 0) return process;
  const weights = lenders.map((lender, i) => [lender, 1 + ((traits >> (14 + i)) % 2)]);
  return { ...process, interleave: { local: (traits >> 18) % 3, ...Object.fromEntries(weights) } };
}
