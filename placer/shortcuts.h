/*
 * What a call costs that is not passed at once. When match.c has found that a stack always gives the same answer for a size class, it leaves a
 * word for each frame: a hash of the calls so far, and either the answer or the step to the next frame.
 */
#ifndef SHORTCUTS_H
#define SHORTCUTS_H

#include "placer.h"

#define SHORTCUTS 4096
#define ACTION_BITS 16

typedef enum { UNKNOWN_WAY, ALWAYS_LOCAL, ALWAYS_FAR } Answer;

/* A step has the words of its frame from bit 6 up, and below that, how many words down the base pointer is saved. */
enum { STEPS_FROM_BASE = 4, SAVED_BASE_SHIFT = 3, MOST_SAVED_BASE = 7, FRAME_WORDS_SHIFT = 6 };

#pragma GCC visibility push(hidden)
extern uint64_t shortcuts[SHORTCUTS];
/* A rule that some ALWAYS_FAR stands for. With no report, it is all the same which. */
extern Rule *plain_rule;
#pragma GCC visibility pop

static inline int class_of_size(uint64_t bytes) { return 63 - __builtin_clzl(bytes | 1); }

static inline void leave_shortcut(uint64_t key, uint64_t action) {
  uint64_t word = key << ACTION_BITS | action;
  if (READ(shortcuts[key % SHORTCUTS]) != word) WRITE(shortcuts[key % SHORTCUTS], word);
}

/* Returns false if the step does not fit in a word. */
static inline bool leave_step(uint64_t key, Step step) {
  uint64_t words = step.offset / 8, saved = step.base == KEPT ? 0 : -step.base_offset / 8;
  if (step.from == SAVED_ON_BASE || step.base == ON_BASE || saved > MOST_SAVED_BASE) return false;
  if (words == 0 || words >> (ACTION_BITS - FRAME_WORDS_SHIFT)) return false;
  leave_shortcut(key, words << FRAME_WORDS_SHIFT | saved << SAVED_BASE_SHIFT | (step.from == FROM_BASE ? STEPS_FROM_BASE : 0));
  return true;
}

static inline Answer follow_shortcuts(size_t bytes, void *const *frame) {
  void *const *base = frame[0], *const *stack = frame + 2;
  for (uint64_t key = class_of_size(bytes);;) {
    key = next_key(key, (uintptr_t)stack[-1]);
    uint64_t action = READ(shortcuts[key % SHORTCUTS]) ^ key << ACTION_BITS;
    if (action <= ALWAYS_FAR) return action;
    if (action >> ACTION_BITS) return UNKNOWN_WAY;
    stack = (action & STEPS_FROM_BASE ? base : stack) + (action >> FRAME_WORDS_SHIFT);
    int saved = action >> SAVED_BASE_SHIFT & MOST_SAVED_BASE;
    if (saved) base = stack[-saved];
  }
}

/* Like `far_block`, for a block with no alignment of its own. */
static inline void *quick_far_block(size_t bytes, void *const *frame) {
  Answer answer = follow_shortcuts(bytes, frame);
  if (answer == ALWAYS_LOCAL) return NULL;
  if (answer == ALWAYS_FAR && bytes <= SMALL_BYTES) return take_cached(bytes) ?: take_small(bytes, plain_rule);
  return far_block(bytes, 0, false, frame);
}

#endif
