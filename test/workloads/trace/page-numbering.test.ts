import { expect, it } from 'vitest';
import { PageNumbering } from '../../../src/workloads/trace/page-numbering.js';

it('numbers pages in order of first touch, and keeps their numbers as it grows', () => {
  const numbering = new PageNumbering();
  const order = Array.from({ length: 20_000 }, (_, page) => page);
  const touchAll = () => order.map((page) => numbering.numberOf((page % 100) - 50, Math.floor(page / 100) << 24));
  expect(touchAll()).toEqual(order);
  expect(touchAll()).toEqual(order);
  expect(numbering.count).toBe(order.length);
});
