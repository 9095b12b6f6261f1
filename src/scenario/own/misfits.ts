import type { Component } from '../../../machines/component.js';
import { migratorContext, migratorSetup } from '../../../machines/kernel/migrator/steps.js';
import { isA } from '../../../machines/kinds.js';
import { statesIn } from '../../../machines/states.js';
import { unknownName } from '../../text/choice.js';
import { nameOf, usesIn } from './uses.js';

export const SORTS = { actions: 'action', guards: 'guard', delays: 'delay' } as const;
export type Sort = keyof typeof SORTS;

/** Ports to parts that a scenario must ask for. To ask for one that a replacement cannot be linked to is refused by name. */
const ON_REQUEST = ['warden', 'exchanger', 'offliner'];

const { takeAnswer } = migratorSetup.createMachine({ context: migratorContext }).implementations.actions;

/** xstate passes over an action that has no code. Other charts may rely on that, but here it is a step that is left out. */
function unknownSteps({ machine }: Component): string[] {
  const { actions } = machine.implementations;
  if (actions.takeAnswer !== takeAnswer) return [];
  const used = statesIn(machine)
    .flatMap(usesIn)
    .flatMap(([sort, use]) => (sort === 'actions' ? nameOf(use) : []));
  return [...new Set(used)]
    .filter((name) => typeof name === 'string')
    .flatMap((name) => (Object.hasOwn(actions, name) ? [] : unknownName('action', name, Object.keys(actions))));
}

/** Why one component cannot be wired in the place of another. The compiler says so too, but a module is not compiled. */
export function misfits(replacement: Component, standard: Component): string[] {
  const ports = Object.entries(standard.ports).flatMap(([name, { arity }]) => {
    const own = replacement.ports[name]?.arity;
    // Only a workload that brings parts needs this one, and that is refused by name.
    if (own === undefined && isA(standard, 'process') && name === 'parts') return [];
    // A cpu without this one keeps no translations for the kernel to shoot down.
    if (own === undefined && isA(standard, 'cpu') && name === 'kernel') return [];
    if (own === undefined && ON_REQUEST.includes(name)) return [];
    if (own === undefined) return `it lacks the port "${name}"`;
    return (own === 'many') === (arity === 'many')
      ? []
      : `its port "${name}" must take ${arity === 'many' ? 'many links' : 'one link'}`;
  });
  if (replacement.machine.config !== standard.machine.config) return [...ports, ...unknownSteps(replacement)];
  const strays = (Object.keys(SORTS) as Sort[]).flatMap((sort) => {
    const known = Object.keys(standard.machine.implementations[sort]);
    const given = Object.keys(replacement.machine.implementations[sort]);
    return given.filter((name) => !known.includes(name)).map((name) => unknownName(SORTS[sort], name, known));
  });
  return [...ports, ...strays];
}
