/* Tells at exit how much of each far object was placed. The kernel is asked where each page is, just before it goes. */
#include "placer.h"

#include <fcntl.h>
#include <stdio.h>

#define PAGES_AT_ONCE 256
#define MOST_WATCHES (1UL << 22)
/* Above what programs expect to be given. */
#define FIRST_DESCRIPTOR 512

typedef struct {
  uintptr_t start, end;
  Rule *rule;
} Watch;

bool is_reporting;
static Watch *watches;
static size_t watch_count;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int output;
static bool is_child, is_blind;

void prepare_report(void) {
  watches = map_zeros(0, MOST_WATCHES * sizeof *watches, 0);
  is_reporting = watches != MAP_FAILED;
  /* Many programs close their standard error as they exit. */
  output = syscall(SYS_fcntl, STDERR_FILENO, F_DUPFD_CLOEXEC, FIRST_DESCRIPTOR);
}

void lock_report(bool locks) { (locks ? pthread_mutex_lock : pthread_mutex_unlock)(&lock); }

/* A forked child tells only of what it allocates itself. */
void restart_report(void) {
  is_child = true;
  watch_count = 0;
  for (Rule *rule = rules; rule; rule = rule->next) rule->placed_blocks = rule->touched_pages = rule->far_pages = 0;
}

static void count_pages(Rule *rule, uintptr_t start, uintptr_t end) {
  int error = errno;
  while (start < end) {
    uintptr_t pages[PAGES_AT_ONCE];
    int nodes[PAGES_AT_ONCE];
    size_t count = 0;
    for (; count < PAGES_AT_ONCE && start < end; start += PAGE) pages[count++] = start;
    if ((is_blind |= syscall(SYS_move_pages, 0, count, pages, NULL, nodes, 0) != 0)) break;
    for (size_t i = 0; i < count; i++) {
      rule->touched_pages += nodes[i] >= 0;
      rule->far_pages += nodes[i] == far_node;
    }
  }
  errno = error;
}

static void add_watch(Watch watch) {
  if (watch.start < watch.end && watch_count < MOST_WATCHES) watches[watch_count++] = watch;
}

void watch(uintptr_t start, size_t bytes, Rule *rule) {
  if (!is_reporting) return;
  lock_report(true);
  add_watch((Watch){start, start + bytes, rule});
  lock_report(false);
}

/* Returns the rule of some part of the range. */
static Rule *cut_out(uintptr_t start, uintptr_t end, bool counts) {
  Rule *rule = NULL;
  lock_report(true);
  for (size_t i = watch_count; i-- > 0;) {
    Watch old = watches[i];
    if (old.end <= start || end <= old.start) continue;
    rule = old.rule;
    if (counts) count_pages(rule, old.start > start ? old.start : start, old.end < end ? old.end : end);
    watches[i] = watches[--watch_count];
    add_watch((Watch){old.start, start, rule});
    add_watch((Watch){end, old.end, rule});
  }
  lock_report(false);
  return rule;
}

void stop_watching(uintptr_t start, size_t bytes) {
  if (is_reporting) cut_out(start, start + ROUND_UP(bytes, PAGE), true);
}

void move_watch(uintptr_t from, size_t old_bytes, uintptr_t to, size_t bytes) {
  Rule *rule = is_reporting ? cut_out(from, from + ROUND_UP(old_bytes, PAGE), false) : NULL;
  if (rule) watch(to, ROUND_UP(bytes, PAGE), rule);
}

static double mib_in(uint64_t pages) { return pages * PAGE / 1048576.0; }

__attribute__((destructor)) static void report(void) {
  if (!is_reporting) return;
  cut_out(0, UINTPTR_MAX, true);
  uint64_t blocks = 0;
  for (const Rule *rule = rules; rule; rule = rule->next) blocks += rule->placed_blocks;
  if (is_child && blocks == 0) return;
  int out = output < 0 ? STDERR_FILENO : output;
  dprintf(out, "farpage: what %s (PID %d) had on node %d%s\n", program_invocation_short_name, getpid(), far_node,
          is_blind ? "; its pages cannot be counted, since move_pages is not allowed here" : "");
  dprintf(out, "%12s %12s %7s %11s  object\n", "touched", "far", "placed", "blocks");
  for (const Rule *rule = rules; rule; rule = rule->next) {
    double share = rule->touched_pages ? 100.0 * rule->far_pages / rule->touched_pages : 0;
    if (rule->is_far)
      dprintf(out, "%8.1f MiB %8.1f MiB %6.1f%% %11lu  %s\n", mib_in(rule->touched_pages), mib_in(rule->far_pages), share, rule->placed_blocks, rule->name);
  }
}
