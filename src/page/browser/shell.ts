import type { Heading, Table } from '../figures.js';
import { choose, chosen, followChoice, remember } from './address.js';
import { button, type Child, html } from './dom.js';
import './shell.css';

export const pageData = <Data>(): Data => JSON.parse(document.getElementById('data')?.textContent ?? 'null') as Data;

function switchTheme(): void {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  choose({ theme: isDark ? 'light' : 'dark' });
}

followChoice('theme', (theme) => {
  document.documentElement.style.colorScheme = theme === 'light' || theme === 'dark' ? theme : '';
});

export function showPage({ title, summary }: Heading, ...content: HTMLElement[]): void {
  const theme = button('◐', 'Switch between light and dark', switchTheme);
  document.body.prepend(html('header', {}, html('h1', {}, title), html('p', {}, summary), theme), ...content);
}

export const panel = (name: string, title: Child, tools: readonly Child[], ...content: Child[]): HTMLElement =>
  html(
    'section',
    { class: `panel ${name}` },
    html('div', { class: 'bar' }, html('h2', {}, title), ...tools),
    ...content,
  );

export function tableOf({
  headings,
  rows,
  textColumns,
}: Omit<Table, 'rows'> & { readonly rows: readonly (readonly Child[])[] }): HTMLElement {
  const row = (name: 'th' | 'td', cells: readonly Child[]): HTMLElement =>
    html('tr', {}, ...cells.map((cell, column) => html(name, { class: column >= textColumns && 'number' }, cell)));
  const body = html('tbody');
  for (const cells of rows) body.append(row('td', cells));
  return html('div', { class: 'table', tabindex: 0 }, html('table', {}, html('thead', {}, row('th', headings)), body));
}

export const COLOURS = 8;
export const colourOf = (index: number): string => `var(--series${index % COLOURS})`;

export const legendKey = (colour: string, label: Child, look = ''): HTMLElement =>
  html('span', { class: 'key' }, html('i', { class: look, style: `--key: ${colour}` }), label);

/** A part that the reader can open. The address lists the open ones by their keys. */
export function folded(key: string, summary: string, ...content: Child[]): HTMLElement {
  const details = html('details', {}, html('summary', {}, summary), ...content);
  const openKeys = (): string[] => chosen('open')?.split('.') ?? [];
  followChoice('open', () => {
    details.open = openKeys().includes(key);
  });
  details.addEventListener('toggle', () => {
    const keys = [...openKeys().filter((other) => other !== key), ...(details.open ? [key] : [])];
    remember({ open: keys.sort().join('.') || undefined });
  });
  return details;
}
