/* probes core|tier NODE BYTES CPU... : measures the first CPU's core, or the node's memory from all those CPUs. */
#include "probes.h"

#include <errno.h>
#include <sched.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define TRIAL_NS 4e6
#define TRIALS 9
#define MOST_NODES 1024
#define MPOL_BIND 2

double now_ns(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec * 1e9 + time.tv_nsec;
}

uint64_t next_random(void) {
  static uint64_t state = 88172645463325252;
  state ^= state << 13;
  state ^= state >> 7;
  return state ^= state << 17;
}

static int by_size(const void *a, const void *b) { return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b); }

static double trial_ns(Work *work, void *state, long steps) {
  double start = now_ns(CLOCK_THREAD_CPUTIME_ID);
  work(state, steps);
  return now_ns(CLOCK_THREAD_CPUTIME_ID) - start;
}

/* The lower quartile of several trials: other work only ever adds time, and the very best is luck. */
double time_steps(Work *work, void *state) {
  long steps = 1024;
  while (trial_ns(work, state, steps) < TRIAL_NS / 2) steps *= 2;
  double times[TRIALS];
  for (int trial = 0; trial < TRIALS; trial++) times[trial] = trial_ns(work, state, steps) / steps;
  qsort(times, TRIALS, sizeof *times, by_size);
  return times[TRIALS / 4];
}

void report(const char *name, long size, double ns) { printf("%s %ld %.6g\n", name, size, ns); }

void fail(const char *what) {
  fprintf(stderr, "%s: %s\n", what, strerror(errno));
  exit(1);
}

void pin_to(int cpu) {
  cpu_set_t *set = CPU_ALLOC(cpu + 1);
  CPU_ZERO_S(CPU_ALLOC_SIZE(cpu + 1), set);
  CPU_SET_S(cpu, CPU_ALLOC_SIZE(cpu + 1), set);
  if (sched_setaffinity(0, CPU_ALLOC_SIZE(cpu + 1), set) != 0) fail("cannot run on a chosen CPU");
  CPU_FREE(set);
}

/* In small pages, as the simulator's are by default. */
char *allocate(long bytes, int node) {
  char *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) fail("cannot allocate memory");
  madvise(memory, bytes, MADV_NOHUGEPAGE);
  if (node == ANY_NODE) return memory;
  unsigned long mask[MOST_NODES / 64] = {0};
  mask[node / 64] = 1UL << node % 64;
  if (syscall(SYS_mbind, memory, bytes, MPOL_BIND, mask, MOST_NODES + 1, 0) != 0) fail("cannot bind memory to the node");
  return memory;
}

void release(char *memory, long bytes) { munmap(memory, bytes); }

int main(int count, char **words) {
  if (count < 5) return 2;
  int node = atoi(words[2]), cpus[count];
  long bytes = atol(words[3]);
  if (node >= MOST_NODES) return 2;
  for (int i = 4; i < count; i++) cpus[i - 4] = atoi(words[i]);
  pin_to(cpus[0]);
  if (strcmp(words[1], "tier") == 0) probe_tier(bytes, node, cpus, count - 4);
  else {
    probe_pipeline();
    probe_caches(bytes, node);
    probe_misses(bytes, node);
  }
  return 0;
}
