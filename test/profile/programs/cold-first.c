// Touches one buffer once, and then chases through another. First touch keeps the wrong half local.
#include <stdlib.h>
#ifndef MIB
#define MIB 2
#endif
enum { WORDS = MIB << 17, STEPS = 30000 };
int main(void) {
  volatile long *cold = malloc(WORDS * 8);
  volatile long *hot = malloc(WORDS * 8);
  for (long i = 0; i < WORDS; i += 512) cold[i] = 1;
  for (long i = 0; i < WORDS; i += 512) hot[i] = 0;
  unsigned long at = 1;
  for (long step = 0; step < STEPS; step++) at = at * 6364136223846793005 + 1442695040888963407 + hot[(at >> 33) % WORDS];
  return at == 0;
}
