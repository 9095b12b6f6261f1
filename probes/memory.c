/* The caches, the TLB and the memories. */
#include "probes.h"

#include <pthread.h>
#include <string.h>

#define SMALLEST_BYTES 8192
#define MOST_PAGES 32768
#define PASSES 4
#define FEW_CHAINS 3
static const int CHAIN_COUNTS[] = {1, 8, 16, 32, 64};

static void warm(Chains *chains, long lines) {
  for (long i = 0; i < 2 * lines; i++) chains->at[i % MOST_CHAINS] = *chains->at[i % MOST_CHAINS];
}

static double time_cycle(char *memory, long bytes, long stride, int count) {
  Chains chains = link_lines(memory, bytes, stride);
  warm(&chains, bytes / stride);
  return time_chains(&chains, count);
}

/* Sizes go up by halves of an octave: 2, 3, 4, 6, 8. */
static long next_size(long size) { return size & (size - 1) ? size / 3 * 4 : size / 2 * 3; }

void probe_caches(long most_bytes, int node) {
  long room = most_bytes > MOST_PAGES * PAGE_BYTES ? most_bytes : MOST_PAGES * PAGE_BYTES;
  char *memory = allocate(room, node);
  for (long bytes = SMALLEST_BYTES; bytes <= most_bytes / 4; bytes = next_size(bytes))
    report("chase", bytes, time_cycle(memory, bytes, LINE_BYTES, 1));
  /* The same number of lines, on a page each and packed together: the difference is the TLB's. */
  for (long pages = 256; pages <= MOST_PAGES; pages = next_size(pages)) {
    report("spread", pages, time_cycle(memory, pages * PAGE_BYTES, PAGE_BYTES, 1));
    report("packed", pages, time_cycle(memory, pages * LINE_BYTES, LINE_BYTES, 1));
    report("spread-together", pages, time_cycle(memory, pages * PAGE_BYTES, PAGE_BYTES, 32));
  }
  release(memory, room);
}

typedef struct {
  char *start;
  long bytes, position;
} Stream;

/* A word of each line is enough to fetch it, and leaves the memory as the only limit. */
static void read_lines(void *state, long steps) {
  Stream *stream = state;
  for (long at = stream->position; steps-- > 0; stream->position = at) {
    (void)*(volatile long *)(stream->start + at);
    if ((at += LINE_BYTES) == stream->bytes) at = 0;
  }
}

static void write_lines(void *state, long steps) {
  Stream *stream = state;
  for (long at = stream->position; steps-- > 0; stream->position = at) {
    *(volatile long *)(stream->start + at) = at;
    if ((at += LINE_BYTES) == stream->bytes) at = 0;
  }
}

void probe_misses(long bytes, int node) {
  char *memory = allocate(bytes, node);
  Chains chains = link_lines(memory, bytes, LINE_BYTES);
  for (size_t i = sizeof CHAIN_COUNTS / sizeof *CHAIN_COUNTS; i-- > 0;)
    report("chains", CHAIN_COUNTS[i], time_chains(&chains, CHAIN_COUNTS[i]));
  probe_window(&chains);
  Stream stream = {memory, bytes, 0};
  report("read", 0, time_steps(read_lines, &stream));
  report("write", 0, time_steps(write_lines, &stream));
  release(memory, bytes);
}

typedef struct {
  Stream stream;
  int cpu;
  pthread_barrier_t *barrier;
  double starts_ns[PASSES], ends_ns[PASSES];
} Reader;

static void *read_passes(void *state) {
  Reader *reader = state;
  pin_to(reader->cpu);
  for (int pass = 0; pass < PASSES; pass++) {
    pthread_barrier_wait(reader->barrier);
    reader->starts_ns[pass] = now_ns(CLOCK_MONOTONIC);
    read_lines(&reader->stream, 4 * reader->stream.bytes / LINE_BYTES);
    reader->ends_ns[pass] = now_ns(CLOCK_MONOTONIC);
  }
  return NULL;
}

void probe_tier(long bytes, int node, int *cpus, int count) {
  char *memory = allocate(bytes, node);
  Chains chains = link_lines(memory, bytes, LINE_BYTES);
  /* This pushes the lines that were just written out of the caches. */
  time_chains(&chains, MOST_CHAINS);
  /* A lone chain is so slow that, where others share the cache, its page tables leave it. A few chains wait no longer for memory. */
  double alone_ns = time_chains(&chains, 1), together_ns = FEW_CHAINS * time_chains(&chains, FEW_CHAINS);
  report("latency", 0, alone_ns < together_ns ? alone_ns : together_ns);

  Reader readers[count];
  pthread_t threads[count];
  pthread_barrier_t barrier;
  pthread_barrier_init(&barrier, NULL, count);
  long share = bytes / count / PAGE_BYTES * PAGE_BYTES;
  for (int i = 0; i < count; i++) {
    readers[i] = (Reader){.stream = {memory + i * share, share, 0}, .cpu = cpus[i], .barrier = &barrier};
    if (pthread_create(&threads[i], NULL, read_passes, &readers[i]) != 0) fail("cannot start a thread");
  }
  for (int i = 0; i < count; i++) pthread_join(threads[i], NULL);
  double best_ns = 1e300;
  for (int pass = 0; pass < PASSES; pass++) {
    double start_ns = 1e300, end_ns = 0;
    for (int i = 0; i < count; i++) {
      if (readers[i].starts_ns[pass] < start_ns) start_ns = readers[i].starts_ns[pass];
      if (readers[i].ends_ns[pass] > end_ns) end_ns = readers[i].ends_ns[pass];
    }
    if (end_ns - start_ns < best_ns) best_ns = end_ns - start_ns;
  }
  report("line", 0, best_ns / (4 * count * share / LINE_BYTES));
}
