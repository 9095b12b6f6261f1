// Every choice that a reader makes is kept in the page's address, so that a reload or a link shows the same.

/** Browsers refuse a page that changes its address too often. */
const REST_MS = 120;

/** The key of a word that stands alone, as in `#coverage`. */
export const TAB = '';

type Choices = Readonly<Record<string, string | number | undefined>>;

const parsed = (hash: string): Map<string, string> =>
  new Map([...new URLSearchParams(hash.slice(1))].map(([key, value]) => (value === '' ? [TAB, key] : [key, value])));

let current = parsed(location.hash);
let pending: number | undefined;
const followers: (() => void)[] = [];

export const chosen = (key: string): string | undefined => current.get(key);

export function chosenNumber(key: string): number | undefined {
  const number = Number(current.get(key));
  return Number.isFinite(number) ? number : undefined;
}

function write(): void {
  const tab = current.has(TAB) ? [encodeURIComponent(current.get(TAB) ?? '')] : [];
  const rest = String(new URLSearchParams([...current].filter(([key]) => key !== TAB)));
  history.replaceState(null, '', `#${[...tab, rest].filter(Boolean).join('&')}`);
}

/** Puts what the page already shows in the address. Undefined is the default, which is left out. */
export function remember(choices: Choices): void {
  const changes = Object.entries(choices).filter(([key, value]) => current.get(key) !== value?.toString());
  if (changes.length === 0) return;
  for (const [key, value] of changes) {
    if (value === undefined) current.delete(key);
    else current.set(key, String(value));
  }
  if (pending === undefined) write();
  clearTimeout(pending);
  pending = setTimeout(() => {
    pending = undefined;
    write();
  }, REST_MS);
}

function tellFollowers(): void {
  for (const follower of followers) follower();
}

export function choose(choices: Choices): void {
  remember(choices);
  tellFollowers();
}

/** Calls `show` now, and whenever a choice is made or the address is edited. */
export function followAddress(show: () => void): void {
  followers.push(show);
  show();
}

/** Calls `show` now, and whenever this choice changes. */
export function followChoice(key: string, show: (value: string | undefined) => void): void {
  let shown: string | undefined | null = null;
  followAddress(() => {
    if (shown === chosen(key)) return;
    shown = chosen(key);
    show(shown);
  });
}

addEventListener('hashchange', () => {
  current = parsed(location.hash);
  tellFollowers();
});

// A link within the page changes its own choice, and keeps the others.
addEventListener('click', (event) => {
  const hash = (event.target as Element).closest('a[href^="#"]')?.getAttribute('href');
  if (!hash || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  history.pushState(null, '', location.href);
  choose(Object.fromEntries(parsed(hash)));
});
