/* Loops whose cycles can be counted by hand. The argument chooses one. */
#include <stdlib.h>
#include <string.h>

#define TURNS 1500000
#define WORDS (1L << 20)

static unsigned long next(unsigned long x) { return x * 6364136223846793005 + 1442695040888963407; }

int main(int count, char **words) {
  unsigned long x = 1, sum = 0, *table = malloc(WORDS * sizeof *table);
  /* Two multiplications in a chain: 6 cycles for 4 instructions. */
  if (strcmp(words[1], "chain") == 0) {
    long turns = 6 * TURNS;
    __asm__ volatile("1: imul %0, %0\n imul %0, %0\n dec %1\n jnz 1b" : "+r"(x), "+r"(turns));
  } else {
    /* Loads that miss, each of which decides a branch: at random, or always the same way. */
    unsigned long mask = strcmp(words[1], "regular") == 0 ? 0 : 1UL << 40;
    for (long i = 0; i < WORDS; i++) table[i] = (x = next(x)) & mask;
    if (strcmp(words[1], "prefetch") == 0) {
      /* Each load was asked for a turn earlier. A prefetch may also name what is not there. */
      for (long i = 0; i < TURNS; i++) {
        sum += ((volatile unsigned long *)table)[x >> 44];
        __builtin_prefetch(&table[(x = next(x)) >> 44]);
        __builtin_prefetch((char *)(x >> 40));
      }
    } else if (strcmp(words[1], "aside") == 0) {
      /* Both paths go on to the same loads. */
      for (long i = 0; i < TURNS; i++)
        if (table[(x = next(x)) >> 44]) __asm__ volatile("inc %0" : "+r"(sum));
    } else {
      for (long i = 0; i < TURNS; i++)
        if (table[(x = next(x)) >> 44]) __asm__ volatile("inc %0" : "+r"(x));
    }
  }
  return sum == 1;
}
