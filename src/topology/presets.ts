import type { ClusterBuilder } from './builder.js';

export interface PresetOptions {
  readonly nodes: number;
  /** Of each node, in bytes. */
  readonly memory: number;
  readonly lends: number;
}

export interface Preset {
  readonly name: string;
  readonly description: string;
  readonly defaultNodes: number;
  wire(cluster: ClusterBuilder, options: PresetOptions): void;
}

const testbed: Preset = {
  name: 'testbed',
  description: "The thesis's two boards on one switch, each lending the other 256 MiB.",
  defaultNodes: 2,
  wire(cluster, { nodes, memory, lends }) {
    const hub = cluster.switch('switch0');
    for (let i = 0; i < nodes; i++) cluster.connect(cluster.node(`node${i}`, { memory, lends }).pl.net, hub.port(i));
  },
};

export const presets: readonly Preset[] = [testbed];
