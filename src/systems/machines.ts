import type { Component } from '../../machines/component.js';
import { chiplets } from '../../machines/hardware/chiplets/chiplets.js';
import { gateway } from '../../machines/hardware/gateway/gateway.js';
import { splitter } from '../../machines/kernel/threads/splitter.js';
import { writeback } from '../../machines/kernel/threads/writeback.js';
import { lives } from '../../machines/lives.js';
import { swapper } from '../../machines/rivals/kram/swapper.js';
import { extendedCache } from '../../machines/rivals/legoos/extended-cache.js';
import { fpga } from '../../machines/rivals/pberry/fpga.js';
import { structureComponents } from '../../machines/structures/index.js';
import { componentsOf, migrators, type Protocol } from '../topology/parts.js';

/** Every built-in machine that has a name of its own: a cluster's, then those that other systems add. */
export const builtInComponents = (protocol: Protocol = 'hardened'): Pick<Component, 'kind' | 'machine'>[] => [
  ...Object.values(componentsOf(protocol)),
  ...(['batched', 'transactional'] as const).map((kind) => ({ kind, machine: migrators[kind].machine })),
  ...lives,
  ...[splitter, writeback],
  ...[swapper, fpga, extendedCache],
  gateway,
  chiplets,
  ...structureComponents,
];
