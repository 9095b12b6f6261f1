import type { ClusterView, PartView } from '../../../../properties/cluster-invariant.js';
import type { Check, Inspected } from '../../../../properties/invariant.js';
import type { Plan } from '../../../scenario/plan.js';

/** What one invariant keeps of one node, or of the cluster. */
export interface Kept {
  readonly name: string;
  readonly state: object;
  readonly isOwn: boolean;
  readonly node: Inspected | undefined;
}

/** These hooks are called at the same points of a run in whichever order its other steps come. */
const OF_ANY_ORDER = new Set(['settled', 'pageMoved']);

type Watcher = { readonly state?: object };

/** Stands between a world and its invariants, to find their state, and to see what users' own are told. */
export class Watchers {
  readonly kept: Kept[] = [];
  /** The user's invariants that declare no state, and so may keep some in a closure. */
  readonly undeclared = new Set<string>();
  /** The invariants that have had something to judge since this was last cleared. */
  readonly judged = new Set<string>();
  /** One of the user's can see an order that the search would otherwise prune. */
  seeEveryOrder = false;
  /** Called before each hook of a user's invariant. */
  beforeHook: (kept: Kept) => void = () => {};
  /** Told all that an invariant with no declared state gets to know: a hook and its arguments, or that it has looked. */
  onHistory: (news: readonly unknown[] | 'look') => void = () => {};
  onClock: (reader: string) => void = () => {};

  of(plan: Plan): Plan {
    return { ...plan, invariants: plan.invariants.map((check) => this.watched(check)) };
  }

  private watched(check: Check): Check {
    const { name, watch, watchCluster, isOwn } = check;
    const noting = (judged: () => void) => (): void => {
      this.judged.add(name);
      judged();
    };
    return {
      ...check,
      watch:
        watch &&
        ((node, fail, judged) =>
          this.keep(check, watch(isOwn ? this.spiedNode(node, name) : node, fail, noting(judged)), node)),
      watchCluster:
        watchCluster &&
        ((cluster, fail, judged) =>
          this.keep(check, watchCluster(isOwn ? this.spiedCluster(cluster, name) : cluster, fail, noting(judged)))),
    };
  }

  private keep<Hooks extends Watcher>({ name, isOwn = false }: Check, watcher: Hooks, node?: Inspected): Hooks {
    const { state } = watcher;
    const kept = state && { name: `the invariant "${name}"${node ? ` on ${node.name}` : ''}`, state, isOwn, node };
    if (kept !== undefined) this.kept.push(kept);
    if (!isOwn) return watcher;
    const hooks = Object.entries<unknown>(Object(watcher)).flatMap(([hook, call]) => {
      if (typeof call !== 'function') return [];
      if (kept === undefined) this.undeclared.add(name);
      this.seeEveryOrder ||= !OF_ANY_ORDER.has(hook);
      const spied = (...args: unknown[]): void => {
        if (kept === undefined) this.onHistory([name, node?.name, hook, ...args]);
        else this.beforeHook(kept);
        call(...args);
      };
      return [[hook, spied]];
    });
    return Object.fromEntries(hooks);
  }

  private looks(name: string): void {
    if (this.undeclared.has(name)) this.onHistory('look');
  }

  private clock(nowNs: () => number, name: string): () => number {
    return () => {
      this.onClock(`the invariant "${name}"`);
      return nowNs();
    };
  }

  private spiedNode(node: Inspected, name: string): Inspected {
    const network = { ...node.network, nowNs: this.clock(node.network.nowNs, name) };
    return new Proxy(node, {
      get: (_, key) => {
        if (key !== 'name') this.looks(name);
        return key === 'network' ? network : Reflect.get(node, key);
      },
    });
  }

  private spiedCluster(cluster: ClusterView, name: string): ClusterView {
    const looking =
      <Args extends unknown[], Answer>(ask: (...args: Args) => Answer) =>
      (...args: Args): Answer => {
        this.looks(name);
        return ask(...args);
      };
    const parts = cluster.parts.map(
      (part): PartView => ({
        ...part,
        isIn: looking(part.isIn),
        isDown: looking(part.isDown),
        context: looking(part.context),
      }),
    );
    return {
      parts,
      nowNs: this.clock(cluster.nowNs, name),
      part: (wanted) => parts[cluster.parts.indexOf(cluster.part(wanted))],
    };
  }
}
