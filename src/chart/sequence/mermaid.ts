import { plain } from '../../page/markup.js';
import { formatTime } from '../../text/format.js';
import { isRemark, laneGroupsOf, type Row, type Sequence } from './sequence.js';

const WASHES = { fault: 'rgba(240, 191, 92, 0.3)', violation: 'rgba(255, 90, 80, 0.25)' };

/** Mermaid reads markup, comments and its own marks inside labels, but not through an entity. */
const escaped = (text: string): string =>
  plain(text).replace(/[^\p{L}\p{N} .,'()/→-]|^ | $/gu, (mark) => `#${mark.codePointAt(0)};`);

/** Mermaid makes the lanes as wide as a line needs. */
const wrapped = (text: string, columns: number): string =>
  (text.match(new RegExp(`\\S.{0,${columns}}(?= |$)|\\S+`, 'gsu')) ?? []).map(escaped).join('<br>');

/** A `sequenceDiagram`, with a box for each node. */
export function sequenceMermaid(sequence: Sequence): string {
  const { title, caption, lanes, rows } = sequence;
  const acrossAll = (text: string): string =>
    `Note over p0${lanes.length > 1 ? `,p${lanes.length - 1}` : ''}: ${wrapped(text, 30 + 16 * lanes.length)}`;
  const participants = laneGroupsOf(sequence).flatMap(({ node, lanes: members }) => {
    const lines = members.map((lane) => `participant p${lane} as ${escaped(lanes[lane].label)}`);
    // The first word of a box is taken for its colour if it is one.
    return node === undefined
      ? lines
      : [`box transparent ${escaped(node)}`, ...lines.map((line) => `  ${line}`), 'end'];
  });
  const linesOf = (row: Row): string[] => {
    const time = formatTime(row.timeNs, 5);
    if (isRemark(row)) {
      if (row.look === 'gap') return [acrossAll(row.text)];
      return [`rect ${WASHES[row.look]}`, `  ${acrossAll(`${row.text} (at ${time})`)}`, 'end'];
    }
    const { from, to, type, detail, effects } = row;
    const label = [escaped(`${type}, at ${time}`), ...(detail === '' ? [] : [wrapped(detail, 36)])].join('<br>');
    const note =
      effects.length === 0
        ? []
        : [`Note over p${to}: ${effects.map((effect) => escaped(effect).replaceAll('#58;', ':')).join('<br>')}`];
    return [from === undefined ? `p${to}-->>p${to}: ${label}` : `p${from}->>p${to}: ${label}`, ...note];
  };
  const body = [
    ...(lanes.length === 0 ? ['participant p0 as (no part)'] : participants),
    ...rows.flatMap(linesOf),
    acrossAll(caption),
  ];
  return ['sequenceDiagram', ...[`title ${escaped(title)}`, ...body].map((line) => `  ${line}`)].join('\n');
}
