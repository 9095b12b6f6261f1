import type { World } from '../../run/world.js';
export function playInOrder(_world: World, _order: readonly string[]): void {}
