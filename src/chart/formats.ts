import type { Protocol } from '../topology/parts.js';
import { type Chart, chartOf } from './chart.js';
import { chartDot } from './dot.js';
import { findMachine } from './find-machine.js';
import { chartJson } from './json.js';
import { chartMermaid } from './mermaid.js';
import { chartScxml } from './scxml.js';
import { chartSvg } from './svg.js';

export const chartFormats = {
  svg: chartSvg,
  mermaid: chartMermaid,
  dot: chartDot,
  scxml: chartScxml,
  json: chartJson,
} satisfies Record<string, (chart: Chart) => string | Promise<string>>;

export type ChartFormat = keyof typeof chartFormats;

export const exportChart = async (machine: string, format: ChartFormat, protocol: Protocol): Promise<string> =>
  `${await chartFormats[format](chartOf(await findMachine(machine, protocol)))}\n`;
