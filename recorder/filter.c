/* A write-back LRU cache. Translated code tests a set's latest line itself, and comes here for anything else. */
#include "core.h"

#define DIRTY 1UL
/* A prefetch has brought the line, and nothing has used it yet. */
#define UNUSED 2UL
#define MARKS (DIRTY | UNUSED)
/* No access falls within a line of this. */
#define NO_LINE (1UL << 63)

Addr readable_lines[FILTER_SETS], writable_lines[FILTER_SETS];
UInt origins[ORIGIN_BYTES / sizeof(UInt)] __attribute__((aligned(64)));
/* The latest first. */
static Addr ways[FILTER_SETS][FILTER_WAYS] __attribute__((aligned(64)));
/* The miss that brought each set's latest line, or 0. */
static UInt latest_misses[FILTER_SETS];
static UInt latest_prefetches[FILTER_SETS];

void see_every_access(void) {
  for (UInt set = 0; set < FILTER_SETS; set++) readable_lines[set] = writable_lines[set] = NO_LINE;
}

void clear_filter(void) {
  for (UInt set = 0; set < FILTER_SETS; set++) {
    readable_lines[set] = writable_lines[set] = NO_LINE;
    for (UInt way = 0; way < FILTER_WAYS; way++) ways[set][way] = NO_LINE;
  }
}

/* Of a page that is freed. Whatever is mapped there next, its first store must be seen. */
void forget_lines(Addr page) {
  for (Addr line = page; line < page + PAGE_BYTES; line += LINE_BYTES) {
    UInt set = line / LINE_BYTES % FILTER_SETS;
    if (readable_lines[set] == line) readable_lines[set] = writable_lines[set] = NO_LINE;
    for (UInt way = 0; way < FILTER_WAYS; way++)
      if ((ways[set][way] & ~MARKS) == line) ways[set][way] = NO_LINE;
  }
}

/* Returns whether it missed. */
static inline Bool look_up(Addr address, UInt flags, UInt origin, ULong instruction) {
  Addr line = VG_ROUNDDN(address, LINE_BYTES);
  UInt set = line / LINE_BYTES % FILTER_SETS, way = 0;
  Addr *lines = ways[set], found = lines[0];
  while ((found & ~MARKS) != line && ++way < FILTER_WAYS) {
    Addr older = lines[way];
    lines[way] = found;
    found = older;
  }
  Bool misses = way == FILTER_WAYS;
  /* The first load of a line that may still be on its way is recorded too, as waiting for the prefetch. */
  if (UNLIKELY(found & UNUSED) && !misses && !(flags & PREFETCHES)) {
    found = line;
    misses = flags & LOADS && is_recent(latest_prefetches[set]);
    origin = VG_MAX(origin, latest_prefetches[set]);
  }
  if (way > 0 || misses) {
    UInt miss = latest_misses[set] = misses ? add_miss(address, flags, origin, instruction) : 0;
    UInt *words = &origins[set * (LINE_BYTES / sizeof(UInt))];
    for (UInt i = 0; i < LINE_BYTES / sizeof(UInt); i++) words[i] = miss;
  }
  if (misses) found = flags & PREFETCHES ? line | UNUSED : line;
  /* The line will have to be written back, so its first store is recorded: with its miss, if that is still at hand. */
  else if (flags & STORES && !(found & DIRTY) && !add_store_to(latest_misses[set]))
    add_miss(address, flags & ~CONTINUES, 0, instruction);
  lines[0] = flags & STORES ? found | DIRTY : found;
  if (UNLIKELY(found & UNUSED) && misses) latest_prefetches[set] = latest_misses[set];
  readable_lines[set] = found & UNUSED ? NO_LINE : line;
  writable_lines[set] = lines[0] & DIRTY ? line : NO_LINE;
  return misses && latest_misses[set] != 0;
}

static Bool is_resident_at(Addr address) {
  const Region *zone = address < ZONES * ZONE_BYTES ? zones[address / ZONE_BYTES] : NULL;
  return zone && zone[address / REGION_BYTES % ZONE_REGIONS].pages && page_at(address)->backing >= PRIVATE;
}

static inline Bool look_up_all(Addr address, UWord origin, Access *access) {
  UInt flags = access->flags;
  if (UNLIKELY(flags & PREFETCHES)) {
    /* It may name any address, and brings in no page. */
    if (is_resident_at(address)) look_up(address, flags, origin, instructions + access->instructions);
    return False;
  }
  Addr last = address + access->bytes - 1;
  ULong instruction = instructions + access->instructions;
  Bool has_missed = look_up(address, flags, origin, instruction);
  for (Addr line = VG_ROUNDDN(address, LINE_BYTES) + LINE_BYTES; line <= last && line > address; line += LINE_BYTES)
    has_missed |= look_up(line, has_missed ? flags | CONTINUES : flags, origin, instruction);
  UInt distance = has_missed && flags & LOADS ? stopping_distance(access) : 0;
  if (distance > 0) stop_for_miss(instruction + distance);
  return has_missed;
}

static __attribute__((noinline)) void sample_access(Addr address, UWord origin, Access *access) {
  if (access->begins) on_block(access->begins);
  access->address = address;
  access->has_missed = look_up_all(address, origin, access);
  for (Addr line = address / LINE_BYTES; line <= (address + access->bytes - 1) / LINE_BYTES; line++)
    readable_lines[line % FILTER_SETS] = writable_lines[line % FILTER_SETS] = NO_LINE;
}

void on_access(Addr address, UWord origin, Access *access) {
  if (UNLIKELY(is_sampling)) sample_access(address, origin, access);
  else look_up_all(address, origin, access);
}
