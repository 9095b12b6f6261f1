import type { AnyStateMachine } from 'xstate';
import { type Chart, type ChartState, type ChartTransition, chartOf } from '../../chart/chart.js';
import { describeTransition } from '../../chart/wording.js';
import { componentsOf, type Protocol } from '../../topology/parts.js';
import { drawn } from '../run/cast.js';
import type { DesignPage, ProtocolSide } from './design-page.js';

const monitorOf = (protocol: Protocol): AnyStateMachine => componentsOf(protocol).monitor.machine;

/** A transition is the same though its turn among its rivals has moved. */
const identityOf = (chart: Chart, transition: ChartTransition): string =>
  describeTransition(chart, { ...transition, turn: undefined });

const dutiesOf = ({ entry, exit, invokes }: ChartState): string => JSON.stringify([entry, exit, invokes]);

export function differences(chart: Chart, other: Chart): Pick<ProtocolSide, 'own' | 'changedStates'> {
  const twins = new Map(other.states.map((state) => [state.name, dutiesOf(state)]));
  const shared = new Set(other.transitions.map((transition) => identityOf(other, transition)));
  const indexes = (parts: readonly { index: number }[]): number[] => parts.map(({ index }) => index);
  return {
    own: {
      states: indexes(chart.states.filter(({ name }) => !twins.has(name))),
      transitions: indexes(chart.transitions.filter((transition) => !shared.has(identityOf(chart, transition)))),
    },
    changedStates: indexes(
      chart.states.filter((state) => twins.has(state.name) && twins.get(state.name) !== dutiesOf(state)),
    ),
  };
}

export async function compareProtocols(): Promise<Pick<DesignPage, 'protocols' | 'reimplemented'>> {
  const names = ['published', 'hardened'] as const;
  const machines = names.map(monitorOf);
  const charts = machines.map(chartOf);
  const protocols = await Promise.all(
    charts.map(async (chart, side) => ({
      name: names[side],
      chart: await drawn(chart),
      ...differences(chart, charts[1 - side]),
    })),
  );
  const [before, after] = machines.map(
    ({ implementations: { actions, guards } }): Record<string, unknown> => ({ ...actions, ...guards }),
  );
  return {
    protocols,
    reimplemented: Object.keys(before).filter((name) => name in after && after[name] !== before[name]),
  };
}
