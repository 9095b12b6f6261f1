import { readdirSync, readFileSync } from 'node:fs';

const pagesOf = (part) => readdirSync(`docs/${part}`).map((file) => `docs/${part}/${file}`);
const [tutorials, guides, reference] = ['tutorials', 'guides', 'reference'].map(pagesOf);

export const written = ['README.md', ...tutorials, ...guides];
/** Other tests hold these to the source that they come from. */
export const generated = [...reference, 'docs/charts/README.md'];

const FENCED = /^ *```(\w*)\n(.*?)^ *```/gms;

export const textOf = (file) => readFileSync(file, 'utf8');
export const proseOf = (page) => textOf(page).replace(FENCED, '');

/** `lead` is the prose between a block and the one before it. */
export function blocksIn(page) {
  const pieces = textOf(page).split(FENCED);
  return Array.from({ length: (pieces.length - 1) / 3 }, (_, index) => {
    const [lead, language, code] = pieces.slice(3 * index);
    return { lead: lead.replace(/\s+/g, ' '), language, code };
  });
}

/** As they are typed in the repository, and without their comments. */
export const linesOf = ({ code }) =>
  code
    .trim()
    .split('\n')
    .map((line) => ({
      command: line
        .replace(/^npx (?=farpage)/, '')
        .replaceAll('node_modules/farpage/', '')
        .replace(/\s+# .*/, ''),
      status: line.match(/# exits with (\d)/)?.[1],
    }));
