/*
 * The library that a plan's `run` script preloads, for x86-64 Linux with glibc. docs/guides/placing.md describes the plan.
 * It runs inside malloc, so it calls nothing that allocates.
 */
#ifndef PLACER_H
#define PLACER_H

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

/* The server's glibc may be older than the one that this is built with. */
#define OLDEST(name) __asm__(".symver " #name "," #name "@GLIBC_2.2.5")
OLDEST(dlsym);
OLDEST(dlopen);
OLDEST(dlerror);
OLDEST(pthread_key_create);
OLDEST(pthread_setspecific);

#pragma GCC visibility push(hidden)

#define EXPORT __attribute__((visibility("default")))
#define APART __attribute__((noinline))
#define LIKELY(test) __builtin_expect(!!(test), 1)
#define READ(variable) __atomic_load_n(&(variable), __ATOMIC_ACQUIRE)
#define WRITE(variable, value) __atomic_store_n(&(variable), value, __ATOMIC_RELEASE)
#define ADD(variable, more) __atomic_add_fetch(&(variable), more, __ATOMIC_RELAXED)
#define COUNT(array) (sizeof(array) / sizeof *(array))
#define PAGE 4096UL
#define ROUND_UP(number, step) (((number) + (step) - 1) / (step) * (step))

/* start.c */
extern bool is_placing;
void start(void);
__attribute__((format(printf, 1, 2))) void say(const char *format, ...);
/* Says the cause, and that the program runs unplaced. Under `run --strict`, it ends the process instead. */
__attribute__((format(printf, 1, 2))) void say_unplaced(const char *format, ...);
/* Zeroed memory that is never freed, or NULL. */
void *keep(size_t bytes);
const char *base_name(const char *path);

/* plan.c */
typedef struct Binary {
  struct Binary *next;
  const char *name, *identity;
  bool is_program;
} Binary;

/* A place in a binary. A call is given by its last byte, as addr2line takes it. */
typedef struct {
  const Binary *binary;
  uintptr_t offset;
} Place;

/* How memory is asked for. A block of the pool's that is resized stays far unless a rule says local, so it has its own. */
typedef enum { MALLOC, MMAP, RESIZE, WAYS } Way;

#define MOST_FRAMES 32

typedef struct Calls {
  struct Calls *next;
  Way way;
  int count;
  Place places[MOST_FRAMES];
} Calls;

/* Both ends are within it. */
typedef struct {
  uint64_t least, most;
} Bounds;

#define WHOLE_BLOCK 1000000

/* An object of the plan, or a landmark that one refers to. */
typedef struct Rule {
  struct Rule *next;
  const char *name;
  bool is_far, is_landmark;
  /* The stack must begin with one of `heads`, and have one call of each of `vias`. */
  Calls *heads, *vias;
  const char *python_file;
  uint64_t python_line;
  Bounds bytes;
  /* Equal for rules whose keys above are equal. They are parts of one site, and all see each of its blocks. */
  uint64_t family;
  Bounds blocks;
  uint64_t period, first;
  const struct Rule *after, *before;
  /* In millionths of a block. */
  Bounds range;
  Place static_start;
  uint64_t static_bytes;
  uintptr_t static_address;
  /* The blocks that it has seen. */
  uint64_t seen;
  /* For the report. */
  uint64_t placed_blocks, touched_pages, far_pages;
  struct Span **open_spans;
} Rule;

extern Rule *rules;
extern int rule_count;
extern Binary *binaries;
extern const char *profiled_command;
bool read_plan(const char *path);

/* modules.c: the binaries that are loaded. */
typedef struct Module {
  struct Module *next;
  uintptr_t bias, start, end;
  const uint8_t *unwind_table;
  const ElfW(Phdr) * segments;
  int segment_count;
  /* If the plan knows this build. */
  const Binary *binary;
  bool is_runtime, is_loader, is_lasting, is_loaded;
  const char *name;
  char identity[72];
} Module;

extern Module *modules;
const Module *first_modules(bool *is_any_rebuilt);
void refresh_modules(void);
const Module *module_at(uintptr_t address);

/* unwind.c: how to get from a frame to its caller's. */
typedef struct {
  /* What the caller's stack pointer is found from. */
  enum { NOWHERE, FROM_STACK, FROM_BASE, SAVED_ON_BASE } from : 8;
  /* Where the caller's base pointer is. */
  enum { KEPT, BELOW_CALLER, ON_BASE } base : 8;
  int offset, base_offset;
} Step;

Step step_from(const Module *module, uintptr_t return_address);

/* match.c */
#define PASSED_CALLS 1024
#define PASSED_WORDS_SHIFT 48
#define MOST_PARTS 8

/* The far parts of a block. */
typedef struct {
  int count;
  bool is_named_local;
  Rule *parts[MOST_PARTS];
} Choice;

extern size_t least_bytes;
/*
 * Stacks from which no block is ever far, by the key of their calls so far. The word is that key itself, or if the caller
 * decides, the key with the words of the frame in its top bits.
 */
extern uintptr_t passed_calls[PASSED_CALLS];
void prepare_matching(void);
void choose(Choice *choice, Way way, size_t bytes, void *const *frame);
void forget_unloaded_calls(void);

static inline uint64_t next_key(uint64_t key, uintptr_t return_address) { return key * 0x2545f491 + return_address; }
static inline uintptr_t *passed_slot(uint64_t key) { return &passed_calls[key % PASSED_CALLS]; }
static inline bool is_whole(const Choice *choice) { return choice->parts[0]->range.least == 0 && choice->parts[0]->range.most == WHOLE_BLOCK; }

/* All that most calls of malloc cost. `stack` is the caller's stack pointer. */
static inline bool is_passed_on(size_t bytes, const uintptr_t *stack) {
  uint64_t key = stack[-1], word = *passed_slot(key);
  if (LIKELY(word == key)) return true;
  /* This keeps the compiler from doing the work below on the way to the return above. */
  __asm__("" : "+r"(word));
  if (bytes < least_bytes) return true;
  while ((word ^ key) << (64 - PASSED_WORDS_SHIFT) == 0) {
    stack += (word ^ key) >> PASSED_WORDS_SHIFT;
    key = next_key(key, stack[-1]);
    if (LIKELY((word = *passed_slot(key)) == key)) return true;
  }
  return false;
}

#define IS_PASSED(bytes) is_passed_on(bytes, __builtin_dwarf_cfa())

/* python.c */
bool has_python(void);
bool python_line(char *file, size_t room, uint64_t *line);

/* binding.c: asks the kernel for the far node. */
extern int far_node;
bool bind_far(uintptr_t start, size_t bytes);
void bind_local(uintptr_t start, size_t bytes);
void bind_parts(const Choice *choice, uintptr_t start, size_t bytes);
bool place_statics(void);
void forget_unloaded_statics(void);

static inline void *map_zeros(uintptr_t address, size_t bytes, int flags) {
  return (void *)syscall(SYS_mmap, address, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | flags, -1L, 0L);
}

/* spans.c: the pool's address space, all of it bound to the far node. */
#define UNIT (64UL << 10)

typedef struct Span {
  struct Span *next, *previous;
  uint32_t units;
  /* In each unit of small blocks, and in a span's last: how many units back its first is. */
  uint32_t back;
  bool is_free, is_small, is_divided, is_clean;
  uint16_t size_class, live_blocks;
  /* Of each block. */
  size_t bytes;
  void *free_blocks;
  char *fresh;
  Rule *rule;
} __attribute__((aligned(64))) Span;

extern uintptr_t pool_start;
extern size_t pool_bytes;
extern Span *spans;
extern pthread_mutex_t spans_lock;
void prepare_spans(void);
Span *take_span(size_t bytes, size_t alignment);
void give_span(Span *span);
void link_span(Span **list, Span *span);
void unlink_span(Span **list, Span *span);

static inline bool is_in_pool(const void *block) { return (uintptr_t)block - pool_start < pool_bytes; }
static inline char *start_of(const Span *span) { return (char *)pool_start + (span - spans) * UNIT; }

static inline Span *span_of(const void *block) {
  Span *unit = &spans[((uintptr_t)block - pool_start) / UNIT];
  return unit - unit->back;
}

/* small.c */
#define SMALL_BYTES (32UL << 10)
void prepare_small(void);
void *take_small(size_t bytes, Rule *rule);
void give_uncached(void *block, int size_class);
void lock_small(bool locks);

/* Up to here, sizes go by the grain, and each thread keeps some blocks at hand. */
#define CACHED_BYTES 1024
#define GRAIN 16
#define CACHED_CLASSES (CACHED_BYTES / GRAIN)
#define THREAD_OWN __thread __attribute__((tls_model("initial-exec")))

typedef struct {
  void *blocks[CACHED_CLASSES];
  uint16_t counts[CACHED_CLASSES];
  /* Of each count. It is 0 until the thread is sure to give its blocks back as it ends, and again after. */
  uint16_t limit;
  bool has_begun;
} Cache;

extern THREAD_OWN Cache cache;

static inline void *take_cached(size_t bytes) {
  size_t size_class = (bytes - 1) / GRAIN;
  if (size_class >= CACHED_CLASSES || cache.counts[size_class] == 0) return NULL;
  void **block = cache.blocks[size_class];
  cache.blocks[size_class] = *block;
  cache.counts[size_class]--;
  return block;
}

static inline void free_far(void *block) {
  Span *span = span_of(block);
  int size_class = span->size_class;
  if (!span->is_small) return give_span(span);
  if (size_class >= CACHED_CLASSES || cache.counts[size_class] >= cache.limit) return give_uncached(block, size_class);
  *(void **)block = cache.blocks[size_class];
  cache.blocks[size_class] = block;
  cache.counts[size_class]++;
}

/* malloc.c */
extern struct Next {
  void *(*malloc)(size_t);
  void (*free)(void *);
  void *(*calloc)(size_t, size_t);
  void *(*realloc)(void *, size_t);
  void *(*memalign)(size_t, size_t);
  void *(*aligned_alloc)(size_t, size_t);
  int (*posix_memalign)(void **, size_t, size_t);
  size_t (*malloc_usable_size)(void *);
  void *(*mmap)(void *, size_t, int, int, int, off_t);
} next;

bool find_next(void);
/* NULL if the block is to be local, or the pool has no room. */
void *far_block(size_t bytes, size_t alignment, bool is_zeroed, void *const *frame);

/* report.c */
extern bool is_reporting;
void prepare_report(void);
void watch(uintptr_t start, size_t bytes, Rule *rule);
void stop_watching(uintptr_t start, size_t bytes);
void move_watch(uintptr_t from, size_t old_bytes, uintptr_t to, size_t bytes);
void lock_report(bool locks);
void restart_report(void);

#pragma GCC visibility pop

#endif
