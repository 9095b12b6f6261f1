// The commands, as functions. Each loads its code when it is first called, so that importing farpage stays quick.
import type { AnyStateMachine } from 'xstate';
import type { Component } from '../machines/component.js';
import type { ChartFormat } from './chart/formats.js';
import type { CheckOptions, CheckResult } from './check/check.js';
import type { ProofResult, ProveOptions } from './check/exhaustive/exhaustive.js';
import type { ReplayResult, replayJob } from './check/replay.js';
import type { HeatProfile } from './profile/damon/result.js';
import type { ProfileOptions } from './profile/library.js';
import type { Profile } from './profile/result.js';
import type { Scenario } from './scenario/written.js';
import type { SweepOptions, SweepResult } from './sweep/library.js';
import type { Protocol } from './topology/parts.js';

/**
 * Looks for a run that breaks an invariant. A scenario with processes is kept, and gets random faults and delays.
 * One without, or none, gets generated programs on a tiny cluster too.
 */
export async function check(scenario?: Partial<Scenario> | string, options: CheckOptions = {}): Promise<CheckResult> {
  return (await import('./check/check.js')).checkWith(scenario, options);
}

/**
 * Tries every order of messages, timers and faults in a small scenario, as `farpage check --exhaustive` does. One with
 * nodes and no programs lends its parts and invariants to a built-in case.
 */
export async function prove(scenario?: Partial<Scenario> | string, options: ProveOptions = {}): Promise<ProofResult> {
  return (await import('./check/exhaustive/exhaustive.js')).checkExhaustively(scenario, options);
}

export interface ReplayOptions {
  /** In place of the protocol that the failure was saved under. */
  readonly protocol?: Protocol;
  /** Makes the promise reject with its reason. With it, the run is on a thread of its own, which can be stopped. */
  readonly signal?: AbortSignal;
}

/** Runs a failure that `check` has saved, as `farpage replay` does. */
export async function replay(file: string, { protocol, signal }: ReplayOptions = {}): Promise<ReplayResult> {
  if (signal === undefined) return (await import('./check/replay.js')).replayJob({ file, protocol });
  const { runAbortably } = await import('./campaign/abortable.js');
  return runAbortably<typeof replayJob>('replay', { file, protocol }, signal);
}

/**
 * Runs a scenario, or the file that holds one, at every combination of some values, as `farpage sweep` does. With no
 * scenario, it runs the built-in one, or `trace`.
 */
export async function sweep(
  scenario: Partial<Scenario> | string | undefined,
  options: SweepOptions,
): Promise<SweepResult> {
  return (await import('./sweep/library.js')).sweepRows(scenario, options);
}

/** What `profile` gives: a command is always a `Profile`, but a file may be DAMON's, and then it has `source: 'damon'`. */
type ProfileOf<Target> = Target extends string ? Profile | HeatProfile : Profile;

/**
 * Says which of a program's data can be in far memory, as `farpage profile` does. A string is a recording's file. A list
 * is a command to record, whose own output goes to standard error.
 */
export async function profile<Target extends string | readonly string[]>(
  target: Target,
  options: ProfileOptions = {},
): Promise<ProfileOf<Target>> {
  return (await import('./profile/library.js')).profileOfTarget(target, options) as Promise<ProfileOf<Target>>;
}

export interface ChartOptions {
  /** `svg`, which is the default, `mermaid`, `dot`, `scxml` or `json`. */
  readonly format?: ChartFormat;
  /** Whose monitor the name `monitor` means. */
  readonly protocol?: Protocol;
  /** Makes the promise reject with its reason. */
  readonly signal?: AbortSignal;
}

/** Gives the text that `farpage chart` writes. A string is a built-in machine's name, a module, or `MODULE#NAME`. */
export async function chart(
  machine: string | Component | AnyStateMachine,
  options: ChartOptions = {},
): Promise<string> {
  return (await import('./chart/formats.js')).exportChart(machine, options);
}
