import { defineConfig } from 'vitest/config';
import SLOW from './test/slow.json' with { type: 'json' };

// With `npm run test:all` these run too. Without them, CI stays within its ten minutes.
const slow = new RegExp(`^(?!.*(${SLOW.join('|')}))`);

export default defineConfig(({ mode }) => ({
  test: {
    include: ['test/**/*.test.ts', 'examples/**/*.test.ts'],
    // Whole runs are tested on the built package, which Node runs several times faster than a transformed copy.
    server: { deps: { external: [/\/dist\//] } },
    testNamePattern: mode === 'all' ? undefined : slow,
    maxWorkers: '100%',
    // Files share a worker, and so its compiled code: a cold check takes three times as long as a warm one.
    isolate: false,
    unstubEnvs: true,
    // Any run of any test fails if a part sends a message that its chart does not show.
    env: { FARPAGE_AUDIT_SENDS: '1' },
    // As the command does for a check, in src/cli/heap.ts.
    execArgv: ['--no-allocation-site-pretenuring', '--max-inlined-bytecode-size-cumulative=200'],
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
}));
