import type { AnyStateMachine } from 'xstate';
import { lives } from '../../../machines/lives.js';
import { type Chart, chartOf, definitionsOf } from '../../chart/chart.js';
import { chartSvg } from '../../chart/drawing/svg.js';
import { pageHtml } from '../../page/page.js';
import { standingOf } from '../../platforms/standing.js';
import { canApply } from '../../run/report/applicable.js';
import { World } from '../../run/world.js';
import { withPlan } from '../../scenario/plan.js';
import { builtInComponents } from '../../systems/machines.js';
import { formatCount } from '../../text/format.js';
import type { Source } from '../../text/source.js';
import { componentsOf, PROTOCOLS } from '../../topology/parts.js';
import { drawn } from '../run/cast.js';
import { Catalogue } from '../run/catalogue.js';
import type { DesignPage, Strength } from './design-page.js';
import { episodesOf, ownSequenceOf } from './episodes.js';
import { compareProtocols, compareReplacements } from './protocols.js';
import { MOST_STEPS_A_RUN, ShortCheck } from './short-check.js';
import { topologyOf } from './topology.js';

/** The three migrators have one id, and a reader must tell them apart. */
function namedChartOf(machine: AnyStateMachine): Chart {
  const chart = chartOf(machine);
  const key = builtInComponents().find((each) => each.machine === machine)?.kind ?? chart.states[0].key;
  return { ...chart, states: chart.states.with(0, { ...chart.states[0], key }) };
}

export async function designPageOf(
  source: Source,
  title: string,
  measured?: Strength,
  runs?: number,
): Promise<DesignPage> {
  const charts = new Catalogue<Chart>();
  const numbers = new Map<AnyStateMachine, number>();
  const numberOf = (machine: AnyStateMachine): number => {
    const number = numbers.get(machine) ?? charts.numberOf(namedChartOf(machine));
    numbers.set(machine, number);
    return number;
  };
  const { plan, topology, hasOwnParts, nodes } = await withPlan(source, true, async (plan) => {
    const world = new World(plan);
    const hasOwnParts = world.inspections.partsOutsideNodes.length > 0;
    return { plan, hasOwnParts, nodes: world.cluster.nodes.length, topology: await topologyOf(world, numberOf) };
  });
  const { protocol, seed, invariants, settings } = plan;
  const isStandard = nodes > 0 && settings.components.monitor === componentsOf(protocol).monitor;
  const checks: ShortCheck[] = [];
  for (const name of [protocol, ...PROTOCOLS.filter((other) => isStandard && other !== protocol)]) {
    checks.push(await ShortCheck.of(source, name, { seed, runs, keepsTopology: hasOwnParts }));
  }
  const [check] = checks;
  const taken = new Map<number, Set<number>>();
  for (const machine of check.machines) {
    const indexes = definitionsOf(machine).flatMap((definition, index) => (check.taken.has(definition) ? index : []));
    taken.set(numberOf(machine), new Set([...(taken.get(numberOf(machine)) ?? []), ...indexes]));
  }
  const traffic = check.traffic(numberOf);
  // A check also runs machines that this cluster lacks, such as the other migrators.
  for (const { kind, machine } of builtInComponents(protocol)) {
    const isDrawn = charts.values.some(({ states }) => states[0].key === kind);
    if (!isDrawn && measured?.strength.some((blow) => blow.machine === kind)) numberOf(machine);
  }
  return {
    title,
    summary: `design review · ${formatCount(nodes)} ${nodes === 1 ? 'node' : 'nodes'} · platform ${settings.platform.name} (${standingOf(settings.platform)}) · ${protocol} protocol · seed ${seed}`,
    charts: await Promise.all(
      charts.values.map(async (chart, number) => ({
        ...(await drawn(chart, { tagsNames: measured !== undefined })),
        taken: [...(taken.get(number) ?? [])],
        touredSvg: chart.tours.length > 0 ? await chartSvg(chart, { isEmbedded: true, showsTours: true }) : undefined,
        isLife: lives.some(({ machine }) => numbers.get(machine) === number),
      })),
    ),
    topology,
    sequences: [
      ...(hasOwnParts || nodes === 0 ? [await ownSequenceOf(source)] : []),
      ...(nodes > 0 ? await episodesOf(source) : []),
    ],
    traffic,
    invariants: invariants
      .filter(({ name }) => canApply(name, nodes > 0))
      .map(({ name, description }) => ({ name, description })),
    verdicts: checks.map(({ verdicts }) => verdicts),
    method: `The short check runs the scenario, then generated ${nodes > 0 ? 'programs and ' : ''}faults on ${hasOwnParts ? 'its cluster' : 'a tiny cluster of the same machines'}. Each run stops after ${formatCount(MOST_STEPS_A_RUN)} steps. "farpage check" searches further, and shrinks what it finds.`,
    measured: measured && { runs: measured.runs, strength: measured.strength },
    protocols: nodes > 0 ? await compareProtocols() : undefined,
    replacements: await compareReplacements(plan),
  };
}

export const designHtml = (page: DesignPage): string => pageHtml('design', page);
