import { Account } from '../../machines/user/process/account.js';
import { Program } from '../../properties/witness/program.js';
import { type Chance, chance } from '../engine/chance.js';
import { WiringError } from '../engine/errors.js';
import { Engine } from '../engine/simulation.js';
import type { Plan, ProcessPlan } from '../scenario/plan.js';
import { unknownName } from '../text/choice.js';
import { errorAt, type Path } from '../text/source.js';
import { Cluster } from '../topology/cluster.js';
import type { Node, PartOf } from '../topology/node.js';
import { Faults } from './events.js';
import { Inspections } from './judging/inspections.js';
import { armSleeps, witnessed } from './judging/programs.js';

export interface WorldProcess {
  readonly plan: ProcessPlan;
  readonly node: Node;
  readonly part: PartOf<'process'>;
  readonly account: Account;
  readonly program: Program;
}

/** A plan, built and ready to run: its cluster, its processes, its events and its invariants. */
export class World {
  readonly sim: Engine;
  readonly cluster: Cluster;
  readonly processes: readonly WorldProcess[];
  readonly inspections: Inspections;
  readonly faults: Faults;

  constructor(readonly plan: Plan) {
    this.sim = new Engine(plan.seed, plan.substitute);
    this.cluster = new Cluster(this.sim, plan.settings);
    this.blamingTopology(() => {
      plan.topology(this.cluster);
      this.cluster.finish();
    });
    this.processes = this.blamingTopology(() => plan.processes.map((process) => this.addProcess(process)));
    this.inspections = new Inspections(this.cluster, this.processes, plan.invariants);
    this.faults = new Faults(this);
    for (const process of this.processes) armSleeps(this, process);
  }

  /** Observers must subscribe before this. */
  start(): void {
    this.blamingTopology(() => this.sim.start());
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
    const process = this.processes.find(({ plan }) => plan.name === name);
    if (process !== undefined) return process;
    throw errorAt(
      this.plan.source,
      path,
      unknownName(
        'process',
        name,
        this.processes.map(({ plan }) => plan.name),
      ),
    );
  }

  private addProcess(plan: ProcessPlan): WorldProcess {
    const node = plan.node === undefined ? this.cluster.nodes[0] : this.nodeNamed(plan.node, [...plan.path, 'node']);
    if (node.localFrames === 0 && node.memory.map.windows.length === 0 && !this.plan.settings.recallable) {
      const reason = `node "${node.name}" lends all its memory, so "${plan.name}" cannot run on it`;
      throw errorAt(this.plan.source, [...plan.path, 'node'], reason);
    }
    const account = new Account();
    let luck: Chance | undefined;
    const random = (): number => {
      luck ??= chance(this.plan.seed, plan.name);
      return luck.fraction();
    };
    const program = new Program(plan, account);
    const workload = witnessed(program, (next) => this.inspections.advanced(part.actor, program, next));
    const part: PartOf<'process'> = node.addProcess({ ...plan, workload, account, random });
    return { plan, node, account, program, part };
  }

  private blamingTopology<Built>(build: () => Built): Built {
    try {
      return build();
    } catch (error) {
      throw error instanceof WiringError ? errorAt(this.plan.source, ['topology'], error.message) : error;
    }
  }
}
