import type { ClusterView, PartView } from '../../../../properties/cluster-invariant.js';
import type { Check, Fail, Inspected } from '../../../../properties/invariant.js';
import type { Plan } from '../../../scenario/plan.js';
import { Tape } from './tape.js';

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
type Watch<View, Hooks> = (view: View, fail: Fail, judged: () => void) => Hooks;

/** How a user's invariant is let look at the world. */
interface Spy {
  /** For a question whose answer is plain data. */
  ask<Args extends unknown[], Answer>(question: (...args: Args) => Answer): (...args: Args) => Answer;
  /** Before it is given anything else. */
  look(): void;
  clock(nowNs: () => number): () => number;
}

function spiedNode(node: Inspected, { ask, look, clock }: Spy): Inspected {
  const { name, freeShare, processes } = node;
  const summary = { name, freeShare: ask(freeShare), processes: ask(processes), nowNs: clock(node.network.nowNs) };
  return new Proxy(node, {
    get(_, key) {
      if (Object.hasOwn(summary, key)) return Reflect.get(summary, key);
      look();
      return key === 'network' ? { ...node.network, nowNs: summary.nowNs } : Reflect.get(node, key);
    },
  });
}

function spiedCluster(cluster: ClusterView, { ask, look, clock }: Spy): ClusterView {
  const parts = cluster.parts.map(
    (part): PartView => ({
      ...part,
      isIn: ask(part.isIn),
      isDown: ask(part.isDown),
      context() {
        look();
        return part.context();
      },
    }),
  );
  return { parts, nowNs: clock(cluster.nowNs), part: (wanted) => parts[cluster.parts.indexOf(cluster.part(wanted))] };
}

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
  private readonly tapes: Tape[] = [];

  /** With `usesTapes`, an invariant that is seldom called needs to declare no state. */
  constructor(private readonly usesTapes: boolean) {}

  /** Some invariant's state cannot be restored. */
  get hideState(): boolean {
    return this.undeclared.size > 0 || this.tapes.some(({ isSpoilt }) => isSpoilt);
  }

  of(plan: Plan): Plan {
    const invariants = plan.invariants.map((check) => ({
      ...check,
      watch: check.watch && this.watched(check, check.watch, spiedNode),
      watchCluster: check.watchCluster && this.watched(check, check.watchCluster, spiedCluster),
    }));
    return { ...plan, invariants };
  }

  private watched<View extends Inspected | ClusterView, Hooks extends Watcher>(
    { name, isOwn = false }: Check,
    watch: Watch<View, Hooks>,
    spied: (view: View, spy: Spy) => View,
  ): Watch<View, Hooks> {
    return (view, fail, judged) => {
      const node = 'memory' in view ? (view as Inspected) : undefined;
      const keep = (state: object): Kept =>
        this.kept[
          this.kept.push({ name: `the invariant "${name}"${node ? ` on ${node.name}` : ''}`, state, isOwn, node }) - 1
        ];
      const noteJudged = (): void => {
        this.judged.add(name);
        judged();
      };
      if (!isOwn) {
        const watcher = watch(view, fail, noteJudged);
        if (watcher.state !== undefined) keep(watcher.state);
        return watcher;
      }
      const tape = new Tape((own) =>
        watch(
          spied(view, this.spy(name, own)),
          (message) => own.isRewinding || fail(message),
          () => own.isRewinding || noteJudged(),
        ),
      );
      return this.hooksOf(name, node, tape, keep) as Hooks;
    };
  }

  private hooksOf(name: string, node: Inspected | undefined, tape: Tape, keep: (state: object) => Kept): Watcher {
    const { watcher, hooks } = tape;
    const isTaped = watcher.state === undefined && this.usesTapes && tape.isShort;
    const state = isTaped ? tape.state : (watcher as Watcher).state;
    const kept = state && keep(state);
    if (isTaped) this.tapes.push(tape);
    if (kept === undefined && hooks.length > 0) this.undeclared.add(name);
    this.seeEveryOrder ||= hooks.some((hook) => !OF_ANY_ORDER.has(hook));
    const spied =
      (hook: string) =>
      (...args: unknown[]): void => {
        if (kept !== undefined) this.beforeHook(kept);
        else this.onHistory(tape.seesAll ? 'look' : [name, node?.name, hook, ...args]);
        if (isTaped) tape.call(hook, args);
        else (watcher[hook] as (...args: unknown[]) => void)(...args);
      };
    return Object.fromEntries(hooks.map((hook) => [hook, spied(hook)]));
  }

  private spy(name: string, tape: Tape): Spy {
    const noteLook = (): void => {
      if (this.undeclared.has(name)) this.onHistory('look');
    };
    return {
      ask:
        (question) =>
        (...args) => {
          noteLook();
          return tape.answer(() => question(...args));
        },
      look() {
        noteLook();
        tape.noteBlind();
      },
      clock: (nowNs) => () => {
        this.onClock(`the invariant "${name}"`);
        return nowNs();
      },
    };
  }
}
