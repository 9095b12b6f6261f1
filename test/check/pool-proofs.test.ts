import { prove } from 'farpage';
import { expect, test } from 'vitest';

test('poison at any step of a migration is proved harmless, and is not once the migrator may copy it', async () => {
  const file = 'examples/exhaustive/poison.yaml';
  expect(await prove(file, { workers: 1 })).toMatchObject({ proved: true });
  const { violations } = await prove(file, { workers: 1, defect: 'migrate-poison', first: true });
  expect(violations.map(({ invariant }) => invariant)).toContain('poison-contained');
});

// The proof itself takes over ten seconds, so bench/exhaustive.js makes it.
test('the case of the lease has a run in which a store is in flight as the lease lapses', async () => {
  const options = { workers: 1, defect: 'lend-before-fence', only: 'fence-holds', first: true };
  const { violations } = await prove('examples/exhaustive/lease.yaml', options);
  expect(violations).toMatchObject([{ message: expect.stringContaining('a store of that host lands') }]);
});
