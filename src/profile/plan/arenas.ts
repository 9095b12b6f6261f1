// What a program carves from an arena of its own can only go where the whole arena goes.
import { sum } from '../../../machines/sum.js';
import type { Confirm } from '../advice.js';
import type { Placement } from '../timing/bench.js';

/** An arena follows the advice, untried, if no more of it than this is to stay local. */
const STRAY_SHARE = 0.02;
/** Each try is a simulation. */
const MOST_TRIED = 8;

export interface Arena {
  readonly rule: { isFar: boolean };
  readonly pages: readonly number[];
  readonly lines: number;
  /** Of its lines, those of objects that are advised remote. */
  readonly advisedLines: number;
}

/**
 * Adds to the placement each arena that holds advised objects, as long as all that is far stays within the budget.
 * Returns the slowdown, if that has made objects far which the advice leaves local.
 */
export function placeArenas(
  arenas: readonly Arena[],
  placement: Placement,
  costsNs: Float64Array,
  within: number,
  confirm: Confirm,
): number | undefined {
  const isAdvised = ({ lines, advisedLines }: Arena): boolean => advisedLines >= (1 - STRAY_SHARE) * lines;
  const add = ({ pages }: Arena, to: Placement): Placement => {
    for (const page of pages) to[page] = 1;
    return to;
  };
  const place = (arena: Arena): void => {
    add(arena, placement);
    arena.rule.isFar = true;
  };
  const costOf = ({ pages, lines }: Arena): number => sum([...new Set(pages)].map((page) => costsNs[page])) / lines;
  const wanted = arenas.filter(({ advisedLines }) => advisedLines > 0);
  wanted.filter(isAdvised).forEach(place);
  const mixed = wanted.filter((arena) => !isAdvised(arena)).sort((a, b) => b.advisedLines - a.advisedLines);
  let slowdown: number | undefined;
  for (const arena of mixed.slice(0, MOST_TRIED).sort((a, b) => costOf(a) - costOf(b))) {
    const tried = confirm(add(arena, placement.slice())).slowdown;
    if (tried > 1 + within) continue;
    place(arena);
    slowdown = tried;
  }
  return slowdown;
}
