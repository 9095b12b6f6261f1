import { choose, chosen, followAddress } from '../../../page/browser/address.js';
import { fill, html } from '../../../page/browser/dom.js';
import { panel, tableOf } from '../../../page/browser/shell.js';
import { formatCount } from '../../../text/format.js';
import type { DesignPage, Site } from '../../design/design-page.js';
import { Viewer } from '../viewer.js';
import { chartChoice, chosenChart } from './chart-choice.js';

function onPress(element: HTMLElement, press: (number: number) => void): void {
  const pressed = ({ target }: Event): void => {
    const number = (target as Element).closest<SVGElement>('[data-state]')?.dataset.state;
    if (number !== undefined) press(Number(number));
  };
  element.addEventListener('click', pressed);
  element.addEventListener('keydown', (event) => {
    if (event.key !== 'Enter' && event.key !== ' ') return;
    event.preventDefault();
    pressed(event);
  });
}

/** For a cluster too large to draw: a cell for each site, tier above tier. */
function gridOf(sites: readonly Site[]): { element: HTMLElement; cells: HTMLElement[] } {
  const cells = sites.map(({ name }, site) => html('i', { title: name, 'data-state': site }));
  const tiers = [...new Set(sites.map(({ tier }) => tier))].sort((a, b) => b - a);
  const rows = tiers.flatMap((tier) => {
    const members = cells.filter((_, site) => sites[site].tier === tier);
    const what =
      tier === 0
        ? 'nodes'
        : `${members.length === 1 ? 'switch' : 'switches'}, ${tier} ${tier === 1 ? 'hop' : 'hops'} from a node`;
    return [html('h3', {}, `${formatCount(members.length)} ${what}`), html('div', {}, ...members)];
  });
  return {
    element: html(
      'div',
      { class: 'sites' },
      html('h3', {}, 'Too many links to draw. The chosen one’s neighbours are lit.'),
      ...rows,
    ),
    cells,
  };
}

function messagesOf({ traffic, charts }: DesignPage, chart: number): HTMLElement[] {
  const { states, transitions, isLife } = charts[chart];
  const nameOf = (number: number): string => charts[number]?.states[0].key ?? 'scenario';
  if (isLife)
    return [
      html(
        'p',
        { class: 'note' },
        `A ${nameOf(chart)} has no ports. The part that keeps it moves it along these arrows, and any other step is a fault.`,
      ),
    ];
  const heard = traffic
    .filter(([, to]) => to === chart)
    .map(([from, , type, count]) => [type, nameOf(from), formatCount(count)]);
  const sent = traffic
    .filter(([from]) => from === chart)
    .map(([, to, type, count]) => [type, nameOf(to), formatCount(count)]);
  const handled = transitions.flatMap(({ event, isEventless, delay }) =>
    isEventless || delay !== undefined || event === 'done' ? [] : event,
  );
  /** What the chart has and no run did comes last. */
  const withIdle = (rows: string[][], types: readonly string[]): string[][] => [
    ...rows.sort(),
    ...[...new Set(types)]
      .filter((type) => type !== '*' && !rows.some(([seen]) => seen === type))
      .map((type) => [type, '', '0']),
  ];
  return [
    tableOf({ headings: ['it hears', 'from', 'count'], rows: withIdle(heard, handled), textColumns: 2 }),
    tableOf({
      headings: ['it sends', 'to', 'count'],
      rows: withIdle(
        sent,
        transitions.flatMap(({ sends }) => sends),
      ),
      textColumns: 2,
    }),
    html('p', { class: 'note' }, `Counted in the short check, over every part that runs the chart "${states[0].key}".`),
  ];
}

const DASHED = 'A dashed part is one that this scenario does not need, though a check may run it.';

export function topologyTab(page: DesignPage): HTMLElement {
  const { sites, svg, insides, opening } = page.topology;
  const [cluster, inside, chart] = [new Viewer(0.6, 0.45), new Viewer(0.6, 0.6), new Viewer(0.6)];
  const grid = svg === undefined ? gridOf(sites) : undefined;
  const picker = html(
    'select',
    { 'aria-label': 'Node or switch' },
    ...sites.map(({ name }) => html('option', {}, name)),
  );
  const [siteName, chartName, facts, messages] = [
    html('span'),
    html('span'),
    html('p', { class: 'note' }),
    html('div', { class: 'scroll' }),
  ];

  const showChart = (number: number): void => {
    fill(chartName, [`${sites[picker.selectedIndex].name}: ${page.charts[number].states[0].key}`]);
    chart.show(page.charts[number].touredSvg ?? page.charts[number].svg);
    inside.mark('active', [number], []);
    fill(messages, messagesOf(page, number));
  };
  const showSite = (number: number): void => {
    const site = sites[number];
    picker.selectedIndex = number;
    cluster.mark('active', [number], []);
    cluster.reveal('.active');
    for (const [other, cell] of grid?.cells.entries() ?? [])
      cell.className = other === number ? 'chosen' : site.neighbours.includes(other) ? 'linked' : '';
    fill(siteName, [site.inside === undefined ? site.name : `Inside ${site.name}`]);
    inside.show(site.inside === undefined ? '' : insides[site.inside]);
    fill(facts, [site.facts.join(' '), inside.element.querySelector('.region') !== null && ` ${DASHED}`]);
  };
  cluster.show(svg ?? '');
  const chooseSite = (number: number): void => choose({ node: sites[number].name, part: undefined });
  onPress(grid?.element ?? cluster.element, chooseSite);
  onPress(inside.element, (number) => choose({ part: chartChoice(page, number) }));
  picker.addEventListener('change', () => chooseSite(picker.selectedIndex));
  followAddress(() => {
    const named = sites.findIndex(({ name }) => name === chosen('node'));
    const site = named < 0 ? opening.site : named;
    showSite(site);
    showChart(chosenChart(page, chosen('part')) ?? (site === opening.site ? opening.chart : sites[site].chart));
  });
  return html(
    'div',
    { class: sites.length > 6 ? 'topology large' : 'topology' },
    panel('cluster', 'Cluster', [picker, ...(grid ? [] : cluster.tools)], grid?.element ?? cluster.element),
    panel('inside', siteName, [html('span', { class: 'legend' }, 'Choose a part')], facts, inside.element),
    panel('statechart', chartName, chart.tools, chart.element),
    panel('messages', 'Its messages', [], messages),
  );
}
