/* The core itself: its clock, its width, a mispredicted branch, and its reorder window. */
#include "probes.h"

#define TWICE(code) code code
#define FOUR_TIMES(code) TWICE(TWICE(code))
#define ADD(sum) sum += step; OPAQUE(sum);
#define RANDOM_WORDS 4096

static void add_in_a_chain(void *state, long steps) {
  long sum = 0, step = steps;
  OPAQUE(step);
  for (long done = 0; done < steps; done += 16) {
    FOUR_TIMES(FOUR_TIMES(ADD(sum)))
  }
}

/* Forty instructions in each turn, the loop's own among them. */
static void add_side_by_side(void *state, long steps) {
  long a = 0, b = 0, c = 0, d = 0, e = 0, f = 0, g = 0, h = 0, i = 0, j = 0, step = steps;
  OPAQUE(step);
  for (long done = 0; done < steps; done += 40) {
    TWICE(ADD(a) ADD(b) ADD(c) ADD(d) ADD(e) ADD(f) ADD(g) ADD(h) ADD(i) ADD(j))
    ADD(a) ADD(b) ADD(c) ADD(d) ADD(e) ADD(f) ADD(g) ADD(h) ADD(i) ADD(j)
    ADD(a) ADD(b) ADD(c) ADD(d) ADD(e) ADD(f) ADD(g) ADD(h) ADD(i)
  }
}

#define BRANCH if (bits & 1) { ADD(sum) } bits >>= 1; OPAQUE(bits);

/* One branch for each bit, with no loop's end among them to be mispredicted too. */
static void branch_on_bits(void *state, long steps) {
  const uint64_t *words = state;
  long sum = 0, step = 1;
  for (long done = 0; done < steps; done += 64) {
    uint64_t bits = words[done / 64 % RANDOM_WORDS];
    FOUR_TIMES(FOUR_TIMES(FOUR_TIMES(BRANCH)))
  }
}

void probe_pipeline(void) {
  static uint64_t words[RANDOM_WORDS];
  /* The first run gives the core time to reach its full clock. */
  time_steps(add_in_a_chain, NULL);
  report("cycle", 0, time_steps(add_in_a_chain, NULL));
  report("instruction", 0, time_steps(add_side_by_side, NULL));
  for (int i = 0; i < RANDOM_WORDS; i++) words[i] = 0x9669699669969669;
  report("regular-branch", 0, time_steps(branch_on_bits, words));
  for (int i = 0; i < RANDOM_WORDS; i++) words[i] = next_random();
  report("random-branch", 0, time_steps(branch_on_bits, words));
}

#if defined(__x86_64__)
#define FILLER "add %2, %0\n nop\n add %2, %1\n cmp %2, %2\n"
#else
#define FILLER "nop\n nop\n nop\n nop\n"
#endif

#define FILL(length) __asm__ volatile(".rept " #length " / 4\n" FILLER ".endr" : "+r"(x), "+r"(y) : "r"(steps) : "cc", "memory")

/* Two chains, with so many instructions between their loads. The misses overlap only while the window holds both. */
#define APART(length)                                  \
  static void apart_##length(void *state, long steps) { \
    Chains *chains = state;                            \
    void **a = chains->at[0], **b = chains->at[1];     \
    long x = 0, y = 0;                                 \
    for (; steps > 0; steps -= 2) {                    \
      a = *(void *volatile *)a;                        \
      FILL(length);                                    \
      b = *(void *volatile *)b;                        \
      FILL(length);                                    \
    }                                                  \
    chains->at[0] = a, chains->at[1] = b;              \
  }

#define LENGTHS(each)                                                                                           \
  each(16) each(48) each(80) each(112) each(144) each(176) each(208) each(240) each(272) each(304) each(336) \
  each(368) each(400) each(432) each(464) each(496) each(528) each(592) each(656) each(784)

LENGTHS(APART)

void probe_window(Chains *chains) {
#define TIME(length) report("apart", length, time_steps(apart_##length, chains));
  LENGTHS(TIME)
}
