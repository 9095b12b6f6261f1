import type { Kind } from '../../machines/kinds.js';
import type { Actor } from '../engine/actor.js';

/** From the programs down to the wire. */
const STOREYS: readonly string[] = [
  ...(['process', 'monitor', 'borrower', 'lender', 'offliner', 'migrator', 'exchanger', 'allocator'] satisfies Kind[]),
  ...(['splitter', 'writeback', 'cpu', 'copier', 'cci', 'mailbox', 'warden', 'pl', 'ddr'] satisfies Kind[]),
];

export const byStorey = (a: Actor, b: Actor): number =>
  STOREYS.indexOf(a.component.kind) - STOREYS.indexOf(b.component.kind);

/** A part's name without that of its node. */
export const nameWithin = (node: string | undefined, name: string): string =>
  node !== undefined && ['.', '/'].some((mark) => name.startsWith(node + mark)) ? name.slice(node.length + 1) : name;
