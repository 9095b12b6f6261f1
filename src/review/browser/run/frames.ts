import { PAGE_BYTES } from '../../../../machines/units.js';
import { textWidth } from '../../../chart/drawing/text-width.js';
import { type Child, fill, html } from '../../../page/browser/dom.js';
import { colourOf, legendKey, panel } from '../../../page/browser/shell.js';
import { formatCount, formatSize, printable } from '../../../text/format.js';
import type { FrameMap, FrameZone, Owner } from '../../run/run-page.js';
import { frameHistory, stepLink } from './history.js';
import type { Player } from './player.js';
import { sitePicker } from './site-picker.js';
import './frames.css';

/** Up to this many frames, each is large enough to bear its number and its owner's name. */
const MOST_NUMBERED = 160;
const MOST_ERAS = 8;
const NAME_FONT_PX = 10.5;

const ownerInWords = (owner?: Owner): string =>
  owner === undefined ? 'free' : owner.process === undefined ? 'the kernel' : `${owner.process}'s "${owner.buffer}"`;

interface Cell {
  readonly element: HTMLElement;
  readonly slot: number;
  readonly first: number;
  readonly last: number;
  readonly frames: string;
}

function cellsOf({ framesACell }: FrameMap, { firstFrame, frames, firstSlot }: FrameZone, isNumbered: boolean): Cell[] {
  return Array.from({ length: Math.ceil(frames / framesACell) }, (_, cell) => {
    const first = firstFrame + cell * framesACell;
    const last = Math.min(first + framesACell, firstFrame + frames) - 1;
    const element = html('i', {}, isNumbered && String(first), isNumbered && html('b'), isNumbered && html('span'));
    return {
      element,
      slot: firstSlot + cell,
      first,
      last,
      frames: first === last ? `frame ${first}` : `frames ${first}-${last}`,
    };
  });
}

/** The owners that a cell has had up to the present step, each a link to the step in which it came. */
function ownersOf({ page: { moments, owners }, at }: Player, { slot, frames }: Cell): Child[] {
  const eras: { readonly owner: string; readonly step: number }[] = [];
  for (const { changes, step } of moments.slice(0, at + 1)) {
    const pair = changes.findIndex((value, index) => index % 2 === 0 && value === slot);
    const owner = pair < 0 ? undefined : ownerInWords(owners[changes[pair + 1] - 1]);
    if (owner !== undefined && owner !== eras.at(-1)?.owner) eras.push({ owner, step });
  }
  const links = eras.slice(-MOST_ERAS).flatMap(({ owner, step }) => [' → ', stepLink(step, owner)]);
  return [html('b', {}, `Owners of ${frames} so far: `), eras.length > MOST_ERAS ? '…' : 'free', ...links];
}

/** The arrow keys move the choice among the cells, as they lie on the page. */
function neighbourOf(cells: readonly Cell[], picked: Cell | undefined, key: string): Cell | undefined {
  if (picked === undefined) return cells[0];
  const place = cells.indexOf(picked);
  const isInLine = ({ element }: Cell): boolean => element.offsetLeft === picked.element.offsetLeft;
  const moves: Record<string, Cell | undefined> = {
    ArrowLeft: cells[place - 1],
    ArrowRight: cells[place + 1],
    ArrowUp: cells.slice(0, place).findLast(isInLine),
    ArrowDown: cells.slice(place + 1).find(isInLine),
  };
  return moves[key];
}

function zonesOf(map: FrameMap, isNumbered: boolean): { elements: HTMLElement[]; cells: Cell[] } {
  const groups = map.zones.map((zone) => ({ zone, members: cellsOf(map, zone, isNumbered) }));
  const elements = groups.map(({ zone, members }) =>
    html(
      'div',
      { style: `flex: ${members.length} 1 190px` },
      html('h3', {}, `${zone.name}, ${formatSize(zone.frames * PAGE_BYTES)}`),
      html('div', { class: 'cells' }, ...members.map(({ element }) => element)),
    ),
  );
  return { elements, cells: groups.flatMap(({ members }) => members) };
}

export function framesPanel(player: Player): HTMLElement | undefined {
  const { frameMaps, owners, processes, actors, findings, moments } = player.page;
  if (frameMaps.length === 0) return undefined;
  const culprit = findings[0] && actors[moments[player.placeOf(findings[0].step)].actor ?? -1];
  const usual = frameMaps.find(({ node }) => node === culprit?.node) ?? frameMaps[0];
  const zones = html('div', {
    class: 'zones',
    tabindex: 0,
    role: 'group',
    'aria-label': 'Frames: the arrow keys choose one',
  });
  const [title, legend, scale] = [html('span'), html('div', { class: 'legend' }), html('span', { class: 'legend' })];
  const number = html('input', { type: 'number', min: 0, 'aria-label': 'Frame', placeholder: 'frame' });
  const [owned, history] = [html('p', { class: 'history', 'aria-live': 'polite' }), frameHistory(player)];
  const colour = (process?: string): string =>
    process === undefined ? 'var(--line)' : colourOf(processes.indexOf(process));
  const names = owners.flatMap(({ process = '', buffer = '' }) => [process, buffer]);
  const namePx = names.reduce((most, name) => Math.max(most, textWidth(name, NAME_FONT_PX, true)), 0);
  zones.style.setProperty('--name-width', `${Math.ceil(namePx) + 4}px`);
  let built: FrameMap | undefined | null = null;
  let cells: Cell[] = [];
  let isOpening = true;
  const pickedCell = (): Cell | undefined =>
    cells.find(({ first, last }) => first <= (player.frame ?? -1) && (player.frame ?? -1) <= last);

  const build = (map: FrameMap | undefined): void => {
    const isNumbered = map !== undefined && map.zones.reduce((sum, { frames }) => sum + frames, 0) <= MOST_NUMBERED;
    const drawn = map && zonesOf(map, isNumbered);
    [built, cells] = [map, drawn?.cells ?? []];
    zones.classList.toggle('numbered', isNumbered);
    fill(zones, drawn?.elements ?? []);
    fill(title, [`Frames of ${map?.node ?? player.site}, by zone and owner`]);
    const size =
      map?.framesACell === 1
        ? 'a frame'
        : `${formatCount(map?.framesACell ?? 0)} frames, coloured by the owner of most`;
    fill(scale, [map && `A cell is ${size}`]);
  };
  const paint = (changed: ReadonlySet<number>, picked: Cell | undefined): void => {
    const present = new Set<string | undefined>();
    for (const cell of cells) {
      const { element, slot, frames } = cell;
      const owner: Owner | undefined = owners[(player.slots[slot] ?? 0) - 1];
      if (owner) present.add(owner.process);
      const looks = [
        owner && 'owned',
        owner?.isMigrating && 'moving',
        changed.has(slot) && 'fresh',
        cell === picked && 'picked',
      ];
      element.className = looks.filter(Boolean).join(' ');
      element.style.setProperty('--key', owner ? colour(owner.process) : 'var(--tint)');
      element.title = printable(`${frames}: ${ownerInWords(owner)}${owner?.isMigrating ? ', under migration' : ''}`);
      for (const [line, label] of [...element.children].entries())
        fill(label, [line === 0 ? owner?.process : owner?.buffer]);
    }
    fill(legend, [
      ...[...present].map((process) => legendKey(colour(process), process ?? 'the kernel alone')),
      legendKey('var(--tint)', 'free', 'free'),
      legendKey('var(--line)', 'under migration', 'moving'),
      legendKey('transparent', 'changed in this step', 'fresh'),
    ]);
  };
  player.onChange(() => {
    const map = player.site === undefined ? usual : frameMaps.find(({ node }) => node === player.site);
    if (map !== built || map === undefined) build(map);
    const changed = new Set(player.moment.changes.filter((_, index) => index % 2 === 0));
    // A failure's page opens on the history of the frame that its last step touched.
    if (isOpening && findings.length > 0) player.frame ??= cells.find(({ slot }) => changed.has(slot))?.first;
    isOpening = false;
    const picked = pickedCell();
    paint(changed, picked);
    if (document.activeElement !== number) number.value = String(player.frame ?? '');
    const hint = map
      ? 'For the history of a frame, click its cell or type its number.'
      : 'Frames are kept only for nodes that run a process. What a lender holds is in the migration zones of its borrowers.';
    fill(owned, picked ? ownersOf(player, picked) : [hint]);
    history.show(frameMaps.indexOf(map ?? usual), picked && player.frame);
  });
  const pick = (cell: Cell | undefined): void => cell && player.change({ frame: cell.first });
  zones.addEventListener('click', ({ target }) => pick(cells.find(({ element }) => element.contains(target as Node))));
  zones.addEventListener('keydown', (event) => {
    if (!event.key.startsWith('Arrow')) return;
    event.preventDefault();
    pick(neighbourOf(cells, pickedCell(), event.key));
  });
  number.addEventListener('input', () =>
    player.change({ frame: Number.isInteger(number.valueAsNumber) ? number.valueAsNumber : undefined }),
  );
  return panel('frames', title, [scale, number, sitePicker(player)], zones, legend, owned, history.element);
}
