import { InputError } from '../input-error.js';
import type { ChartOptions } from '../library.js';
import { unknownName } from '../text/choice.js';
import { PROTOCOLS } from '../topology/parts.js';
import { type Chart, chartOf } from './chart.js';
import { chartSvg } from './drawing/svg.js';
import { findMachine, machineIn } from './find-machine.js';
import { chartDot } from './formats/dot.js';
import { chartJson } from './formats/json.js';
import { chartMermaid } from './formats/mermaid.js';
import { chartScxml } from './formats/scxml.js';

export const chartFormats = {
  svg: chartSvg,
  mermaid: chartMermaid,
  dot: chartDot,
  scxml: chartScxml,
  json: chartJson,
} satisfies Record<string, (chart: Chart) => string | Promise<string>>;

export type ChartFormat = keyof typeof chartFormats;

export async function exportChart(
  wanted: string | object,
  { format = 'svg', protocol = 'hardened', signal }: ChartOptions,
): Promise<string> {
  signal?.throwIfAborted();
  if (!Object.hasOwn(chartFormats, format))
    throw new InputError(unknownName('format', format, Object.keys(chartFormats)));
  if (!PROTOCOLS.includes(protocol)) throw new InputError(unknownName('protocol', protocol, PROTOCOLS));
  const machine = typeof wanted === 'string' ? await findMachine(wanted, protocol) : machineIn(wanted);
  if (machine === undefined) throw new InputError('expected a component, an xstate machine, or the name of one');
  signal?.throwIfAborted();
  const text = await chartFormats[format](chartOf(machine));
  signal?.throwIfAborted();
  return `${text}\n`;
}
