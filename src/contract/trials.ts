import type { ProcessResult, RunResult } from '../run/result.js';
import type { Scenario, ScenarioProcess } from '../scenario/written.js';

/** A scenario for a borrower with 4 MiB and a lender of 4 MiB, and what must come of it. */
export interface Trial {
  readonly name: string;
  readonly scenario: Scenario;
  /** By what it says, whether each holds. */
  expectations(result: RunResult, first: ProcessResult): Record<string, boolean>;
}

const script = (name: string, ...steps: object[]): ScenarioProcess => ({ name, workload: { kind: 'script', steps } });

const tenant = (...steps: object[]): ScenarioProcess =>
  script('tenant', { alloc: 'data', size: '1MiB' }, { send: 'data' }, ...steps);

const neighbour: ScenarioProcess = {
  ...script('neighbour', { alloc: 'heap', size: '2560KiB' }, { sleep: '1s' }),
  start: '100ms',
};

export const outcomesAre = ({ processes }: RunResult, ...outcomes: string[]): Record<string, boolean> =>
  Object.fromEntries(
    outcomes.map((outcome, i) => [`${processes[i].name} ends as "${outcome}"`, processes[i].outcome === outcome]),
  );

const wentOutAndCameBack = (result: RunResult): Record<string, boolean> => ({
  ...outcomesAre(result, 'exited', 'exited'),
  'pages go out': result.nodes[0].pagesOut > 0,
  'they all come back': result.nodes[0].pagesBack === result.nodes[0].pagesOut,
});

export const trials: readonly Trial[] = [
  {
    name: 'reads and writes remote memory',
    scenario: { processes: [{ ...tenant({ write: 'data' }, { read: 'data' }), remote: ['data'] }] },
    expectations: (result, { peakRemotePages, remoteReads }) => ({
      ...outcomesAre(result, 'exited'),
      'the whole buffer is remote': peakRemotePages === 256,
      'lines are read from the lender': remoteReads > 0,
    }),
  },
  {
    name: 'moves pages out under pressure, and back after it',
    scenario: { processes: [tenant({ sleep: '2s' }, { read: 'data' }), neighbour] },
    expectations: wentOutAndCameBack,
  },
  {
    name: 'brings a locked buffer home',
    scenario: { processes: [tenant({ sleep: '500ms' }, { lock: 'data' }, { sleep: '400ms' }), neighbour] },
    expectations: wentOutAndCameBack,
  },
  {
    name: 'frees the remote pages of a process that is killed',
    scenario: { processes: [tenant({ sleep: '2s' }), neighbour], events: [{ at: '500ms', kill: 'tenant' }] },
    expectations: (result, { peakRemotePages }) => ({
      ...outcomesAre(result, 'killed', 'exited'),
      'it had remote pages': peakRemotePages > 0,
      'no remote frame stays in use': result.nodes[0].remotePages === 0,
    }),
  },
  {
    name: 'borrows on demand, and gives back what is reclaimed',
    scenario: {
      monitor: { lending: 'dynamic' },
      processes: [tenant({ sleep: '900ms' }), neighbour],
      events: [{ at: '500ms', reclaim: 'lender' }],
    },
    expectations: wentOutAndCameBack,
  },
  {
    name: 'kills only the process that touches what a crashed lender held',
    scenario: {
      processes: [tenant({ sleep: '600ms' }, { read: 'data' }), neighbour],
      events: [{ at: '500ms', crash: 'lender' }],
    },
    expectations: (result) => outcomesAre(result, 'bus-error', 'exited'),
  },
];

/** Only the exchanger's contract has it, since no other trial has a promotion. */
export const exchangeTrial: Trial = {
  name: 'swaps hot far pages with cold local ones',
  scenario: {
    kernel: { exchange: true, samplePeriod: '20ms' },
    monitor: { pages: 'histogram', idleAfter: '50ms' },
    processes: [
      tenant(
        { alloc: 'cold', size: '2560KiB' },
        { sleep: '50ms' },
        { send: 'cold' },
        { read: 'data', for: '300ms', every: '10ms' },
      ),
    ],
  },
  expectations: (result) => ({
    ...outcomesAre(result, 'exited'),
    'pages are promoted': result.nodes[0].pagesPromoted > 0,
  }),
};

/** Every machine has had work, and from `QUIET_FROM_SECONDS` on none has any. */
export const lull: Scenario = { monitor: { lending: 'dynamic' }, processes: [tenant({ sleep: '60s' }), neighbour] };
export const QUIET_FROM_SECONDS = 5;

/** For each kind of part that a cluster has only on request, how a trial asks for it. */
export const SWITCHING_ON: Readonly<Record<string, ((scenario: Scenario) => Scenario) | undefined>> = {
  hotness: (scenario) => ({ ...scenario, platform: { hotness: true } }),
  copier: (scenario) => ({ ...scenario, platform: { copier: { channels: 4 } } }),
  warden: (scenario) => ({
    ...scenario,
    events: [...(scenario.events ?? []), { at: '1500ms', reclaim: 'lender', force: '1s' }],
  }),
  exchanger: (scenario) => ({ ...scenario, kernel: { ...scenario.kernel, exchange: true } }),
  offliner: (scenario) => ({
    ...scenario,
    events: [...(scenario.events ?? []), { at: '50ms', poison: 'tenant', buffer: 'data', soft: true }],
  }),
};
