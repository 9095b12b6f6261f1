import type { Component } from '../../machines/component.js';
import { MiB, seconds } from '../../machines/units.js';
import type { Step } from '../engine/actor.js';
import type { RunResult } from '../run/result.js';
import { runPlan } from '../run/run.js';
import { auditSends } from '../run/send-audit.js';
import type { World } from '../run/world.js';
import { misfits } from '../scenario/own/misfits.js';
import { type Plan, withPlan } from '../scenario/plan.js';
import type { Scenario, ScenarioProcess } from '../scenario/written.js';
import { sourceOf } from '../text/source.js';
import type { ClusterBuilder, ClusterNode, Topology } from '../topology/builder.js';
import { type Components, componentsOf, PROTOCOLS, standardComponents } from '../topology/parts.js';
import { messagesHeardBy, namingFlaws } from './chart-rules.js';
import {
  exchangeTrial,
  lull as pagingLull,
  trials as pagingTrials,
  QUIET_FROM_SECONDS,
  SWITCHING_ON,
} from './trials.js';
import { lullOf, trialsOf } from './workload-trials.js';

/** The standard components take a few thousand in any of the scenarios. */
const MOST_STEPS = 200_000;

/** They come on a port that a process may lack. */
const ANSWERS_OF_PARTS = ['answer', 'unreachable'];

export interface ContractOptions {
  /** The standard component whose place it takes. By default the one that has its machine's id. */
  readonly replaces?: keyof Components;
  /** For a new kind of component: leads one node to the other through it. */
  wire?(cluster: ClusterBuilder, borrower: ClusterNode, lender: ClusterNode): void;
  /** For a part that a workload brings: that workload. The component takes the place of its part of the same id. */
  readonly workload?: ScenarioProcess['workload'];
}

export interface Clause {
  readonly name: string;
  /** Rejects, and says why, if the component does not keep the clause. */
  verify(): Promise<void>;
}

function throughSwitch(cluster: ClusterBuilder, ...nodes: ClusterNode[]): void {
  const hub = cluster.switch('switch0');
  for (const node of nodes) cluster.connect(node.pl.net, hub.port());
}

/** Runs scenarios on two nodes that have the component in them, or between them. */
class Rig {
  readonly kind: keyof Components | undefined;
  private readonly topology: Topology;
  private readonly substitute: Plan['substitute'];

  constructor(
    private readonly component: Component,
    { replaces, wire, workload }: ContractOptions,
  ) {
    const isStandard = Object.hasOwn(standardComponents, component.kind);
    this.kind = replaces ?? (isStandard && wire === undefined ? (component.kind as keyof Components) : undefined);
    if (this.kind === undefined && wire === undefined && workload === undefined) {
      throw new TypeError(
        `"${component.kind}" is no standard component: say which it \`replaces\`, or how to \`wire\` it, or which \`workload\` brings it`,
      );
    }
    this.substitute = workload && ((part) => (part.kind === component.kind ? component : part));
    this.topology = (cluster) => {
      const borrower = cluster.node('borrower', { memory: 4 * MiB });
      (wire ?? throughSwitch)(cluster, borrower, cluster.node('lender', { memory: 8 * MiB, lends: 4 * MiB }));
    };
  }

  run(scenario: Scenario, onOwnStep?: (step: Step) => void): Promise<RunResult> {
    const components = this.kind === undefined ? {} : { [this.kind]: this.component };
    let steps = 0;
    const observe = ({ sim }: World): void => {
      auditSends(sim);
      sim.observe(sim.steps, (step) => {
        if (++steps > MOST_STEPS) throw new Error(`${step.actor.name} is still busy after ${MOST_STEPS} steps`);
        if (step.actor.component.machine === this.component.machine) onOwnStep?.(step);
      });
    };
    const source = sourceOf({
      ...(SWITCHING_ON[this.kind ?? '']?.(scenario) ?? scenario),
      until: '10s',
      topology: this.topology,
      components,
    });
    return withPlan(source, false, (plan) => runPlan({ ...plan, substitute: this.substitute }, { observe }));
  }
}

/** A migrator that asks for other steps than the classic one gets other answers. */
const IN_PLACE_OF: Readonly<Record<string, readonly string[] | undefined>> = {
  reserved: ['allocated'],
  unmapped: ['protected', 'cleaned'],
  committed: ['remapped'],
  aborted: ['restored'],
};

/** These come only with a feature that a replacement need not have. */
const ON_REQUEST = [
  ...['shootdown', 'askBack', 'revoked', 'reclaimFrom', 'lapsed', 'expired', 'scrubbed'],
  ...['revoke', 'poison', 'freeze', 'swap', 'thaw'],
];

/** What the standard chart hears under every protocol, the replacement must hear too. */
function portFlaws(component: Component, kind: keyof Components): string[] {
  const [first, ...others] = PROTOCOLS.map((protocol) => messagesHeardBy(componentsOf(protocol)[kind].machine));
  const heard = messagesHeardBy(component.machine);
  const isBrought = (type: string): boolean => 'parts' in component.ports || !ANSWERS_OF_PARTS.includes(type);
  const unheard = [...first]
    .filter(isBrought)
    .filter((type) => !ON_REQUEST.includes(type) && !IN_PLACE_OF[type]?.some((other) => heard.has(other)))
    .filter((type) => others.every((other) => other.has(type)) && !heard.has(type));
  return [
    ...misfits(component, standardComponents[kind]),
    ...(heard.has('*') ? [] : unheard.map((type) => `no state handles the message "${type}"`)),
  ];
}

/** The promises that every component must keep, as tests for any runner. */
export function contract(component: Component, options: ContractOptions = {}): Clause[] {
  const rig = new Rig(component, options);
  const { workload } = options;
  const replaced = rig.kind;
  const paging =
    replaced === 'exchanger'
      ? ([exchangeTrial.scenario, [exchangeTrial]] as const)
      : ([pagingLull, pagingTrials] as const);
  const [lull, trials] = workload ? [lullOf(workload), trialsOf(workload)] : paging;
  const clause = (name: string, flawsFound: () => string[] | Promise<string[]>): Clause => ({
    name,
    async verify() {
      const flaws = await flawsFound();
      if (flaws.length > 0) throw new Error(`${component.kind} breaks the clause "${name}": ${flaws.join('; ')}`);
    },
  });
  return [
    clause('names every action, guard and delay', () => namingFlaws(component.machine)),
    clause('handles all that its ports bring', async () => {
      const flaws = rig.kind === undefined ? [] : portFlaws(component, rig.kind);
      if (flaws.length > 0) return flaws;
      let handled = 0;
      await rig.run(lull, ({ actor }) => {
        handled = Math.max(handled, actor.handled);
      });
      return handled > 0 ? [] : ['no message reached it'];
    }),
    clause('does the same in two runs', async () => {
      const [first, second] = [await rig.run(lull), await rig.run(lull)];
      return JSON.stringify(first) === JSON.stringify(second) ? [] : ['two runs with one seed differ'];
    }),
    clause('costs no events when idle', async () => {
      const busy = new Set<string>();
      await rig.run(lull, ({ timeNs, actor }) => {
        if (timeNs >= seconds(QUIET_FROM_SECONDS)) busy.add(`${actor.name} still steps, in state ${actor.state}`);
      });
      return [...busy];
    }),
    ...trials.map(({ name, scenario, expectations }) =>
      clause(name, async () => {
        const result = await rig.run(scenario);
        const unmet = Object.entries(expectations(result, result.processes[0])).filter(([, holds]) => !holds);
        return [
          ...result.violations.map(({ invariant, message }) => `${invariant} is violated: ${message}`),
          // Pages move in each paging trial, so only a node that is never seen at rest leaves this rule nothing to judge.
          ...(workload === undefined && result.unexercised?.includes('no-leak')
            ? ['no-leak had nothing to judge: no page moved, or the node never came to rest (see the tag "resting")']
            : []),
          ...unmet.map(([expectation]) => `expected that ${expectation}`),
        ];
      }),
    ),
  ];
}
