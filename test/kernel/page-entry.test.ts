import { expect, test } from 'vitest';
import { ACCESSED } from '../../machines/hardware/translation.js';
import { migrationEntry, presentEntry, takesAway } from '../../machines/kernel/memory/page-entry.js';

const [readOnly, writable] = [false, true].map((isWritable) => presentEntry(7, isWritable));

// A generated program has one thread, so a check seldom has the old entry in another core's TLB.
test.each([
  ['a copy on write', readOnly, presentEntry(8, true), true],
  ['write protection', writable, readOnly, true],
  ['an unmap for migration', writable, migrationEntry(writable), true],
  ['a cleared accessed bit', writable | ACCESSED, writable, true],
  ['more rights to the same frame', readOnly, writable, false],
  ['a first touch', 0, writable, false],
])('whether the TLBs must drop an entry after %s', (_, before, after, mustDrop) => {
  expect(takesAway(before, after)).toBe(mustDrop);
});
