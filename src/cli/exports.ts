import { basename } from 'node:path';
import { Option } from 'commander';
import { checkOutputs } from '../files/output.js';
import type { ExportFlags, RunExports } from '../review/run/exports.js';
import type { Telling } from '../review/run/run-html.js';

export type { ExportFlags };

export const htmlOption = (): Option =>
  new Option('--html <file>', 'write a page that steps through the run, and needs no network');

export const perfettoOption = (): Option => new Option('--perfetto <file>', 'write a trace for ui.perfetto.dev');

export const sequenceOption = (): Option =>
  new Option('--sequence <file>', 'draw the messages as a sequence diagram: Mermaid for .mmd, or .svg');

/** Undefined, with nothing loaded, if no flag asks for a file. */
export async function exportsFor(flags: ExportFlags, inputs: readonly string[]): Promise<RunExports | undefined> {
  const { html, perfetto, sequence } = flags;
  if ((html ?? perfetto ?? sequence) === undefined) return undefined;
  checkOutputs({ html, perfetto, sequence }, inputs);
  return new (await import('../review/run/exports.js')).RunExports(flags);
}

export async function writeExports(
  exports: RunExports | undefined,
  file: string,
  telling: Omit<Telling, 'title'>,
): Promise<void> {
  const warnings = (await exports?.write({ title: basename(file), ...telling })) ?? [];
  for (const warning of warnings) console.error(`farpage: ${warning}`);
}
