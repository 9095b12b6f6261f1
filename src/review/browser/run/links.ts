import { fill, html } from '../../../page/browser/dom.js';
import { panel, tableOf } from '../../../page/browser/shell.js';
import { formatCount, formatNumber, formatSize, formatTime } from '../../../text/format.js';
import { type LinkLoad, RATE_PARTS } from '../../run/run-page.js';
import type { Player } from './player.js';

const MOST_ROWS = 200;
const HEADINGS = ['link', 'carried', 'mean', 'peak', 'capacity', 'mean of capacity', 'peak of capacity'];

const rateInWords = (rate: number): string =>
  rate >= 1e9 ? `${formatNumber(rate / 1e9)} GB/s` : `${formatNumber(rate / 1e6)} MB/s`;

export function linksPanel(player: Player): HTMLElement | undefined {
  const { links, endNs } = player.page;
  if (links.length === 0) return undefined;
  const [title, body] = [html('span'), html('div')];
  let [listed, buttons] = [null as string | undefined | null, new Map<string, HTMLElement>()];
  const rowOf = ({ name, bytes, peak, capacity }: LinkLoad): (string | HTMLElement | undefined)[] => {
    const mean = (1e9 * bytes) / (endNs || 1);
    const shares = [mean, peak].map((rate) =>
      capacity === undefined ? '' : `${formatNumber((100 * rate) / capacity, 2)}%`,
    );
    return [
      buttons.get(name),
      formatSize(bytes),
      ...[mean, peak].map(rateInWords),
      capacity === undefined ? 'no limit' : rateInWords(capacity),
      ...shares,
    ];
  };
  const list = (site: string | undefined): void => {
    const wanted = links.filter(({ sites }) => site === undefined || sites.includes(site));
    const shown = wanted.slice(0, MOST_ROWS);
    const buttonOf = (name: string): HTMLElement =>
      html(
        'button',
        {
          type: 'button',
          title: 'Plot its load alone',
          click: () => player.change({ link: player.link === name ? undefined : name }),
        },
        name,
      );
    buttons = new Map(shown.map(({ name }) => [name, buttonOf(name)]));
    const more =
      wanted.length > shown.length
        ? ` Choose a node or a switch to see any of the other ${formatCount(wanted.length - shown.length)}.`
        : '';
    const method = `Each direction has its own row, and one that carried nothing has none. The mean is of the whole run, and the peak is the mean of the link's busiest ${formatTime(endNs / RATE_PARTS)}.`;
    fill(title, [`Links${site === undefined ? '' : ` of ${site}`}, busiest first`]);
    fill(body, [
      tableOf({ headings: HEADINGS, rows: shown.map(rowOf), textColumns: 1 }),
      html('p', { class: 'note' }, method + more),
    ]);
  };
  player.onChange(() => {
    if (listed !== player.site) list(player.site);
    listed = player.site;
    for (const [name, button] of buttons) button.ariaPressed = String(name === player.link);
  });
  return panel('links', title, [], body);
}
