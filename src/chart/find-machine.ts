import type { AnyStateMachine } from 'xstate';
import { InputError } from '../input-error.js';
import { World } from '../run/world.js';
import { isReplaced, withPlan } from '../scenario/plan.js';
import { importModule, isModule, loadSource } from '../scenario/reading/load.js';
import { builtInComponents } from '../systems/machines.js';
import { unknownName } from '../text/choice.js';
import { PROTOCOLS, type Protocol, standardComponents } from '../topology/parts.js';
import { watchSends } from './watch-sends.js';

type Machines = Map<string, AnyStateMachine>;

/** Goes by shape, since a module may have brought its own copy of xstate. */
export function machineIn(value: unknown): AnyStateMachine | undefined {
  const { root, machine } = Object(value) as { root?: { transitions?: unknown }; machine?: unknown };
  if (root?.transitions instanceof Map) return value as AnyStateMachine;
  return machine === undefined ? undefined : machineIn(machine);
}

const machinesOfScenario = async (file: string): Promise<Machines> =>
  withPlan(await loadSource(file), false, (plan) => {
    // A replacement is the scenario's even if no part is made of it, as none is of `process` without one.
    const replaced = Object.entries(plan.settings.components).flatMap(([kind, each]) =>
      isReplaced(plan, kind) ? each : [],
    );
    const world = new World(plan);
    watchSends(world);
    const components = [...replaced, ...[...world.sim.actors.values()].map(({ component }) => component)];
    return new Map(components.map(({ kind, machine }) => [kind, machine]));
  });

const standardMachines = (protocol: Protocol): Machines =>
  new Map(builtInComponents(protocol).map(({ kind, machine }) => [kind, machine]));

const isScenarioLike = (value: unknown): boolean =>
  machineIn(value) === undefined &&
  ['processes', 'topology', 'components', 'kernel'].some((key) => key in Object(value));

/** What a module exports and, if it is a scenario, what its cluster is made of. */
async function machinesOf(file: string): Promise<Machines> {
  const exported = isModule(file) ? await importModule(file) : undefined;
  const isScenario = exported === undefined || isScenarioLike(exported.default);
  const machines: Machines = isScenario ? await machinesOfScenario(file) : new Map();
  for (const [name, value] of Object.entries(exported ?? {})) {
    const machine = machineIn(value);
    if (machine !== undefined) machines.set(name, machine).set(machine.id, machine);
  }
  return machines;
}

function named(machines: Machines, name: string, file?: string): AnyStateMachine {
  const machine = machines.get(name);
  if (machine !== undefined) return machine;
  throw new InputError(unknownName('machine', name, [...machines.keys()]), file === undefined ? undefined : { file });
}

/** `wanted` is the name of a built-in machine, a `FILE`, or `FILE#NAME`. */
export async function findMachine(wanted: string, protocol: Protocol): Promise<AnyStateMachine> {
  const [, file, name] = wanted.match(/^(.*?\.(?:[cm]?[jt]s|ya?ml|json))(?:#(.*))?$/is) ?? [];
  if (file === undefined) return named(standardMachines(protocol), wanted);
  const machines = await machinesOf(file);
  if (name !== undefined) return named(machines, name, file);
  const chosen = machines.get('default');
  if (chosen !== undefined) return chosen;
  const all = [...new Set(machines.values())];
  const builtIn = PROTOCOLS.flatMap((each) => [...standardMachines(each).values()]);
  const own = all.filter(({ id }) => !Object.hasOwn(standardComponents, id));
  const candidates = [own, all.filter((machine) => !builtIn.includes(machine))].find(({ length }) => length > 0) ?? all;
  if (candidates.length === 1) return candidates[0];
  if (candidates.length === 0) throw new InputError('the module exports no machine, component or scenario', { file });
  const ids = candidates.map(({ id }) => id);
  throw new InputError(`it has the machines ${ids.join(', ')}: name one, as in ${file}#${ids[0]}`, { file });
}
