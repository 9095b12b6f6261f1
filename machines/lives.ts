import type { Component } from './component.js';
import { frameLife } from './kernel/memory/frame-life.js';
import { loanLife } from './lending/loan.js';
import type { Life } from './life.js';

/** The kinds of part that keep things with a life. A replacement of such a part keeps the same things. */
const KEPT = new Map<string, readonly Life[]>([
  ['allocator', [frameLife, loanLife]],
  ['lender', [loanLife]],
]);

export const lives: readonly Life[] = [...new Set([...KEPT.values()].flat())];

export const livesKeptBy = ({ kind }: Pick<Component, 'kind'>): readonly Life[] => KEPT.get(kind) ?? [];
