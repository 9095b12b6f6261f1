import { isWithin } from '../../../chart/wording.js';
import { button, checkbox, fill, html } from '../../../page/browser/dom.js';
import { panel } from '../../../page/browser/shell.js';
import { Viewer } from '../viewer.js';
import type { Player } from './player.js';

export function chartPanel(player: Player): HTMLElement {
  const viewer = new Viewer(0.72);
  const title = html('span');
  const caption = html('p', { class: 'note' });
  const follow = checkbox('follow', 'Show the chart of whichever component steps', (follows) =>
    player.change({ follows }),
  );
  const widen = button('wide', 'Give the chart the whole width', () => element.classList.toggle('wide'));
  const element = panel('statechart', title, [follow.label, ...viewer.tools, widen], viewer.element, caption);
  player.onChange(() => {
    const { shown, moment } = player;
    const [chart, leaves] = [player.chartOf(shown), player.leavesOf(shown)];
    const active = chart.states.filter(({ index }) => leaves.some((leaf) => isWithin(chart, leaf, index)));
    follow.box.checked = player.follows;
    fill(title, [player.page.actors[shown].name]);
    const description = leaves.flatMap((leaf) => chart.states[leaf].description ?? []).join(' ');
    fill(caption, [html('b', {}, player.stateOf(shown)), description && `: ${description}`]);
    viewer.show(chart.svg);
    viewer.mark(
      'active',
      active.map(({ index }) => index),
      [],
    );
    viewer.mark('taken', [], moment.actor === shown ? moment.transitions : []);
    viewer.reveal('.leaf.active', 'text.taken');
  });
  return element;
}

/** Every component of one node, or of the network, with its state. */
export function componentsPanel(player: Player): HTMLElement {
  const { actors } = player.page;
  const nodes = [...new Set(actors.map(({ node }) => node))];
  const picker = html(
    'select',
    { 'aria-label': 'Node' },
    ...nodes.map((node) => html('option', {}, node ?? '(network)')),
  );
  picker.addEventListener('change', () => {
    const members = actors.filter(({ node }) => node === nodes[picker.selectedIndex]);
    const twin = members.find(({ label }) => label === actors[player.shown].label) ?? members[0];
    player.change({ shown: actors.indexOf(twin), follows: false });
  });
  const list = html('div', { class: 'members' });
  let rows = new Map<number, HTMLElement>();
  player.onChange(() => {
    if (!rows.has(player.shown)) {
      const { node } = actors[player.shown];
      const row = (shown: number): HTMLElement =>
        html(
          'button',
          { type: 'button', click: () => player.change({ shown, follows: false }) },
          html('b', {}, actors[shown].label),
          html('span'),
        );
      rows = new Map(actors.flatMap((actor, index) => (actor.node === node ? [[index, row(index)] as const] : [])));
      picker.selectedIndex = nodes.indexOf(node);
      fill(list, [...rows.values()]);
    }
    for (const [actor, row] of rows) {
      row.ariaPressed = String(actor === player.shown);
      row.title = player.stateOf(actor);
      fill(row.children[1], [row.title]);
    }
  });
  return panel('components', 'Components', [picker], list);
}
