import type { Component } from '../../machines/component.js';
import { allocator } from '../../machines/kernel/allocator/allocator.js';
import { type MigrationRules, migrationRules } from '../../machines/kernel/allocator/steps/migration-rules.js';
import { migrationActions } from '../../machines/kernel/allocator/steps/migration-steps.js';
import type { KernelParameters } from '../../machines/kernel/parameters.js';

/** A bug put in on purpose, to show that the checker can find it. It replaces the component of the same kind. */
export interface Defect {
  readonly name: string;
  readonly description: string;
  /** The real bug that it is modelled on. */
  readonly after?: string;
  readonly component: Component;
  /** The settings without which its code is never run. */
  readonly kernel?: Partial<Pick<KernelParameters, 'migration' | 'hugePages'>>;
  /** Likewise, the page policy. */
  readonly policy?: string;
}

/** The allocator, with some of what it does to a migrating page done wrong. */
export const allocatorWith = (rules: Partial<MigrationRules>): Component =>
  allocator.provide({ actions: migrationActions({ ...migrationRules, ...rules }) });
