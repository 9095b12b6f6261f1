const ENTITIES: Readonly<Record<string, string>> = { '&gt;': '>', '&lt;': '<', '&nbsp;': ' ', '&amp;': '&' };

// biome-ignore lint/suspicious/noControlCharactersInRegex: a terminal's colours begin with one.
const COLOURS = /\x1b\[[\d;?]*[A-Za-z]/g;
/** Mail's quotes, with or without initials, and the marks of a comment, a list, a patch or a log. */
const LINE_START = /^(?:[ \t]*(?:\w{0,3}>|[#*+]|\/\/|-(?= +\p{L})|\[[\d :.TZ-]{5,32}\]))+/gmu;
/** The rule under the head of a Markdown table. */
const TABLE_RULE = /^[ |:-]*\|[ |:-]*$/gm;

const isQuotedPrintable = (text: string): boolean => /=(?:09|20|3D)|^.{70,75}[^=\n]=$/m.test(text);

const unescaped = (text: string): string =>
  text
    .replace(/=\n/g, '')
    .replace(/(?:=[0-9A-F]{2})+/g, (codes) => Buffer.from(codes.replaceAll('=', ''), 'hex').toString());

/**
 * A tool's output, less what mail, Markdown and terminals have put around it. Lines may still be wrapped anywhere
 * between two words, so the readers take any white space for any other.
 */
export const tidied = (text: string): string =>
  (isQuotedPrintable(text) ? unescaped(text) : text)
    .normalize('NFKC')
    .replace(COLOURS, '')
    .replace(/\p{Cf}/gu, '')
    .replace(/<br ?\/?>|<\/(?:tr|p|div)>/gi, '\n')
    .replace(/<\/?(?:pre|code|table|thead|tbody|tr|td|th|p|div|span|b)\b[^<>]{0,200}>/gi, ' ')
    .replace(/&\w+;/g, (entity) => ENTITIES[entity] ?? entity)
    .replace(/[^\S\n]+/g, ' ')
    .replace(LINE_START, '')
    .replace(TABLE_RULE, '')
    .replace(/```\w*|[|`*"]|\\$/gm, ' ')
    .replace(/ {2,}/g, ' ');
