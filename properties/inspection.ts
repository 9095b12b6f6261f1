import type { Message } from '../machines/component.js';
import type { AddressSpace } from '../machines/kernel/memory/address-space.js';
import type { Probe } from '../machines/kernel/memory/memory.js';
import { frameOf, isMigrating } from '../machines/kernel/memory/page-entry.js';
import type { Check, Fact, Inspected, Inspector, PageMove } from './invariant.js';

type Hooks = { readonly [Hook in keyof Inspector]-?: NonNullable<Inspector[Hook]>[] };

function hooksOf(inspectors: readonly Inspector[]): Hooks {
  const all = <Hook extends keyof Inspector>(hook: Hook): NonNullable<Inspector[Hook]>[] =>
    inspectors.flatMap((inspector) => (inspector[hook]?.bind(inspector) as Inspector[Hook]) ?? []) as NonNullable<
      Inspector[Hook]
    >[];
  return {
    entryChanged: all('entryChanged'),
    frameChanged: all('frameChanged'),
    accessed: all('accessed'),
    migrated: all('migrated'),
    pageMoved: all('pageMoved'),
    message: all('message'),
    fact: all('fact'),
    stepped: all('stepped'),
    rested: all('rested'),
    stalled: all('stalled'),
  };
}

/** Feeds one node's tracepoints to the invariants. Its cost follows the pages that change. */
export class Inspection implements Probe {
  private readonly hooks: Hooks;
  /** The first `changes` are this step's. The list is kept, since growing one for each step costs more than the checks. */
  private readonly changedFrames: number[] = [];
  private changes = 0;

  constructor(
    private readonly node: Inspected,
    checks: readonly Check[],
    fail: (invariant: string, message: string) => void,
  ) {
    this.hooks = hooksOf(checks.map((check) => check.watch(node, (message) => fail(check.name, message))));
    node.memory.probe = this;
  }

  entryChanged(space: AddressSpace, page: number, before: number, after: number): void {
    for (const hook of this.hooks.entryChanged) hook(space, page, before, after);
    if (!isMigrating(before) || after === 0) return;
    const { map } = this.node.memory;
    const isRemote = map.isRemote(frameOf(after));
    if (isRemote !== map.isRemote(frameOf(before))) this.migrated(space, page, isRemote ? 'remote' : 'local');
  }

  frameChanged(frame: number): void {
    if (this.changes > 0 && this.changedFrames[this.changes - 1] === frame) return;
    this.changedFrames[this.changes++] = frame;
  }

  accessed(space: AddressSpace, page: number, tag: number, writes: boolean): void {
    for (const hook of this.hooks.accessed) hook(space, page, tag, writes);
  }

  message(message: Message, part: string): void {
    for (const hook of this.hooks.message) hook(message, part);
  }

  fact(fact: Fact): void {
    this.node.history.record(fact);
    for (const hook of this.hooks.fact) hook(fact);
  }

  stepped(kind: string): void {
    const { changedFrames, changes } = this;
    this.changes = 0;
    for (const hook of this.hooks.frameChanged) for (let i = 0; i < changes; i++) hook(changedFrames[i]);
    for (const hook of this.hooks.stepped) hook(kind);
  }

  rested(): void {
    for (const hook of this.hooks.rested) hook();
  }

  stalled(): void {
    for (const hook of this.hooks.stalled) hook();
  }

  private migrated(space: AddressSpace, page: number, to: PageMove['to']): void {
    for (const hook of this.hooks.migrated) hook(space, page, to);
    const mapping = this.hooks.pageMoved.length > 0 ? space.mappingAt(page) : undefined;
    if (mapping === undefined) return;
    const { name, priority } = space.identity;
    const move = { process: name, priority, buffer: mapping.name, page: page - mapping.firstPage, to };
    for (const hook of this.hooks.pageMoved) hook(move);
  }
}
