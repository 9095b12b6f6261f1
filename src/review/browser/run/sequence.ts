import { shortened, textWidth } from '../../../chart/drawing/text-width.js';
import { checkbox, fill, html, onWidth, svg } from '../../../page/browser/dom.js';
import { panel } from '../../../page/browser/shell.js';
import { formatTime } from '../../../text/format.js';
import type { Moment } from '../../run/run-page.js';
import type { Player } from './player.js';
import './sequence.css';

const [ROW_PX, HEAD_PX, TIME_PX, FONT_PX, LEAST_LANE_PX] = [26, 32, 74, 11.5, 56];
/** After a jump, this share of the rows shows what came before. */
const PAST_SHARE = 0.85;

interface Sheet {
  readonly width: number;
  /** The x of an actor's lifeline. */
  laneOf(actor: number): number;
}

function labelOf({ cause, detail }: Moment, centre: number, y: number, { width }: Sheet): SVGElement {
  const room = width - TIME_PX - 8;
  const name = shortened(cause, FONT_PX * 1.1, room);
  const nameWidth = textWidth(name, FONT_PX, true);
  const fields = detail ? detail.split(', ') : [];
  while (textWidth(` ${fields.join(', ')}`, FONT_PX) > room - nameWidth && fields.length > 0) fields.pop();
  const rest = fields.length > 0 ? ` ${fields.join(', ')}` : '';
  const total = nameWidth + textWidth(rest, FONT_PX);
  const x = Math.max(TIME_PX + 2, Math.min(centre - total / 2, width - total - 4));
  return svg('text', { x, y, class: 'label' }, svg('tspan', {}, name), rest);
}

function markOf(moment: Moment, y: number, sheet: Sheet): SVGElement[] {
  const { actor, sender } = moment;
  if (actor === undefined) return [labelOf(moment, (sheet.width + TIME_PX) / 2, y + 17, sheet)];
  const [to, line] = [sheet.laneOf(actor), y + ROW_PX - 7];
  const from = sender === undefined ? to : sheet.laneOf(sender);
  const back = Math.sign(from - to) * 7;
  const mark =
    from === to
      ? svg('circle', { cx: to, cy: line, r: 3.5 })
      : svg('path', { d: `M${from} ${line}H${to + back}v-3L${to} ${line}l${back} 3v-3` });
  return [mark, labelOf(moment, (from + to) / 2, y + 13, sheet)];
}

function draw(player: Player, places: readonly number[], width: number, height: number): SVGElement {
  const { moments, actors, findings } = player.page;
  const cast = lifelinesOf(player, places).sort((a, b) => a - b);
  const lanePx = (width - TIME_PX) / Math.max(1, cast.length);
  const sheet: Sheet = { width, laneOf: (actor) => Math.round(TIME_PX + (cast.indexOf(actor) + 0.5) * lanePx) };
  const lifelines = cast.map((actor) => {
    const [x, { name, node, label }] = [sheet.laneOf(actor), actors[actor]];
    return svg(
      'g',
      {
        class: actor === player.shown ? 'lifeline shown' : 'lifeline',
        click: () => player.change({ shown: actor, follows: false }),
      },
      svg('title', {}, name),
      svg('line', { x1: x, x2: x, y1: HEAD_PX, y2: height }),
      svg('text', { x, y: 13, class: 'node' }, shortened(node ?? '', FONT_PX, lanePx - 4)),
      svg('text', { x, y: 27 }, shortened(label, FONT_PX * 1.08, lanePx - 2)),
    );
  });
  let y = HEAD_PX - ROW_PX;
  const rows = places.flatMap((place, index) => {
    const gap = index > 0 && player.gapBetween(places[index - 1], place);
    y += gap ? 2 * ROW_PX : ROW_PX;
    const moment = moments[place];
    const looks = {
      row: true,
      current: place === player.at,
      fault: moment.actor === undefined && place > 0,
      fatal: findings.some(({ step }) => step === moment.step),
    };
    const row = svg(
      'g',
      {
        class: Object.entries(looks)
          .flatMap(([look, isOn]) => (isOn ? look : []))
          .join(' '),
        click: () => player.goTo(place),
      },
      svg('title', {}, `Step ${moment.step}: ${moment.cause} ${moment.detail ?? ''}`),
      svg('rect', { y, width, height: ROW_PX }),
      svg('text', { x: TIME_PX - 6, y: y + 17, class: 'time' }, formatTime(moment.timeNs, 6)),
      ...markOf(moment, y, sheet),
    );
    return gap ? [svg('text', { x: (width + TIME_PX) / 2, y: y - 9, class: 'gap' }, `⋯ ${gap} ⋯`), row] : row;
  });
  const axis = svg('text', { x: TIME_PX - 6, y: 27, class: 'time' }, 'time ↓');
  return svg(
    'svg',
    { width, height, role: 'img', 'aria-label': 'The messages around this step' },
    axis,
    ...lifelines,
    ...rows,
  );
}

const lifelinesOf = ({ page: { moments } }: Player, places: readonly number[]): number[] => [
  ...new Set(places.flatMap((place) => [moments[place].sender ?? [], moments[place].actor ?? []].flat())),
];

const homeOf = ({ page: { actors } }: Player, actor: number | undefined): string | undefined =>
  actor === undefined ? undefined : (actors[actor].node ?? actors[actor].name);

/** As many rows about the present step as there is room for, down and across. */
function windowOn(
  player: Player,
  [rows, lanes]: readonly number[],
  pastShare: number,
  isWanted?: (moment: Moment) => boolean,
): number[] {
  for (let count = rows - 1; ; count--) {
    const ahead = player.around(player.at, count, isWanted);
    const past = player.around(player.at, -Math.max(Math.round(count * pastShare), count - ahead.length), isWanted);
    const places = [...past.reverse(), player.at, ...ahead.slice(0, count - past.length)];
    const gaps = places.filter((place, index) => index > 0 && player.gapBetween(places[index - 1], place)).length;
    if (count <= 0 || (lifelinesOf(player, places).length <= lanes && places.length + gaps <= rows)) return places;
  }
}

export function sequencePanel(player: Player): HTMLElement {
  const area = html('div', { class: 'lanes' });
  const hardware = checkbox('hardware', 'Also list the steps of the cpu, CCI, PL, switches and DDR', (showsHardware) =>
    player.change({ showsHardware }),
  );
  const title = html('span');
  let places: number[] = [];
  let listed = '';
  const redraw = (): void => {
    const wanted = JSON.stringify([player.showsHardware, player.site]);
    if (listed !== wanted) places = [];
    listed = wanted;
    hardware.box.checked = player.showsHardware;
    const { clientWidth: width, clientHeight: height } = area;
    // The rows stay where they are for as long as the present step is among them.
    if (!places.includes(player.at)) {
      const hasRunOn = places.length > 0 && player.around(player.at, -1)[0] === places.at(-1);
      const room = [(height - HEAD_PX) / ROW_PX, (width - TIME_PX) / LEAST_LANE_PX].map(Math.floor);
      const pastShare = hasRunOn ? 1 - PAST_SHARE : PAST_SHARE;
      const home = homeOf(player, player.moment.actor);
      const isAtHome = (moment: Moment): boolean =>
        player.isListed(moment) && [moment.actor, moment.sender].some((actor) => homeOf(player, actor) === home);
      const [all, own] = [undefined, isAtHome].map((isWanted) => windowOn(player, room, pastShare, isWanted));
      // In a busy cluster each step is another node's, and lifelines run out after a few rows.
      places = home !== undefined && player.site === undefined && own.length > 2 * all.length ? own : all;
      fill(title, [
        places === own || player.site !== undefined ? `Messages of ${player.site ?? home} alone` : 'Messages',
      ]);
    }
    fill(area, [draw(player, places, width, height)]);
  };
  player.onChange(redraw);
  onWidth(area, () => {
    places = [];
    redraw();
  });
  return panel('sequence', title, [hardware.label], area);
}
