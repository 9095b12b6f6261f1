import { type MonitorArguments, report } from '../context.js';
import { Tiering } from './tiering.js';

/** Times are doubles, so a timer may ring a hair early. */
const SLACK_NS = 1;

/** Starts the scenario's tiering policy, if it has one and none is running, and shows it the table. */
export function followTable({ context }: MonitorArguments): void {
  const { tiering: policy } = context.config;
  if (policy !== undefined) context.tiering ??= new Tiering(policy, context);
  context.tiering?.follow();
}

export const policyWatches = ({ context }: MonitorArguments): boolean => context.tiering?.isWatching === true;

export const policyIsDue = (args: MonitorArguments): boolean =>
  policyWatches(args) && args.context.host.nowNs() + SLACK_NS >= (args.context.tiering?.nextTickNs ?? 0);

export const policyHasAsked = ({ context }: MonitorArguments): boolean => (context.tiering?.wishes.length ?? 0) > 0;

export function runPolicy({ context }: MonitorArguments): void {
  const { tiering } = context;
  if (tiering === undefined) return;
  context.ports.allocator.send(tiering.tick());
  const asked = tiering.wishes.map(({ page: { shown, page }, tier }) => ({ space: shown.view.id, page, tier }));
  report(context, { type: 'policyAsked', asked });
}
