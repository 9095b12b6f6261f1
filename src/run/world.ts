import { walksCaches } from '../../machines/hardware/platform.js';
import { Account } from '../../machines/user/process/account.js';
import type { Callees } from '../../machines/user/site.js';
import { Program } from '../../properties/witness/program.js';
import { type Chance, chance } from '../engine/chance.js';
import { WiringError } from '../engine/errors.js';
import { Engine } from '../engine/simulation.js';
import { Socket } from '../engine/socket.js';
import type { Plan, ProcessPlan } from '../scenario/plan.js';
import { unknownName } from '../text/choice.js';
import { errorAt, type Path } from '../text/source.js';
import { Cluster } from '../topology/cluster.js';
import type { Node, PartOf } from '../topology/node.js';
import { ProcessSite } from '../topology/site.js';
import { LEADER } from '../workloads/script/script.js';
import { type HostDecisions, watchDecisions } from './decisions.js';
import { Faults } from './events/faults.js';
import { type Hosted, watchHosting } from './hosting.js';
import { Inspections } from './judging/inspections.js';
import type { ProgramRun } from './judging/program-run.js';
import { armSleeps, witnessed } from './judging/programs.js';
import { auditSends } from './send-audit.js';

export interface WorldProcess {
  readonly plan: ProcessPlan;
  readonly node: Node;
  readonly part: PartOf<'process'>;
  readonly account: Account;
  readonly program: Program;
  readonly run: ProgramRun;
}

/** A plan, built and ready to run: its cluster, its processes, its events and its invariants. */
export class World {
  readonly sim: Engine;
  readonly cluster: Cluster;
  /** With every thread but a process's first as one more. */
  readonly processes: readonly WorldProcess[];
  readonly inspections: Inspections;
  readonly faults: Faults;
  readonly decisions: readonly HostDecisions[];
  readonly hosted: ReadonlyMap<Node, Hosted>;
  /** Ctrl-C ends its run with an `Interruption`, and leaves it to be read. */
  isInterruptible = false;
  private readonly brought = new Map<ProcessPlan, { readonly site: ProcessSite; readonly callees: Callees }>();

  constructor(readonly plan: Plan) {
    this.sim = new Engine(plan.seed, plan.substitute);
    if (process.env.FARPAGE_AUDIT_SENDS === '1') auditSends(this.sim);
    this.cluster = new Cluster(this.sim, plan.settings);
    this.blamingTopology(() => {
      plan.topology(this.cluster);
      this.cluster.finish(() => {
        for (const process of plan.processes) this.addParts(process);
      });
    });
    this.processes = this.blamingTopology(() => this.addProcesses());
    this.inspections = new Inspections(this.cluster, this.processes, plan.invariants);
    this.decisions = watchDecisions(this.cluster);
    this.hosted = watchHosting(this.cluster);
    this.faults = new Faults(this);
    for (const process of this.processes) armSleeps(this, process);
  }

  get wholeProcesses(): WorldProcess[] {
    return this.processes.filter(({ plan }) => plan.thread === undefined);
  }

  /** Observers must subscribe before this. */
  start(): void {
    this.blamingTopology(() => this.sim.start());
  }

  run(untilNs?: number, pauses?: () => boolean): boolean {
    return this.blamingTopology(() => this.sim.run(untilNs, pauses));
  }

  nodeNamed(name: string, path: Path): Node {
    const node = this.cluster.find(name);
    if (node !== undefined) return node;
    throw errorAt(
      this.plan.source,
      path,
      unknownName(
        'node',
        name,
        this.cluster.nodes.map((known) => known.name),
      ),
    );
  }

  processNamed(name: string, path: Path): WorldProcess {
    const process = this.wholeProcesses.find(({ plan }) => plan.name === name);
    if (process !== undefined) return process;
    throw errorAt(
      this.plan.source,
      path,
      unknownName(
        'process',
        name,
        this.wholeProcesses.map(({ plan }) => plan.name),
      ),
    );
  }

  private homeOf({ name, node, path }: ProcessPlan): Node {
    if (this.cluster.nodes.length === 0)
      throw errorAt(this.plan.source, path, `the topology has no node for "${name}" to run on`);
    return node === undefined ? this.cluster.nodes[0] : this.nodeNamed(node, [...path, 'node']);
  }

  private addParts(plan: ProcessPlan): void {
    const { workload, name, path } = plan;
    if (workload.parts === undefined) return;
    const site = new ProcessSite(this.cluster, this.homeOf(plan), name);
    const callees = this.blaming([...path, 'workload'], () => workload.parts?.(site) ?? {});
    this.brought.set(plan, { site, callees });
  }

  private connectCallees({ name, path }: ProcessPlan, part: PartOf<'process'>, node: Node, callees: Callees): void {
    for (const [callee, plug] of Object.entries(callees)) {
      if (part.parts === undefined)
        throw errorAt(this.plan.source, ['components', 'process'], `it lacks the port "parts", which "${name}" needs`);
      if (!(plug instanceof Socket && node.actors.includes(plug.actor)))
        throw errorAt(this.plan.source, [...path, 'workload'], `"${callee}" is not a port on the node of "${name}"`);
      this.sim.connect(part.parts() as Socket, plug);
    }
  }

  private addProcesses(): WorldProcess[] {
    const added = new Map<string | undefined, WorldProcess>();
    for (const plan of this.plan.processes)
      added.set(plan.name, this.addProcess(plan, added.get(plan.thread?.process)));
    return [...added.values()];
  }

  private calleesOfThread({ path, name }: ProcessPlan, { part }: WorldProcess): Callees {
    if (part.threads !== undefined) return { [LEADER]: part.threads() as Socket };
    throw errorAt(this.plan.source, path, `the process component lacks the port "threads", which "${name}" needs`);
  }

  private addProcess(plan: ProcessPlan, leader: WorldProcess | undefined): WorldProcess {
    const node = this.homeOf(plan);
    const { site, callees = leader ? this.calleesOfThread(plan, leader) : {} } = this.brought.get(plan) ?? {};
    if (node.localFrames === 0 && node.memory.map.windows.length === 0 && !this.plan.settings.recallable) {
      const reason = `node "${node.name}" lends all its memory, so "${plan.name}" cannot run on it`;
      throw errorAt(this.plan.source, [...plan.path, 'node'], reason);
    }
    const account = leader?.account ?? new Account();
    let luck: Chance | undefined;
    const random = (): number => {
      luck ??= chance(this.plan.seed, plan.name);
      return luck.fraction();
    };
    const program = new Program(plan, account, leader?.program);
    for (const { memory } of site?.lenders ?? []) program.lendersOfParts.push(memory.map.node);
    const [workload, run] = witnessed(program, node.settings.platform, (next) =>
      this.inspections.advanced(part.actor, program, next),
    );
    const part: PartOf<'process'> = node.addProcess({
      ...plan,
      workload,
      account,
      random,
      weights: this.weightsOf(plan, node),
      tableTier: this.tableTierOf(plan, node),
      callees: Object.keys(callees),
    });
    this.connectCallees(plan, part, node, callees);
    return { plan, node, account, program, run, part };
  }

  /** A server's local tier also goes by the name that it was given. */
  private tierNamed(name: string, { proc }: Node, path: Path): number {
    const tiers = proc.tiers().map((tier) => tier.name);
    const tier = name === this.plan.tiers?.[0].name ? 0 : tiers.indexOf(name);
    if (tier < 0) throw errorAt(this.plan.source, path, unknownName('tier', name, tiers), name);
    return tier;
  }

  private weightsOf({ interleave, path }: ProcessPlan, node: Node): number[] | undefined {
    if (interleave === undefined) return undefined;
    const weights = node.proc.tiers().map(() => 0);
    for (const [name, weight] of Object.entries(interleave))
      weights[this.tierNamed(name, node, [...path, 'interleave'])] += weight;
    return weights;
  }

  private tableTierOf({ pageTables, path }: ProcessPlan, node: Node): number | undefined {
    if (pageTables === undefined) return undefined;
    const reason =
      'it would have no effect, since only an out-of-order core with "tlb.walkers" reads page tables from memory';
    if (!walksCaches(node.settings.platform)) throw errorAt(this.plan.source, [...path, 'pageTables'], reason);
    return this.tierNamed(pageTables, node, [...path, 'pageTables']);
  }

  private blamingTopology<Built>(build: () => Built): Built {
    return this.blaming(['topology'], build);
  }

  private blaming<Built>(path: Path, build: () => Built): Built {
    try {
      return build();
    } catch (error) {
      throw error instanceof WiringError ? errorAt(this.plan.source, path, error.message) : error;
    }
  }
}
