import type { Sequence } from '../../chart/sequence/sequence.js';
import type { Actor } from '../../engine/actor.js';
import type { World } from '../../run/world.js';
import { formatCount } from '../../text/format.js';
import { actorsIn, diagramOf, LEFT_OUT } from './diagram.js';
import { type Happening, isExchange, watchExchanges } from './exchanges.js';
import { POOL_EXTENT, poolRow } from './pool-rows.js';

/** A run of this many rows is drawn whole. More would pass the 50,000 characters that Mermaid takes. */
const MOST_ROWS = 200;
const MOST_LANES = 16;
/** Of a longer run's rows, so many are its last. */
const LAST_ROWS = { pass: 25, failure: 100 };
/** The latest rows are kept in case they lead up to a violation, though most may be another node's. */
const RECENT_ROWS = 4000;
/** A gap of so few rows is drawn, and not remarked on. */
const SHORT_GAP_ROWS = 3;

interface Numbered {
  readonly number: number;
  readonly happening: Happening;
}

function lanesFit(lanes: Set<Actor>, { happening }: Numbered): boolean {
  const more = actorsIn(happening).filter((actor) => !lanes.has(actor));
  if (lanes.size + more.length > MOST_LANES) return false;
  for (const actor of more) lanes.add(actor);
  return true;
}

/** Two rows of one shape differ only in their numbers. */
const shapeOf = (happening: Happening): string =>
  isExchange(happening)
    ? [
        happening.from?.name,
        happening.to.name,
        happening.type,
        happening.state,
        happening.detail.replace(/[\d,. -]+|s\b/g, ''),
      ].join()
    : happening.text;

/**
 * Draws a run up to its violation, in bounded memory. Of a long run it keeps the end, and the first row of each shape
 * on the first node that runs a process. Of a long run that passes, in a pool with a warden, it follows the loans.
 */
export class RunSequence {
  private recent: Numbered[] = [];
  private readonly firsts: Numbered[] = [];
  private readonly shapes = new Set<string>();
  private readonly homes: ReadonlyMap<Actor, object>;
  private readonly ofPool: Numbered[] = [];
  private poolRows = 0;
  private rows = 0;
  private hasFailed = false;

  /** A replay is drawn up to the violation that it was saved for. */
  constructor(
    private readonly world: World,
    private readonly awaited?: string,
  ) {
    this.homes = new Map(world.cluster.nodes.flatMap((node) => node.actors.map((actor) => [actor, node] as const)));
    watchExchanges(world, (happening) => this.add(happening));
  }

  /** `ending` is why the run stopped short, if it did. */
  sequence(title: string, ending?: string): Sequence {
    if (ending !== undefined) this.add({ timeNs: this.world.sim.nowNs, look: 'violation', text: ending });
    const isWhole =
      this.rows <= MOST_ROWS && new Set(this.recent.flatMap(({ happening }) => actorsIn(happening))).size <= MOST_LANES;
    const isOfPool = !isWhole && !this.hasFailed && this.poolRows > 0;
    const kept = isWhole ? this.recent : isOfPool ? this.poolExcerpt() : this.excerpt();
    const happenings = kept.flatMap(({ number, happening }, place): Happening[] => {
      const missing = number - (kept[place - 1]?.number ?? -1) - 1;
      const text = `${formatCount(missing)} ${missing === 1 ? 'step is' : 'steps are'} left out`;
      return missing > 0 ? [{ timeNs: happening.timeNs, look: 'gap', text }, happening] : [happening];
    });
    const extent = isOfPool
      ? POOL_EXTENT
      : `It has ${formatCount(kept.length)} of ${formatCount(this.rows)} steps: the first of each sort, and the last.`;
    return diagramOf(this.world, happenings, title, isWhole ? LEFT_OUT : `${LEFT_OUT} ${extent}`);
  }

  private add(happening: Happening): void {
    if (this.hasFailed) return;
    const row = { number: this.rows++, happening };
    if (this.recent.push(row) === 2 * RECENT_ROWS) this.recent = this.recent.slice(RECENT_ROWS);
    if (this.world.plan.settings.isGuarded) this.addToPool(happening);
    const isViolation = !isExchange(happening) && happening.look === 'violation';
    this.hasFailed = isViolation && (this.awaited === undefined || happening.text.includes(`breaks ${this.awaited}:`));
    if (this.firsts.length >= MOST_ROWS || !this.concerns(this.world.processes[0]?.node, happening)) return;
    if (this.shapes.size === this.shapes.add(shapeOf(happening)).size) return;
    const gap = row.number - (this.firsts.at(-1)?.number ?? -1) - 1;
    this.firsts.push(...this.recent.slice(gap <= SHORT_GAP_ROWS ? -1 - gap : -1));
  }

  /** Keeps the first rows and the latest, half and half. */
  private addToPool(step: Happening): void {
    const happening = poolRow(this.world.cluster, step);
    if (happening === undefined) return;
    if (this.ofPool.push({ number: this.poolRows++, happening }) > MOST_ROWS) this.ofPool.splice(MOST_ROWS / 2, 1);
  }

  private poolExcerpt(): Numbered[] {
    const lanes = new Set<Actor>();
    return this.ofPool.filter((row) => lanesFit(lanes, row));
  }

  /** In a cluster of a few nodes, everything does. */
  private concerns(node: object | undefined, happening: Happening): boolean {
    if (node === undefined || !isExchange(happening) || this.world.cluster.nodes.length <= 3) return true;
    return actorsIn(happening).some((actor) => (this.homes.get(actor) ?? node) === node);
  }

  private excerpt(): Numbered[] {
    const culprit = this.recent.flatMap(({ happening }) => actorsIn(happening)).at(-1);
    const node = this.hasFailed ? culprit && this.homes.get(culprit) : this.world.processes[0]?.node;
    const lanes = new Set<Actor>();
    const last = this.recent
      .filter(({ happening }) => this.concerns(node, happening))
      .slice(-LAST_ROWS[this.hasFailed ? 'failure' : 'pass'])
      .reverse()
      .filter((row) => lanesFit(lanes, row))
      .reverse();
    const firsts = this.firsts.filter((row) => row.number < (last[0]?.number ?? Infinity) && lanesFit(lanes, row));
    return [...firsts.slice(0, MOST_ROWS - last.length), ...last];
  }
}
