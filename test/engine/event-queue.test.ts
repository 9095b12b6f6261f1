import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EventQueue } from '../../src/engine/event-queue.js';

test('the queue yields what is not cancelled, by time and then by order of scheduling', () => {
  const entry = fc.record({ delayNs: fc.nat(8), cancelled: fc.boolean(), takesOne: fc.boolean() });
  fc.assert(
    fc.property(fc.array(entry, { size: 'medium' }), (entries) => {
      const queue = new EventQueue();
      const model = [];
      const takeBoth = () => expect(queue.take(Infinity)).toBe(model.sort((a, b) => a.timeNs - b.timeNs).shift());
      for (const { delayNs, cancelled, takesOne } of entries) {
        const occurrence = { cancelled };
        queue.schedule(occurrence, queue.nowNs + delayNs);
        if (!cancelled) model.push(occurrence);
        if (takesOne) takeBoth();
      }
      while (model.length > 0) takeBoth();
      expect(queue.peek()).toBeUndefined();
    }),
    { seed: 1 },
  );
});

test.each([-1, Number.NaN, Infinity])('nothing can be scheduled for %s', (timeNs) => {
  expect(() => new EventQueue().schedule({}, timeNs)).toThrow('cannot schedule');
});
