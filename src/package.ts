import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);

/** A file of the installed package, such as a worker's bundle in dist/. */
/** What scripts/loader.cjs calls the bundle in stack traces. */
export const BUNDLE_NAME = 'farpage/dist/bundle.js';

export const packageFile = (path: string): string => join(dirname(require.resolve('farpage/package.json')), path);

export const packageVersion = (): string => (require('farpage/package.json') as { version: string }).version;

/** One of the bundle's entries, which is loaded only now. `api` is what `import 'farpage'` gives. */
export const packageEntry = <Entry>(name: 'api' | 'generator'): Entry =>
  require(packageFile('dist/loader.cjs'))[name]();
