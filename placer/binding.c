/* Asks the kernel for the far node: for mappings, for parts of blocks, and for static data. */
#include "placer.h"

#include <stdarg.h>

/* When the node is full, the first falls back on the node nearest to it, and the second, from Linux 5.15, on local memory. */
enum { DEFAULT_POLICY, PREFERRED = 1, PREFERRED_MANY = 5 };
#define MOVE_PRESENT_PAGES 2
#define MOST_NODES 1024
#define POPULATE_WRITE 23

int far_node;
static bool has_divided_mapping;

bool bind_far(uintptr_t start, size_t bytes) {
  unsigned long nodes[MOST_NODES / 64] = {0};
  if (far_node >= MOST_NODES) return errno = EINVAL, false;
  nodes[far_node / 64] = 1UL << far_node % 64;
  return syscall(SYS_mbind, start, bytes, PREFERRED_MANY, nodes, MOST_NODES + 1L, MOVE_PRESENT_PAGES) == 0 ||
         syscall(SYS_mbind, start, bytes, PREFERRED, nodes, MOST_NODES + 1L, MOVE_PRESENT_PAGES) == 0;
}

void bind_local(uintptr_t start, size_t bytes) { syscall(SYS_mbind, start, bytes, DEFAULT_POLICY, NULL, 0L, 0); }

/* The pages that lie wholly within a rule's range of the block. Returns their length. */
static size_t pages_of(const Rule *rule, uintptr_t *start, size_t bytes) {
  uintptr_t from = ROUND_UP(*start + (uintptr_t)((double)bytes * rule->range.least / WHOLE_BLOCK), PAGE);
  uintptr_t to = (*start + (uintptr_t)((double)bytes * rule->range.most / WHOLE_BLOCK)) / PAGE * PAGE;
  *start = from;
  return to > from ? to - from : 0;
}

static void bind_part(Rule *rule, uintptr_t start, size_t bytes) {
  bytes = pages_of(rule, &start, bytes);
  if (bytes == 0 || !bind_far(start, bytes) || !is_reporting) return;
  ADD(rule->placed_blocks, 1);
  watch(start, bytes, rule);
}

void bind_parts(const Choice *choice, uintptr_t start, size_t bytes) {
  for (int i = 0; i < choice->count; i++) bind_part(choice->parts[i], start, ROUND_UP(bytes, PAGE));
}

/* A policy does not reach the page cache. Writable data gets a copy of its own, and the rest is moved once it is there. */
static void fetch_from_file(const Module *module, uintptr_t start, size_t bytes) {
  for (const ElfW(Phdr) *segment = module->segments; segment < module->segments + module->segment_count; segment++) {
    uintptr_t from = module->bias + segment->p_vaddr, to = from + segment->p_filesz;
    if (segment->p_type != PT_LOAD || start < from || start >= to) continue;
    bytes = ROUND_UP(to, PAGE) - start < bytes ? ROUND_UP(to, PAGE) - start : bytes;
    if (madvise((void *)start, bytes, POPULATE_WRITE) == 0) return;
    for (size_t at = 0; at < bytes; at += PAGE) (void)*(volatile char *)(start + at);
    bind_far(start, bytes);
  }
}

static const Module *module_of(const Rule *rule) {
  const Module *module = READ(modules);
  while (module && !(module->is_loaded && module->binary == rule->static_start.binary)) module = module->next;
  return module;
}

static void place_static(Rule *rule, const Module *module) {
  uintptr_t start = module->bias + rule->static_start.offset;
  if (__atomic_exchange_n(&rule->static_address, start, __ATOMIC_RELAXED) == start) return;
  if (start < module->start || start > module->end || rule->static_bytes > module->end - start) return;
  if (rule->is_far) bind_part(rule, start, rule->static_bytes);
  size_t bytes = pages_of(rule, &start, rule->static_bytes);
  if (rule->is_far) fetch_from_file(module, start, bytes);
  else bind_local(start, bytes);
}

/* Returns whether all far ones have been loaded. The local ones come last, since one may lie amid data with no symbols. */
bool place_statics(void) {
  bool are_all_there = true;
  int error = errno;
  refresh_modules();
  for (int is_far = 1; is_far >= 0; is_far--) {
    for (Rule *rule = rules; rule; rule = rule->next) {
      if (rule->static_start.binary == NULL || rule->is_far != is_far) continue;
      const Module *module = module_of(rule);
      if (module) place_static(rule, module);
      else are_all_there &= !is_far || rule->static_start.binary->is_program;
    }
  }
  errno = error;
  return are_all_there;
}

void forget_unloaded_statics(void) {
  for (Rule *rule = rules; rule; rule = rule->next)
    if (rule->static_address && module_of(rule) == NULL) rule->static_address = 0;
}

/* Parts that were bound apart can be one mapping again, as mremap needs, only if they stem from one that had a page. */
static void prepare_to_divide(volatile char *start) {
  has_divided_mapping = true;
  *start = 0;
  madvise((void *)start, PAGE, MADV_DONTNEED);
}

EXPORT void *mmap(void *address, size_t bytes, int access, int flags, int file, off_t offset) {
  Choice choice = {0};
  if (flags & MAP_ANONYMOUS) choose(&choice, MMAP, ROUND_UP(bytes, PAGE), __builtin_frame_address(0));
  if (choice.count > 0 && !is_whole(&choice) && (!(access & PROT_WRITE) || flags & MAP_HUGETLB)) choice.count = 0;
  int own_flags = choice.count > 0 ? flags & ~MAP_POPULATE : flags;
  if (flags & MAP_FIXED) stop_watching((uintptr_t)address, bytes);
  void *start = next.mmap ? next.mmap(address, bytes, access, own_flags, file, offset)
                          : (void *)syscall(SYS_mmap, address, bytes, access, own_flags, (long)file, offset);
  if (choice.count == 0 || start == MAP_FAILED) return start;
  int error = errno;
  if (!is_whole(&choice)) prepare_to_divide(start);
  bind_parts(&choice, (uintptr_t)start, bytes);
  if (own_flags != flags && access & PROT_WRITE && madvise(start, bytes, POPULATE_WRITE) != 0 && errno == EINVAL)
    for (size_t at = 0; at < bytes; at += PAGE) ((volatile char *)start)[at] = 0;
  errno = error;
  return start;
}

EXPORT __typeof__(mmap) mmap64 __attribute__((alias("mmap")));

EXPORT void *mremap(void *old, size_t old_bytes, size_t bytes, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  void *wanted = flags & ~MREMAP_MAYMOVE ? va_arg(rest, void *) : NULL;
  va_end(rest);
  int error = errno;
  Choice choice;
  choose(&choice, MMAP, ROUND_UP(bytes, PAGE), __builtin_frame_address(0));
  void *start = (void *)syscall(SYS_mremap, old, old_bytes, bytes, flags, wanted);
  if (start == MAP_FAILED && errno == EFAULT && has_divided_mapping) {
    bind_local((uintptr_t)old, old_bytes);
    start = (void *)syscall(SYS_mremap, old, old_bytes, bytes, flags, wanted);
  }
  if (start == MAP_FAILED) return start;
  /* A mapping keeps its policy unless a rule names this call. */
  bool is_named = choice.count > 0 || choice.is_named_local;
  move_watch((uintptr_t)old, old_bytes, (uintptr_t)start, is_named ? 0 : bytes);
  if (is_named && (choice.count == 0 || !is_whole(&choice))) bind_local((uintptr_t)start, bytes);
  has_divided_mapping |= choice.count > 0 && !is_whole(&choice);
  bind_parts(&choice, (uintptr_t)start, bytes);
  errno = error;
  return start;
}

EXPORT int munmap(void *start, size_t bytes) {
  stop_watching((uintptr_t)start, bytes);
  return syscall(SYS_munmap, start, bytes);
}

EXPORT int dlclose(void *library) {
  static int (*unload)(void *);
  if (unload == NULL) unload = dlsym(RTLD_NEXT, "dlclose");
  int status = unload(library);
  if (is_placing) forget_unloaded_calls();
  return status;
}
