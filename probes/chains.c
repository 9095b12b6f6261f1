/* Chains of loads, each of which needs the one before. */
#include "probes.h"

Chains link_lines(char *memory, long bytes, long stride) {
  long count = bytes / stride;
  uint32_t *order = malloc(count * sizeof *order);
  if (order == NULL) fail("cannot allocate memory");
  /* Lines at any offset within their strides, or they would crowd into a few sets of each cache. */
  for (long i = 0; i < count; i++) {
    long other = next_random() % (i + 1), lines = stride / LINE_BYTES;
    order[i] = order[other];
    order[other] = i * lines + next_random() % lines;
  }
  for (long i = 0; i < count; i++) *(void **)(memory + order[i] * LINE_BYTES) = memory + order[(i + 1) % count] * LINE_BYTES;
  Chains chains;
  for (long i = 0; i < MOST_CHAINS; i++) chains.at[i] = (void **)(memory + order[i * count / MOST_CHAINS] * LINE_BYTES);
  free(order);
  return chains;
}

static void follow_one(void *state, long steps) {
  Chains *chains = state;
  void **at = chains->at[0];
  while (steps-- > 0) at = *at;
  chains->at[0] = at;
}

static void follow_many(void *state, long steps) {
  Chains *chains = state;
  void ***end = chains->at + chains->count;
  for (; steps > 0; steps -= chains->count)
    for (void ***at = chains->at; at < end; at++) *at = **at;
}

double time_chains(Chains *chains, int count) {
  chains->count = count;
  return time_steps(count == 1 ? follow_one : follow_many, chains);
}
