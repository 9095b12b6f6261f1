import { fill, html } from '../../../page/browser/dom.js';
import { panel, tableOf } from '../../../page/browser/shell.js';
import { formatCount } from '../../../text/format.js';
import type { DesignPage, Site } from '../../design/design-page.js';
import { Viewer } from '../viewer.js';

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
  const { states, transitions } = charts[chart];
  const kind = states[0].key;
  const heard = traffic
    .filter(([, to]) => to === kind)
    .map(([from, , type, count]) => [type, from, formatCount(count)]);
  const sent = traffic.filter(([from]) => from === kind).map(([, to, type, count]) => [type, to, formatCount(count)]);
  const handled = new Set(
    transitions.flatMap(({ event, isEventless, delay }) =>
      isEventless || delay !== undefined || event === 'done' ? [] : event,
    ),
  );
  const unheard = [...handled]
    .filter((event) => !heard.some(([type]) => type === event))
    .map((event) => [event, '', '0']);
  return [
    tableOf({ headings: ['it hears', 'from', 'count'], rows: [...heard.sort(), ...unheard], textColumns: 2 }),
    tableOf({ headings: ['it sends', 'to', 'count'], rows: sent.sort(), textColumns: 2 }),
    html('p', { class: 'note' }, `Counted over every ${kind} in the short check.`),
  ];
}

export function topologyTab(page: DesignPage): HTMLElement {
  const { sites, svg, insides } = page.topology;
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
    chart.show(page.charts[number].svg);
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
    fill(facts, [site.facts.join(' ')]);
    inside.show(site.inside === undefined ? '' : insides[site.inside]);
    showChart(site.chart);
  };
  cluster.show(svg ?? '');
  onPress(grid?.element ?? cluster.element, showSite);
  onPress(inside.element, showChart);
  picker.addEventListener('change', () => showSite(picker.selectedIndex));
  showSite(0);
  return html(
    'div',
    { class: sites.length > 6 ? 'topology large' : 'topology' },
    panel('cluster', 'Cluster', [picker, ...(grid ? [] : cluster.tools)], grid?.element ?? cluster.element),
    panel('inside', siteName, [html('span', { class: 'legend' }, 'Click a component')], facts, inside.element),
    panel('statechart', chartName, chart.tools, chart.element),
    panel('messages', 'Its messages', [], messages),
  );
}
