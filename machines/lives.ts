import type { Component } from './component.js';
import { loanLife } from './lending/loan.js';
import type { Life } from './life.js';

/** The kinds of part that keep things with a life. A replacement of such a part keeps the same things. */
const KEPT = new Map<string, readonly Life[]>([
  ['allocator', [loanLife]],
  ['lender', [loanLife]],
]);

export const lives: readonly Life[] = [...new Set([...KEPT.values()].flat())];

export const livesKeptBy = ({ kind }: Pick<Component, 'kind'>): readonly Life[] => KEPT.get(kind) ?? [];
