/* The program of test/formats/v1/family.rec and v2/family.rec: one site with a hot and a cold block, which a child reads. */
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define LINES 8192

__attribute__((noipa)) static void make(volatile long **array) {
  *array = malloc(LINES * 64);
  for (long line = 0; line < LINES; line += 64) (*array)[line * 8] = 0;
}

int main(void) {
  volatile long *hot, *cold;
  make(&hot);
  make(&cold);
  if (fork() > 0) return wait(NULL) < 0;
  long at = 0;
  for (long step = 0; step < LINES; step++) at = (at * 421 + 7 + hot[at * 8]) % LINES;
  return at + cold[0];
}
