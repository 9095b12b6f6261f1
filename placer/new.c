/*
 * Stands in for C++'s operators, by their mangled names. jemalloc's do not call malloc, and libstdc++'s would cost a
 * frame at each call. If the program has any of its own, each call is only passed on, and the malloc within is placed.
 */
#include "shortcuts.h"

/* Each with its alignment, which is the second argument or none, and its other arguments. The usual two need keep none. */
#define NEWS(X) \
  X(_Znwm, 0, 0, 0) X(_Znam, 0, 0, 0) X(_ZnwmRKSt9nothrow_t, 0, second, 0) X(_ZnamRKSt9nothrow_t, 0, second, 0) \
  X(_ZnwmSt11align_val_t, second, second, 0) X(_ZnamSt11align_val_t, second, second, 0) \
  X(_ZnwmSt11align_val_tRKSt9nothrow_t, second, second, third) X(_ZnamSt11align_val_tRKSt9nothrow_t, second, second, third)
#define DELETES(X) \
  X(_ZdlPv) X(_ZdaPv) X(_ZdlPvm) X(_ZdaPvm) X(_ZdlPvRKSt9nothrow_t) X(_ZdaPvRKSt9nothrow_t) \
  X(_ZdlPvSt11align_val_t) X(_ZdaPvSt11align_val_t) X(_ZdlPvmSt11align_val_t) X(_ZdaPvmSt11align_val_t) \
  X(_ZdlPvSt11align_val_tRKSt9nothrow_t) X(_ZdaPvSt11align_val_tRKSt9nothrow_t)
#define NAME(name, ...) #name,

typedef void *Operator(uintptr_t first, uintptr_t second, uintptr_t third);

static enum { UNKNOWN, STANDARD, REPLACED } operators;

/* The C++ runtime may have come with a plugin, out of sight of the rest. */
static Operator *next_operator(const char *name) {
  static const char *const RUNTIMES[] = {"libstdc++.so.6", "libc++.so.1"};
  Operator *found = dlsym(RTLD_NEXT, name);
  for (size_t i = 0; i < COUNT(RUNTIMES) && found == NULL; i++) {
    void *runtime = dlopen(RUNTIMES[i], RTLD_LAZY | RTLD_NOLOAD);
    found = runtime ? dlsym(runtime, name) : NULL;
  }
  dlerror();
  return found;
}

static bool is_runtimes(const void *function) {
  const Module *module = function ? module_at((uintptr_t)function) : NULL;
  return function == NULL || (module && module->is_runtime);
}

static bool are_standard(void) {
  static const char *const NAMES[] = {"malloc", "free", NEWS(NAME) DELETES(NAME)};
  if (LIKELY(operators != UNKNOWN)) return operators == STANDARD;
  int error = errno;
  bool is_standard = find_next();
  for (size_t i = 0; i < COUNT(NAMES); i++) is_standard &= is_runtimes(dlsym(RTLD_DEFAULT, NAMES[i])) && is_runtimes(dlsym(RTLD_NEXT, NAMES[i]));
  dlerror();
  operators = is_standard ? STANDARD : REPLACED;
  errno = error;
  return is_standard;
}

/* The runtime's own operator is also what calls the new handler, and throws. */
APART static void *pass_on(uintptr_t first, uintptr_t second, uintptr_t third, const char *name, Operator **known) {
  if (*known == NULL && (*known = next_operator(name)) == NULL) abort();
  return (*known)(first, second, third);
}

static inline void *local_block(size_t bytes, size_t alignment) {
  return alignment ? next.memalign(alignment, bytes ?: 1) : next.malloc(bytes ?: 1);
}

static inline void *any_block(size_t bytes, size_t alignment, void *const *frame) {
  return (alignment ? far_block(bytes, alignment, false, frame) : quick_far_block(bytes, frame)) ?: local_block(bytes, alignment);
}

#define DEFINE_NEW(name, alignment, ...) \
  static Operator *next##name; \
  APART static void *judged##name(size_t bytes, uintptr_t second, uintptr_t third) { \
    void *block = LIKELY(operators == STANDARD) || are_standard() ? any_block(bytes, alignment, __builtin_frame_address(0)) : NULL; \
    return block ?: pass_on(bytes, __VA_ARGS__, #name, &next##name); \
  } \
  EXPORT void *name(size_t bytes, uintptr_t second, uintptr_t third) { \
    if (!LIKELY(operators == STANDARD && IS_PASSED(bytes))) return judged##name(bytes, __VA_ARGS__); \
    return local_block(bytes, alignment) ?: pass_on(bytes, __VA_ARGS__, #name, &next##name); \
  }

#define DEFINE_DELETE(name) \
  static Operator *next##name; \
  APART static void judged##name(void *block, uintptr_t second, uintptr_t third) { \
    if (are_standard()) free(block); \
    else pass_on((uintptr_t)block, second, third, #name, &next##name); \
  } \
  EXPORT void name(void *block, uintptr_t second, uintptr_t third) { \
    if (!LIKELY(operators == STANDARD)) judged##name(block, second, third); \
    else if (LIKELY(!is_in_pool(block))) next.free(block); \
    else free_far(block); \
  }

NEWS(DEFINE_NEW)
DELETES(DEFINE_DELETE)
