import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Buddy } from '../../machines/kernel/memory/buddy.js';

const sizes = fc.oneof(fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1000, max: 2100 }));
const requests = fc.array(fc.option(fc.nat(), { freq: 2 }), { size: 'medium' });

/** `null` allocates, and a number frees one of the frames that are held. */
function exercise(buddy, script, afterEach = () => {}) {
  const held = [];
  for (const request of script) {
    if (request === null) {
      const frame = buddy.allocate();
      expect(frame === undefined).toBe(held.length === buddy.frames);
      expect(held).not.toContain(frame);
      if (frame !== undefined) held.push(frame);
    } else if (held.length > 0) buddy.free(held.splice(request % held.length, 1)[0]);
    afterEach(held);
  }
  return held;
}

test('each frame is held or free, never both, and the lists add up to the count', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 40 }), requests, (frames, script) => {
      const buddy = new Buddy(frames);
      exercise(buddy, script, (held) => {
        const taken = Array.from({ length: frames }, (_, frame) => frame).filter((frame) => !buddy.isFree(frame));
        expect(taken).toEqual(held.toSorted((a, b) => a - b));
        expect(buddy.freeFrames).toBe(frames - held.length);
        expect(buddy.blockCounts().reduce((sum, count, order) => sum + (count << order), 0)).toBe(buddy.freeFrames);
      });
    }),
    { seed: 1, numRuns: 50 },
  );
});

test('freeing everything coalesces the lists to what they were at boot', () => {
  fc.assert(
    fc.property(sizes, requests, (frames, script) => {
      const buddy = new Buddy(frames);
      for (const frame of exercise(buddy, script)) buddy.free(frame);
      expect(buddy.blockCounts()).toEqual(new Buddy(frames).blockCounts());
    }),
    { seed: 1 },
  );
});

test('runs are taken and freed as if one frame at a time', () => {
  const runs = fc.array(fc.tuple(fc.boolean(), fc.integer({ min: 1, max: 1500 })), { maxLength: 30, size: 'max' });
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 5000 }), runs, (frames, script) => {
      const [byRuns, byFrames, held] = [new Buddy(frames), new Buddy(frames), []];
      for (const [frees, size] of script) {
        const [first, count = 0] = (frees ? held.splice(size % held.length, 1)[0] : byRuns.allocateRun(size)) ?? [];
        const each = Array.from({ length: count }, (_, offset) => first + offset);
        if (frees) {
          byRuns.free(first, count);
          for (const frame of each) byFrames.free(frame);
        } else {
          expect(each.map(() => byFrames.allocate())).toEqual(each);
          if (count > 0) held.push([first, count]);
        }
        expect(byRuns.blockCounts()).toEqual(byFrames.blockCounts());
      }
    }),
    { seed: 1, numRuns: 30 },
  );
});

test('a zone boots with the largest blocks that fit, of at most 1,024 frames', () => {
  expect(new Buddy(2048 + 5).blockCounts()).toEqual([1, 0, 1, 0, 0, 0, 0, 0, 0, 0, 2]);
});
