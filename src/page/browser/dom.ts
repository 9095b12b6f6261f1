import { printable } from '../../text/format.js';

type Attributes = Readonly<Record<string, string | number | boolean | undefined | ((event: Event) => void)>>;
export type Child = Node | string | false | undefined;

/** Strings become text nodes, so a user's text can never become markup. */
export function fill(parent: Element, children: readonly Child[]): void {
  parent.replaceChildren();
  for (const child of children) if (child) parent.append(typeof child === 'string' ? printable(child) : child);
}

function build<Built extends Element>(element: Built, attributes: Attributes, children: readonly Child[]): Built {
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(key, value);
    else if (value !== undefined && value !== false) element.setAttribute(key, String(value));
  }
  fill(element, children);
  return element;
}

/** An attribute whose value is a function is a listener. */
export const html = <Name extends keyof HTMLElementTagNameMap>(
  name: Name,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Name] => build(document.createElement(name), attributes, children);

export const svg = <Name extends keyof SVGElementTagNameMap>(
  name: Name,
  attributes: Attributes = {},
  ...children: Child[]
): SVGElementTagNameMap[Name] =>
  build(document.createElementNS('http://www.w3.org/2000/svg', name), attributes, children);

export const button = (label: string, title: string, click: () => void): HTMLButtonElement =>
  html('button', { type: 'button', title, 'aria-label': title, click }, label);

/** Draws once the element has a width, and again whenever that changes. */
export function onWidth(element: Element, draw: (width: number) => void): void {
  let drawn = 0;
  new ResizeObserver(() => {
    if (element.clientWidth === drawn || element.clientWidth === 0) return;
    drawn = element.clientWidth;
    requestAnimationFrame(() => draw(drawn));
  }).observe(element);
}

export function checkbox(
  text: string,
  title: string,
  change: (isChecked: boolean) => void,
): { readonly label: HTMLElement; readonly box: HTMLInputElement } {
  const box: HTMLInputElement = html('input', { type: 'checkbox', change: () => change(box.checked) });
  return { label: html('label', { title }, box, text), box };
}
