/* Stands in for the malloc family. A block that is not far goes to whichever allocator the program would have used. */
#include "shortcuts.h"

#include <malloc.h>

#define FRAME __builtin_frame_address(0)
#define ALIGNMENT 16
/* A large block is copied and freed by so much at a time, so that it is never there twice. */
#define COPIED_BYTES (8UL << 20)

static void *first_malloc(size_t bytes) { return find_next() ? malloc(bytes) : NULL; }
static void *first_calloc(size_t count, size_t bytes) { return find_next() ? calloc(count, bytes) : NULL; }
static void first_free(void *block) {
  if (find_next()) free(block);
}

struct Next next = {.malloc = first_malloc, .calloc = first_calloc, .free = first_free};

#define FIND(name) .name = dlsym(RTLD_NEXT, #name)

/* False within its own search. An old dlsym allocates, and copes with a refusal. */
bool find_next(void) {
  static bool is_searching;
  if (LIKELY(next.realloc)) return true;
  if (is_searching) return false;
  is_searching = true;
  int error = errno;
  next = (struct Next){FIND(malloc),        FIND(free),           FIND(calloc),             FIND(realloc), FIND(memalign),
                       FIND(aligned_alloc), FIND(posix_memalign), FIND(malloc_usable_size), FIND(mmap)};
  start();
  errno = error;
  return true;
}

APART static void *take_large(const Choice *choice, size_t bytes, size_t room, size_t alignment, bool is_zeroed) {
  bool is_divided = !is_whole(choice);
  Span *span = bytes > 0 ? take_span(room, alignment) : NULL;
  if (span == NULL) return NULL;
  char *block = start_of(span);
  span->bytes = ROUND_UP(bytes, PAGE);
  span->rule = choice->parts[0];
  if (is_zeroed && !span->is_clean && !is_divided) memset(block, 0, bytes);
  if ((span->is_divided = is_divided)) {
    int error = errno;
    /* Mapped anew, it has no policy, and no part of a huge page that a neighbour brought. */
    map_zeros((uintptr_t)block, span->units * UNIT, MAP_FIXED);
    bind_parts(choice, (uintptr_t)block, bytes);
    errno = error;
  } else watch((uintptr_t)block, span->units * UNIT, span->rule);
  return block;
}

static inline void *take(const Choice *choice, size_t bytes, size_t room, size_t alignment, bool is_zeroed) {
  if (is_reporting && is_whole(choice)) ADD(choice->parts[0]->placed_blocks, 1);
  if (bytes > SMALL_BYTES || alignment > SMALL_BYTES) return take_large(choice, bytes, room, alignment, is_zeroed);
  /* Blocks of one class lie end to end, so a size that is a multiple of the alignment gives it. */
  void *block = is_whole(choice) ? take_small(((bytes ?: 1) + alignment - 1) & -alignment, choice->parts[0]) : NULL;
  return block && is_zeroed ? memset(block, 0, bytes) : block;
}

void *far_block(size_t bytes, size_t alignment, bool is_zeroed, void *const *frame) {
  Choice choice;
  if (bytes < least_bytes || alignment & (alignment - 1)) return NULL;
  choose(&choice, MALLOC, bytes, frame);
  return choice.count > 0 ? take(&choice, bytes, bytes, alignment > ALIGNMENT ? alignment : ALIGNMENT, is_zeroed) : NULL;
}

APART static void *judged_malloc(size_t bytes) { return quick_far_block(bytes, FRAME) ?: next.malloc(bytes); }

EXPORT void *malloc(size_t bytes) { return LIKELY(IS_PASSED(bytes)) ? next.malloc(bytes) : judged_malloc(bytes); }

EXPORT void free(void *block) {
  if (LIKELY(!is_in_pool(block))) next.free(block);
  else free_far(block);
}

APART static void *judged_calloc(size_t count, size_t each) {
  size_t bytes;
  bool is_local = __builtin_mul_overflow(count, each, &bytes) || follow_shortcuts(bytes, FRAME) == ALWAYS_LOCAL;
  void *block = is_local ? NULL : far_block(bytes, ALIGNMENT, true, FRAME);
  return block ?: next.calloc(count, each);
}

EXPORT void *calloc(size_t count, size_t each) { return LIKELY(IS_PASSED(count * each)) ? next.calloc(count, each) : judged_calloc(count, each); }

EXPORT size_t malloc_usable_size(void *block) {
  if (is_in_pool(block)) return span_of(block)->bytes;
  return find_next() ? next.malloc_usable_size(block) : 0;
}

static void *move(void *to, void *from, size_t bytes) {
  size_t held = malloc_usable_size(from), done = 0;
  if (bytes > held) bytes = held;
  for (int error = errno; bytes - done > COPIED_BYTES; done += COPIED_BYTES, errno = error) {
    memcpy((char *)to + done, (char *)from + done, COPIED_BYTES);
    madvise((void *)ROUND_UP((uintptr_t)from + done, PAGE), COPIED_BYTES - PAGE, MADV_DONTNEED);
  }
  memcpy((char *)to + done, (char *)from + done, bytes - done);
  free(from);
  return to;
}

static bool resizes_in_place(Span *span, const Choice *choice, size_t bytes) {
  size_t room = span->is_small ? span->bytes : span->units * UNIT;
  if (choice->count == 0 || !is_whole(choice) || span->is_divided || bytes > room || bytes < room / 2) return false;
  if (is_reporting && span->rule != choice->parts[0]) return false;
  if (!span->is_small) span->bytes = ROUND_UP(bytes, PAGE);
  return true;
}

APART static void *judged_realloc(void *old, size_t bytes) {
  Span *span = is_in_pool(old) ? span_of(old) : NULL;
  if (!find_next()) return NULL;
  if (span == NULL && follow_shortcuts(bytes, FRAME) == ALWAYS_LOCAL) return next.realloc(old, bytes);
  /* What a size of 0 returns is the allocator's own affair. */
  if (old && bytes == 0) return span ? (free_far(old), next.realloc(next.malloc(1), 0)) : next.realloc(old, 0);
  Choice choice;
  choose(&choice, span ? RESIZE : MALLOC, bytes, FRAME);
  if (span && choice.count == 0 && !choice.is_named_local) choice.parts[choice.count++] = span->rule;
  if (span && resizes_in_place(span, &choice, bytes)) return old;
  /* With room to grow, a block that grows by small steps is seldom copied. */
  size_t room = old && bytes < SIZE_MAX / 2 ? bytes + bytes / 2 : bytes;
  void *block = choice.count > 0 ? take(&choice, bytes, room, ALIGNMENT, false) : NULL;
  if (block == NULL && span == NULL) return next.realloc(old, bytes);
  block = block ?: next.malloc(bytes);
  return block && old ? move(block, old, bytes) : block;
}

EXPORT void *realloc(void *old, size_t bytes) {
  return LIKELY(IS_PASSED(bytes) && !is_in_pool(old) && next.realloc) ? next.realloc(old, bytes) : judged_realloc(old, bytes);
}

EXPORT void *memalign(size_t alignment, size_t bytes) {
  return find_next() ? far_block(bytes, alignment, false, FRAME) ?: next.memalign(alignment, bytes) : NULL;
}

EXPORT void *aligned_alloc(size_t alignment, size_t bytes) {
  if (!find_next()) return NULL;
  return (alignment ? far_block(bytes, alignment, false, FRAME) : NULL) ?: next.aligned_alloc(alignment, bytes);
}

EXPORT int posix_memalign(void **result, size_t alignment, size_t bytes) {
  if (!find_next()) return ENOMEM;
  void *block = alignment >= sizeof(void *) ? far_block(bytes, alignment, false, FRAME) : NULL;
  return block ? (*result = block, 0) : next.posix_memalign(result, alignment, bytes);
}

EXPORT void *valloc(size_t bytes) { return find_next() ? far_block(bytes, PAGE, false, FRAME) ?: next.memalign(PAGE, bytes) : NULL; }

EXPORT void *pvalloc(size_t bytes) {
  if (!find_next() || bytes > SIZE_MAX - PAGE) return errno = ENOMEM, NULL;
  return far_block(bytes, PAGE, false, FRAME) ?: next.memalign(PAGE, ROUND_UP(bytes, PAGE));
}

/* C23 and jemalloc have more functions that may be given a block from malloc. */
EXPORT void free_sized(void *block, size_t bytes) { free(block); }
EXPORT void free_aligned_sized(void *block, size_t alignment, size_t bytes) { free(block); }

#define JEMALLOC_ZERO 0x40
#define JEMALLOC_ALIGNMENT(flags) (1UL << ((flags) & 63))
#define JEMALLOC(name, block) \
  static __typeof__(name) *own; \
  if (!is_in_pool(block) && (own || (own = dlsym(RTLD_NEXT, #name) ?: (dlerror(), NULL))))

EXPORT void dallocx(void *block, int flags) {
  JEMALLOC(dallocx, block) return own(block, flags);
  free(block);
}

EXPORT void sdallocx(void *block, size_t bytes, int flags) { free(block); }
EXPORT size_t sallocx(void *block, int flags) { return malloc_usable_size(block); }

EXPORT size_t xallocx(void *block, size_t bytes, size_t extra, int flags) {
  JEMALLOC(xallocx, block) return own(block, bytes, extra, flags);
  return malloc_usable_size(block);
}

EXPORT void *rallocx(void *old, size_t bytes, int flags) {
  JEMALLOC(rallocx, old) return own(old, bytes, flags);
  void *block = next.memalign(JEMALLOC_ALIGNMENT(flags) > ALIGNMENT ? JEMALLOC_ALIGNMENT(flags) : ALIGNMENT, bytes);
  if (block && flags & JEMALLOC_ZERO) memset(block, 0, malloc_usable_size(block));
  return block ? move(block, old, bytes) : NULL;
}
