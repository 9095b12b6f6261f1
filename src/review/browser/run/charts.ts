import { button, checkbox, fill, html } from '../../../page/browser/dom.js';
import { panel } from '../../../page/browser/shell.js';
import { Viewer } from '../viewer.js';
import type { Player } from './player.js';
import { sitePicker } from './site-picker.js';

export function chartPanel(player: Player): HTMLElement {
  const viewer = new Viewer(0.72);
  const title = html('span');
  const caption = html('p', { class: 'note' });
  const follow = checkbox('follow', 'Show the chart of whichever component steps', (follows) =>
    player.change({ follows }),
  );
  const widen = button('wide', 'Give the chart the whole width', () => player.change({ isWide: !player.isWide }));
  const element = panel('statechart', title, [follow.label, ...viewer.tools, widen], viewer.element, caption);
  player.onChange(() => {
    const { shown, moment } = player;
    const [chart, leaves] = [player.chartOf(shown), player.leavesOf(shown)];
    follow.box.checked = player.follows;
    element.classList.toggle('wide', player.isWide);
    fill(title, [player.page.actors[shown].name]);
    const description = leaves.flatMap((leaf) => chart.states[leaf].description ?? []).join(' ');
    fill(caption, [html('b', {}, player.stateOf(shown)), description && `: ${description}`]);
    viewer.showActive(chart, leaves, moment.actor === shown ? moment.transitions : []);
  });
  return element;
}

/** Every component of one node, or of the network, with its state. */
export function componentsPanel(player: Player): HTMLElement {
  const { actors } = player.page;
  const title = html('span');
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
      fill(title, [node === undefined ? 'Outside the nodes' : `Parts of ${node}`]);
      fill(list, [...rows.values()]);
    }
    for (const [actor, row] of rows) {
      row.ariaPressed = String(actor === player.shown);
      row.title = player.stateOf(actor);
      fill(row.children[1], [row.title]);
    }
  });
  return panel('components', title, [sitePicker(player)], list);
}
