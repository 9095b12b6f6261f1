import * as z from 'zod';
import { GiB, MiB } from '../../machines/units.js';
import { WiringError } from '../engine/errors.js';
import { LIMITS } from '../limits.js';
import { label, namedIn, unknownName } from '../text/choice.js';
import { bandwidth, size, time } from '../text/quantities.js';
import { errorAt, type Path, type Source } from '../text/source.js';
import type { ClusterBuilder, ClusterNode, ClusterSwitch, NodeOptions, Topology } from '../topology/builder.js';
import { presets } from '../topology/presets.js';
import { readNodePlatform } from './node-platform.js';
import { blamed } from './own/blame.js';
import { platformSchema } from './platform.js';
import { serverKeys } from './server.js';
import { validate } from './validate.js';

const presetKeys = z.strictObject({
  kind: namedIn('topology', presets).prefault('testbed'),
  nodes: z.int().min(1).max(LIMITS.nodes).optional(),
  memory: size.default(2 * GiB),
  lends: size.default(256 * MiB),
  reroute: time.optional(),
});

const linkOptions = z.strictObject({ latency: time.optional(), bandwidth: bandwidth.optional() });

const graphWith = <Platform extends z.ZodType>(platform: Platform) =>
  z.strictObject({
    nodes: z
      .array(
        z.strictObject({ name: label, memory: size.optional(), lends: size.optional(), platform: platform.optional() }),
      )
      .min(1)
      .max(LIMITS.nodes),
    switches: z.array(label).max(LIMITS.nodes).default([]),
    links: z.array(z.tuple([label, label, linkOptions.optional()])).default([]),
    borrow: z.record(z.string(), z.array(label)).optional(),
    reroute: time.optional(),
  });

/** A node's platform is read once it has been laid over the scenario's. */
const graphKeys = graphWith(z.custom<NodeOptions['platform']>());

/** The forms that a topology has in a file. A module may also give a function. */
export const writtenTopology = z.union([
  namedIn('topology', presets),
  presetKeys,
  graphWith(platformSchema),
  serverKeys,
]);

function wireGraph(cluster: ClusterBuilder, graph: z.output<typeof graphKeys>, source: Source): void {
  const placing = <Result>(path: Path, wire: () => Result): Result => {
    try {
      return wire();
    } catch (error) {
      throw error instanceof WiringError ? errorAt(source, ['topology', ...path], error.message) : error;
    }
  };
  const nodes = new Map<string, ClusterNode>();
  const switches = new Map<string, ClusterSwitch>();
  const nodeNamed = (name: string, known: Iterable<string> = nodes.keys(), what = 'node'): ClusterNode => {
    const node = nodes.get(name);
    if (node === undefined) throw new WiringError(unknownName(what, name, [...known]));
    return node;
  };
  const plugOf = (name: string): ClusterNode['pl']['net'] =>
    switches.get(name)?.port() ??
    (nodes.get(name) ?? nodeNamed(name, [...nodes.keys(), ...switches.keys()], 'node or switch')).pl.net;

  for (const [i, { name, ...options }] of graph.nodes.entries())
    nodes.set(
      name,
      placing(['nodes', i], () => cluster.node(name, options)),
    );
  for (const [i, name] of graph.switches.entries())
    switches.set(
      name,
      placing(['switches', i], () => cluster.switch(name)),
    );
  for (const [i, [a, b, options]] of graph.links.entries())
    placing(['links', i], () => cluster.connect(plugOf(a), plugOf(b), options));
  if (graph.reroute !== undefined) cluster.reroute(graph.reroute);
  // An empty `borrow` says that nobody borrows, which is not the default.
  if (graph.borrow !== undefined) cluster.borrow(nodeNamed(graph.nodes[0].name));
  for (const [name, lenders] of Object.entries(graph.borrow ?? {})) {
    placing(['borrow', name], () => cluster.borrow(nodeNamed(name), ...lenders.map((lender) => nodeNamed(lender))));
  }
}

export function readTopology(written: unknown, source: Source): Topology {
  if (typeof written === 'function') return blamed('the topology', written as Topology);
  const { kind, nodes } = Object(written);
  if (
    kind === undefined &&
    (Array.isArray(nodes) || ['links', 'switches', 'borrow'].some((key) => key in Object(written)))
  ) {
    const graph = validate(graphKeys, written, source, ['topology']);
    for (const [i, { platform }] of graph.nodes.entries())
      if (platform !== undefined) readNodePlatform(platform, source, source, ['topology', 'nodes', i, 'platform']);
    return (cluster) => wireGraph(cluster, graph, source);
  }
  if (typeof written === 'string') validate(namedIn('topology', presets), written, source, ['topology']);
  const keys = validate(presetKeys, typeof written === 'string' ? { kind: written } : (written ?? {}), source, [
    'topology',
  ]);
  return (cluster) => {
    keys.kind.wire(cluster, { ...keys, nodes: keys.nodes ?? keys.kind.defaultNodes });
    if (keys.reroute !== undefined) cluster.reroute(keys.reroute);
  };
}
