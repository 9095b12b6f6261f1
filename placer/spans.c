/*
 * The pool is one run of addresses, so that `free` knows its blocks by one comparison. It grows like a heap, from a
 * place that the kernel gives to nobody, and is cut into spans of whole units. A free span holds only zeros.
 */
#include "placer.h"

#include <sys/sysinfo.h>

#define FIRST_ADDRESS (1UL << 46)
#define MOST_POOL_BYTES (1UL << 43)
#define GROWTH_BYTES (32UL << 20)
/* As glibc does, the pool keeps a little that was freed, so that a loop need not fault it in again. */
#define SPARE_SPANS 16
#define SPARE_BYTES (64UL << 20)
#ifndef MAP_FIXED_NOREPLACE
#define MAP_FIXED_NOREPLACE 0x100000
#endif

uintptr_t pool_start;
size_t pool_bytes;
/* One for each unit. */
Span *spans;
pthread_mutex_t spans_lock = PTHREAD_MUTEX_INITIALIZER;
/* By the power of two of their units. */
static Span *free_spans[32];
/* The oldest first. */
static Span *spares[SPARE_SPANS];
static size_t spare_count, spare_bytes, table_bytes, memory_bytes;

void prepare_spans(void) {
  struct sysinfo machine;
  memory_bytes = sysinfo(&machine) == 0 ? (machine.totalram + machine.totalswap) * machine.mem_unit : MOST_POOL_BYTES;
  /* It is as random as this library's own address. */
  pool_start = FIRST_ADDRESS + ((uintptr_t)&spans / PAGE % (1 << 16)) * GROWTH_BYTES;
  spans = (Span *)(pool_start - MOST_POOL_BYTES / UNIT * sizeof(Span));
}

void link_span(Span **list, Span *span) {
  span->previous = NULL;
  if ((span->next = *list)) span->next->previous = span;
  *list = span;
}

void unlink_span(Span **list, Span *span) {
  *(span->previous ? &span->previous->next : list) = span->next;
  if (span->next) span->next->previous = span->previous;
}

static Span **list_for(size_t units) { return &free_spans[63 - __builtin_clzl(units)]; }

static Span *shape(Span *span, size_t units, bool is_free) {
  span[units - 1].back = units - 1;
  *span = (Span){.units = units, .is_free = is_free, .is_clean = true};
  if (is_free) link_span(list_for(units), span);
  return span;
}

/* Joins it with the free spans on either side. */
static Span *add_free(Span *span, size_t units) {
  Span *before = span > spans ? span - 1 - span[-1].back : NULL, *after = span + units;
  if (after < spans + pool_bytes / UNIT && after->is_free) {
    unlink_span(list_for(after->units), after);
    units += after->units;
  }
  if (before == NULL || !before->is_free) return shape(span, units, true);
  unlink_span(list_for(before->units), before);
  return shape(before, before->units + units, true);
}

static bool map_at(uintptr_t address, size_t bytes) {
  void *mapped = map_zeros(address, bytes, MAP_FIXED_NOREPLACE);
  /* Before Linux 4.17, the address is only a hint. */
  if (mapped != MAP_FAILED && (uintptr_t)mapped != address) syscall(SYS_munmap, mapped, bytes);
  return (uintptr_t)mapped == address;
}

static Span *grow(size_t units) {
  size_t bytes = ROUND_UP(units * UNIT, GROWTH_BYTES), old_bytes = pool_bytes;
  size_t table_end = ROUND_UP((old_bytes + bytes) / UNIT * sizeof(Span), PAGE);
  if (old_bytes + bytes > MOST_POOL_BYTES) return NULL;
  if (table_end > table_bytes && !map_at((uintptr_t)spans + table_bytes, table_end - table_bytes)) return NULL;
  if (table_end > table_bytes) table_bytes = table_end;
  if (!map_at(pool_start + old_bytes, bytes)) return NULL;
  bind_far(pool_start + old_bytes, bytes);
  WRITE(pool_bytes, old_bytes + bytes);
  return add_free(spans + old_bytes / UNIT, bytes / UNIT);
}

static Span *find_free(size_t units) {
  for (Span **list = list_for(units); list < free_spans + COUNT(free_spans); list++) {
    int tries = 0;
    for (Span *span = *list; span && tries < SPARE_SPANS; span = span->next, tries++)
      if (span->units >= units) return span;
  }
  return grow(units);
}

static Span *remove_spare(size_t at) {
  Span *span = spares[at];
  memmove(&spares[at], &spares[at + 1], (--spare_count - at) * sizeof *spares);
  spare_bytes -= span->units * UNIT;
  return span;
}

static Span *cut_span(size_t units, size_t alignment) {
  Span *found = find_free(units + alignment / UNIT - 1);
  if (found == NULL) return NULL;
  unlink_span(list_for(found->units), found);
  size_t lead = -(uintptr_t)start_of(found) % alignment / UNIT, rest = found->units - lead - units;
  if (lead > 0) shape(found, lead, true);
  if (rest > 0) shape(found + lead + units, rest, true);
  return shape(found + lead, units, false);
}

/* What no computer could give is left to malloc to refuse. */
Span *take_span(size_t bytes, size_t alignment) {
  if (bytes > memory_bytes || alignment > memory_bytes) return NULL;
  size_t units = ROUND_UP(bytes, UNIT) / UNIT;
  int error = errno;
  Span *span = NULL;
  pthread_mutex_lock(&spans_lock);
  for (size_t at = spare_count; at-- > 0 && span == NULL;)
    if (spares[at]->units - units <= units / 4 && (uintptr_t)start_of(spares[at]) % alignment == 0) span = remove_spare(at);
  if (span) shape(span, span->units, false)->is_clean = false;
  else span = cut_span(units, alignment > UNIT ? alignment : UNIT);
  pthread_mutex_unlock(&spans_lock);
  errno = error;
  return span;
}

/* Mapping it anew also undoes whatever the program did to it, such as mlock or mprotect. If that fails, it is lost. */
static void release(Span *span) {
  uintptr_t start = (uintptr_t)start_of(span);
  if (map_zeros(start, span->units * UNIT, MAP_FIXED) == MAP_FAILED) return;
  bind_far(start, span->units * UNIT);
  span = add_free(span, span->units);
  size_t kept = ROUND_UP((span - spans + 1) * UNIT, GROWTH_BYTES) + GROWTH_BYTES, old_bytes = pool_bytes;
  if (span + span->units != spans + old_bytes / UNIT || kept >= old_bytes) return;
  unlink_span(list_for(span->units), span);
  shape(span, spans + kept / UNIT - span, true);
  WRITE(pool_bytes, kept);
  syscall(SYS_munmap, pool_start + kept, old_bytes - kept);
}

void give_span(Span *span) {
  size_t bytes = span->units * UNIT;
  int error = errno;
  stop_watching((uintptr_t)start_of(span), bytes);
  pthread_mutex_lock(&spans_lock);
  if (bytes > SPARE_BYTES / 2 || span->is_divided || is_reporting) release(span);
  else {
    while (spare_count == SPARE_SPANS || spare_bytes + bytes > SPARE_BYTES) release(remove_spare(0));
    spares[spare_count++] = span;
    spare_bytes += bytes;
  }
  pthread_mutex_unlock(&spans_lock);
  errno = error;
}
