import { html } from '../../../page/browser/dom.js';
import type { Player } from './player.js';

/** Any number of these show the same choice. */
export function sitePicker(player: Player): HTMLElement {
  const { sites } = player.page;
  const options = ['the whole cluster', ...sites].map((name) => html('option', {}, name));
  const picker = html('select', { 'aria-label': 'Node, card or switch' }, ...options);
  picker.addEventListener('change', () => player.chooseSite(sites[picker.selectedIndex - 1]));
  player.onChange(() => {
    picker.selectedIndex = player.site === undefined ? 0 : sites.indexOf(player.site) + 1;
  });
  return picker;
}
