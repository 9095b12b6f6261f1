/* Small far blocks share spans with others of their size, and no page with a local one. Each thread keeps a few at hand. */
#include "placer.h"

#define SPAN_BYTES (4 * UNIT)
/* Beyond the cached sizes, there are so many classes to each doubling. */
#define STEPS 16
#define CLASSES (CACHED_CLASSES + 5 * STEPS)
#define BATCH 32

THREAD_OWN Cache cache;
static pthread_key_t cache_key;
static bool has_caches;

static struct {
  pthread_mutex_t lock;
  /* Those that have a free block. */
  Span *open_spans;
} __attribute__((aligned(64))) classes[CLASSES];

/* Rounds the size up to its class's. */
static inline int class_of(size_t *bytes) {
  if (*bytes <= CACHED_BYTES) return (*bytes = ROUND_UP(*bytes ?: 1, GRAIN)) / GRAIN - 1;
  int doublings = 63 - __builtin_clzl((*bytes - 1) / CACHED_BYTES);
  size_t step = (CACHED_BYTES / STEPS) << doublings;
  return CACHED_CLASSES + (doublings - 1) * STEPS + (*bytes = ROUND_UP(*bytes, step)) / step - 1;
}

/* For the report, each object has spans of its own. */
static Span **open_spans_of(int size_class, Rule *rule) { return rule->open_spans ? &rule->open_spans[size_class] : &classes[size_class].open_spans; }

static bool is_full(const Span *span) { return span->free_blocks == NULL && span->fresh + span->bytes > start_of(span) + SPAN_BYTES; }

static Span *new_span(int size_class, size_t bytes, Rule *rule) {
  Span *span = take_span(SPAN_BYTES, UNIT);
  if (span == NULL) return NULL;
  for (size_t unit = 1; unit < SPAN_BYTES / UNIT; unit++) span[unit].back = unit;
  span->is_small = true;
  span->size_class = size_class;
  span->bytes = bytes;
  span->fresh = start_of(span);
  span->rule = rule;
  link_span(open_spans_of(size_class, rule), span);
  watch((uintptr_t)span->fresh, SPAN_BYTES, rule);
  return span;
}

/* Makes a list of blocks from one span, and returns their number. Fresh ones are in the order that a prefetcher likes. */
static int take_locked(void **list, int most, int size_class, size_t bytes, Rule *rule) {
  Span *span = *open_spans_of(size_class, rule) ?: new_span(size_class, bytes, rule);
  if (span == NULL) return 0;
  int count = 0;
  for (*list = span->free_blocks; count < most && *list; count++) list = *list;
  span->free_blocks = *list;
  for (char *end = start_of(span) + SPAN_BYTES; count < most && span->fresh + bytes <= end; count++, span->fresh += bytes)
    list = *list = span->fresh;
  span->live_blocks += count;
  if (is_full(span)) unlink_span(open_spans_of(size_class, rule), span);
  return count;
}

/* Takes blocks off the head of the list for as long as they are of one span, and returns their number. */
static int give_locked(void **list, int most) {
  void **first = *list, **last = first;
  Span *span = span_of(first), **open_spans = open_spans_of(span->size_class, span->rule);
  int count = 1;
  for (uintptr_t start = (uintptr_t)start_of(span); count < most && (uintptr_t)*last - start < SPAN_BYTES; count++) last = *last;
  if (is_full(span)) link_span(open_spans, span);
  *list = *last;
  *last = span->free_blocks;
  span->free_blocks = first;
  if ((span->live_blocks -= count) > 0 || (span->next == NULL && span->previous == NULL)) return count;
  unlink_span(open_spans, span);
  give_span(span);
  return count;
}

static void drain_locked(int size_class, int kept) {
  while (cache.counts[size_class] > kept) cache.counts[size_class] -= give_locked(&cache.blocks[size_class], cache.counts[size_class] - kept);
}

static void end_thread(void *unused) {
  cache.limit = 0;
  for (int size_class = 0; size_class < CACHED_CLASSES; size_class++) {
    if (cache.counts[size_class] == 0) continue;
    pthread_mutex_lock(&classes[size_class].lock);
    drain_locked(size_class, 0);
    pthread_mutex_unlock(&classes[size_class].lock);
  }
}

static void begin_thread(void) {
  cache.has_begun = true;
  if (has_caches && pthread_setspecific(cache_key, &cache) == 0) cache.limit = 2 * BATCH;
}

void prepare_small(void) {
  has_caches = !is_reporting && pthread_key_create(&cache_key, end_thread) == 0;
  for (Rule *rule = rules; rule && is_reporting; rule = rule->next)
    if (rule->is_far) rule->open_spans = keep(CLASSES * sizeof(Span *));
}

APART static void *take_batch(int size_class, size_t bytes, Rule *rule) {
  if (!cache.has_begun) begin_thread();
  pthread_mutex_lock(&classes[size_class].lock);
  bool keeps_rest = size_class < CACHED_CLASSES && cache.limit > 0 && cache.counts[size_class] == 0;
  void *first = NULL;
  int count = take_locked(&first, keeps_rest ? 1 + BATCH : 1, size_class, bytes, rule);
  pthread_mutex_unlock(&classes[size_class].lock);
  if (count > 1) {
    cache.blocks[size_class] = *(void **)first;
    cache.counts[size_class] = count - 1;
  }
  return first;
}

void *take_small(size_t bytes, Rule *rule) {
  int size_class = class_of(&bytes);
  return take_cached(bytes) ?: take_batch(size_class, bytes, rule);
}

void give_uncached(void *block, int size_class) {
  if (!cache.has_begun) begin_thread();
  pthread_mutex_lock(&classes[size_class].lock);
  if (size_class < CACHED_CLASSES && cache.limit > 0) drain_locked(size_class, BATCH);
  give_locked(&block, 1);
  pthread_mutex_unlock(&classes[size_class].lock);
}

void lock_small(bool locks) {
  for (int size_class = 0; size_class < CLASSES; size_class++) (locks ? pthread_mutex_lock : pthread_mutex_unlock)(&classes[size_class].lock);
}
