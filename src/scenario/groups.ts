import * as z from 'zod';
import type { GroupLimits } from '../../machines/kernel/memory/group.js';
import { PAGE_BYTES, pagesIn } from '../../machines/units.js';
import { hardenedMonitor } from '../../machines/user/monitor/hardened.js';
import { label, unknownName } from '../text/choice.js';
import { size } from '../text/quantities.js';
import { errorAt, type Path, type Source } from '../text/source.js';
import type { ReadScenario } from './schema.js';

const group = z
  .strictObject({ name: label, localMax: size.optional(), localMin: size.default(0) })
  .transform(({ name, localMax = Infinity, localMin }, context): GroupLimits => {
    if (localMin > localMax)
      context.addIssue({ code: 'custom', path: ['localMin'], message: 'cannot be over "localMax"' });
    const maxPages = Math.floor(localMax / PAGE_BYTES);
    return { name, minPages: Math.min(pagesIn(localMin), maxPages), maxPages };
  });

export const groupsSchema = z.array(group).default([]);

/** Only the hardened monitor knows how to make room for a group. */
export function checkGroups({ groups, monitor, system, components }: ReadScenario, source: Source): void {
  const twin = groups.findIndex(({ name }, index) => groups.findIndex((other) => other.name === name) < index);
  if (twin >= 0) throw errorAt(source, ['groups', twin, 'name'], `two groups are named "${groups[twin].name}"`);
  if (groups.length === 0) return;
  if (system.name !== 'pms') throw errorAt(source, ['groups'], `the system ${system.name} has no such setting`);
  const chart = components.monitor?.machine.config ?? hardenedMonitor.machine.config;
  if (monitor.protocol !== 'hardened' || chart !== hardenedMonitor.machine.config)
    throw errorAt(source, ['groups'], 'need the hardened monitor, since no other makes room for a group at its limit');
}

export function groupNamed({ groups }: ReadScenario, name: string, source: Source, path: Path): GroupLimits {
  const found = groups.find((each) => each.name === name);
  if (found !== undefined) return found;
  const names = groups.map((each) => each.name);
  throw errorAt(source, path, names.length > 0 ? unknownName('group', name, names) : 'the scenario has no "groups"');
}
