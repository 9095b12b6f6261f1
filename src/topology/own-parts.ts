import type { Component } from '../../machines/component.js';
import { isA } from '../../machines/kinds.js';
import { statesIn } from '../../machines/states.js';
import { LINK_FAULTS, type LinkFault } from '../../properties/arbitraries/trial.js';
import type { Actor } from '../engine/actor.js';
import { WiringError } from '../engine/errors.js';
import type { Link } from '../engine/link.js';
import { unknownName } from '../text/choice.js';
import { standardComponents } from './parts.js';

function vetFaults(faults: unknown, known: readonly string[], owner: string): void {
  if (!Array.isArray(faults)) throw new WiringError(`the faults of ${owner} must be a list, of ${known.join(', ')}`);
  for (const fault of faults)
    if (!known.includes(fault)) throw new WiringError(`${owner} has an ${unknownName('fault', fault, known)}`);
}

const shapeOf = ({ machine }: Component): string =>
  JSON.stringify(
    statesIn(machine).map(({ path, transitions, always = [] }) => [
      path,
      [...transitions].map(([event, { length }]) => [event, length]),
      always.length,
    ]),
  );

const haveOneChart = (a: Component, b: Component): boolean =>
  a.machine.config === b.machine.config || shapeOf(a) === shapeOf(b);

/** The parts that a topology or a workload has added itself, and the faults that it says `check` may generate. */
export class OwnParts {
  readonly actors = new Set<Actor>();
  readonly mayCrash = new Set<Actor>();
  readonly linkFaults = new Map<Link, readonly LinkFault[]>();
  /** A part that is called `switch` is treated as one, whatever its chart. */
  private readonly kinds = new Map<string, Component>(
    Object.entries(standardComponents).filter(([, component]) => !isA(component, 'switch')),
  );

  /** Messages, coverage and strength are counted by kind, so two charts with one id must not share it. */
  distinct<Own extends Component>(component: Own, name: string): Own {
    const namesakes = [...this.kinds].filter(
      ([kind, known]) => kind === component.kind || known.kind === component.kind,
    );
    const [kind] = namesakes.find(([, known]) => haveOneChart(known, component)) ?? [
      namesakes.length === 0 ? component.kind : `${component.kind} (${name})`,
    ];
    if (!this.kinds.has(kind)) this.kinds.set(kind, component);
    return kind === component.kind ? component : { ...component, kind };
  }

  add(actor: Actor, faults: readonly 'crash'[] = []): void {
    vetFaults(faults, ['crash'], `the part "${actor.name}"`);
    this.actors.add(actor);
    if (faults.length > 0) this.mayCrash.add(actor);
  }

  declare(link: Link, faults: readonly LinkFault[]): void {
    const [{ from, to }] = link.channels;
    vetFaults(faults, LINK_FAULTS, `the link from ${from.name} to ${to.name}`);
    this.linkFaults.set(link, faults);
  }
}
