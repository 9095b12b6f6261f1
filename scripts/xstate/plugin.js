import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import * as shortcuts from './shortcuts.js';

const SHORTCUTS_FILE = fileURLToPath(new URL('./shortcuts.js', import.meta.url));

/** For esbuild. The functions are private to one of xstate's modules, so only a line at its end can reach them. */
export const xstateShortcuts = {
  name: 'xstate-shortcuts',
  setup: ({ onLoad }) =>
    onLoad({ filter: /xstate.dist.raise-\w+\.esm\.js$/ }, ({ path }) => ({
      contents: [
        readFileSync(path, 'utf8'),
        `import * as shortcuts from ${JSON.stringify(SHORTCUTS_FILE)};`,
        ...Object.keys(shortcuts).map((name) => `${name} = shortcuts.${name}(${name});`),
      ].join('\n'),
    })),
};
