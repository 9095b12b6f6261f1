import { printable } from '../text/format.js';

/** As `printable`, and without the few other characters that XML forbids. */
export const plain = (text: string): string => printable(text).replace(/[\p{Cs}\ufffe\uffff]/gu, '\ufffd');

export const escapeXml = (text: string): string =>
  plain(text).replace(/[<>&"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

export type Attributes = Readonly<Record<string, string | number | undefined>>;

/** Escapes the attributes. The children are markup already. */
export function tag(name: string, attributes: Attributes, ...children: readonly string[]): string {
  const written = Object.entries(attributes).map(([key, value]) => {
    if (value === undefined) return '';
    return ` ${key}="${typeof value === 'number' ? Math.round(value * 10) / 10 : escapeXml(value)}"`;
  });
  const opening = `<${name}${written.join('')}`;
  return children.length === 0 ? `${opening}/>` : `${opening}>${children.join('')}</${name}>`;
}
