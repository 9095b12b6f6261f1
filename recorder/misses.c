/* Gathers misses, and writes them a chunk at a time. A run is what one thread did between two switches. */
#include "core.h"

#define CHUNK_MISSES 32768
#define CHUNK_RUNS 2048
#define CHUNK_TOUCHES 1024
#define LANES 16
#define AHEAD 8
#define FURTHEST_WAIT 255
#define MOST_MISS_BYTES 24

typedef struct {
  /* Once the miss is settled, its line's number. */
  Addr address;
  ULong instruction;
  Owner owner;
  UChar flags, wait, marks;
  Bool is_prefetch;
} Miss;

/* The core goes no further than a miss that STOPS it, until those that STEER it are back. */
enum { STEERS = 1, STOPS = 2, MARK_BITS = 2 };
#define NEVER (~0ULL)

enum { SIGNALS = 1, FOLLOWS_ALL = 2 };

typedef struct {
  ThreadId thread, awaited_thread;
  ULong awaited_signals, first_instruction;
  UInt first_miss;
  UInt marks;
} Run;

ULong instructions, unrecorded_instructions;
Bool is_recording = True;
UInt window, chunks;

static Miss misses[CHUNK_MISSES];
static UInt count, settled;
static Bool has_prefetches;
static ULong stop_instruction = NEVER;
/* Misses are numbered from 1. This is the number of the chunk's first. */
static UInt first_number = 1;
/* The last is under way. */
static Run runs[CHUNK_RUNS + 1];
static UInt last_run;
static ULong *signals_by_thread;
static struct {
  Addr start, end;
  Bool writes;
} touches[CHUNK_TOUCHES];
static UInt touch_count;
/* Where a write may have brought a whole huge page. */
static Addr huge_pages[CHUNK_TOUCHES];
static UInt huge_count;

Bool is_recent(UInt miss) { return first_number + count - miss <= VG_MIN(FURTHEST_WAIT, count - runs[last_run].first_miss); }

/* Returns the miss's number, or 0 for a load of the zero page, which is always in the cache. */
UInt add_miss(Addr address, UInt flags, UInt origin, ULong instruction) {
  if (UNLIKELY(count == CHUNK_MISSES)) flush_misses();
  Page *page = page_at(address);
  if (UNLIKELY(page->backing < PRIVATE) && !back_page(page, address, flags & STORES)) return 0;
  /* An allocator touches a block before it says whose it is, so such a miss gets its owner later. */
  Owner owner = is_in_malloc ? 0 : owner_in(page, address);
  if (instruction >= stop_instruction && count > 0) {
    misses[count - 1].marks |= STOPS;
    stop_instruction = NEVER;
  }
  UInt wait = is_recent(origin) ? first_number + count - origin : 0;
  /* A load has read the line that a store missed on. */
  if (wait > 0) misses[count - wait].flags |= LOADS;
  misses[count] = (Miss){address, instruction, CLAIM_OF(owner) == MAPPED ? 0 : owner, wait ? flags | WAITS : flags, wait, 0, flags >= PREFETCHES};
  has_prefetches |= flags >= PREFETCHES;
  return first_number + count++;
}

void stop_for_miss(ULong instruction) {
  if (count > 0) misses[count - 1].marks |= STEERS;
  stop_instruction = VG_MIN(stop_instruction, instruction);
}

Bool add_store_to(UInt miss) {
  UInt index = miss - first_number;
  /* A miss that is settled could no longer make a copy of a page that a fork left shared. */
  if (index >= count || index < runs[last_run].first_miss || index < settled) return False;
  misses[index].flags |= STORES;
  return True;
}

static void settle_touches(void) {
  for (UInt i = 0; i < touch_count; i++)
    for (Addr at = touches[i].start; at < touches[i].end; at = VG_PGROUNDDN(at) + PAGE_BYTES) {
      Page *page = page_at(at);
      if (page->backing < PRIVATE) continue;
      if (touches[i].writes && page->forks != forks) copy_on_write(page, at);
      touch_page(at);
    }
  touch_count = 0;
}

static void settle_huge_pages(void) {
  while (huge_count > 0) for_real_pages(huge_pages[--huge_count], HUGE_PAGE_BYTES, touch_page);
}

/* Makes pages resident with no miss. */
void add_touch(Addr start, SizeT bytes, Bool writes) {
  if (!is_recording) return;
  for (Addr at = VG_PGROUNDDN(start); at < start + bytes; at += PAGE_BYTES) back_page(page_at(at), at, True);
  if (touch_count > 0 && touches[touch_count - 1].end == start && touches[touch_count - 1].writes == writes) {
    touches[touch_count - 1].end += bytes;
    return;
  }
  if (touch_count == CHUNK_TOUCHES) settle_touches();
  touches[touch_count].start = start;
  touches[touch_count].writes = writes;
  touches[touch_count++].end = start + bytes;
}

void expect_huge_page(Addr start) {
  if (huge_count == CHUNK_TOUCHES) settle_huge_pages();
  huge_pages[huge_count++] = start;
}

/* Fixes the owners of the misses so far. */
void settle_misses(void) {
  for (; settled < count; settled++) {
    Miss *miss = &misses[settled];
    /* The misses of the program are misses here too, and only the tables' own can be made to overlap. */
    if (settled + 2 * AHEAD < count) __builtin_prefetch(page_at(miss[2 * AHEAD].address));
    if (settled + AHEAD < count) __builtin_prefetch(page_at(miss[AHEAD].address)->pieces);
    Page *page = page_at(miss->address);
    if (UNLIKELY(page->forks != forks) && miss->flags & STORES) copy_on_write(page, miss->address);
    miss->address = number_line(page, miss->address, miss->owner);
  }
  /* Within realloc or mremap, the pages that have been moved are not yet the new block's. */
  if (!is_in_malloc && !is_in_mremap) settle_touches();
  settle_huge_pages();
}

static void begin_run(ThreadId thread) {
  Run *run = &runs[last_run];
  Bool is_empty = run->first_instruction == instructions && run->first_miss == count && !run->marks && !run->awaited_thread;
  if (!is_empty && is_recording) run = &runs[++last_run];
  if (!is_recording) unrecorded_instructions += instructions - run->first_instruction;
  *run = (Run){.thread = thread, .first_instruction = instructions, .first_miss = count};
}

static void switch_run(ThreadId thread) {
  begin_run(thread);
  if (last_run >= CHUNK_RUNS - 1) flush_misses();
}

void run_thread(ThreadId thread) {
  if (thread != runs[last_run].thread) switch_run(thread);
}

/* What the thread does from here on comes after the other's signal of that number. */
void wait_for(ThreadId thread, ThreadId other, ULong signals) {
  if (signals == 0 || other == thread) return;
  switch_run(thread);
  runs[last_run].awaited_thread = other;
  runs[last_run].awaited_signals = signals;
}

/* What the thread does from here on comes after all that any process has written so far. */
void follow_all(ThreadId thread) {
  if (!is_recording) return;
  flush_misses();
  runs[0].thread = thread;
  runs[0].marks = FOLLOWS_ALL;
  flush_misses();
}

/* Returns the signal's number, or 0 if it is not recorded. */
ULong signal_from(ThreadId thread) {
  if (!is_recording) return 0;
  if (signals_by_thread == NULL) signals_by_thread = VG_(calloc)("signals", VG_N_THREADS, sizeof(ULong));
  run_thread(thread);
  runs[last_run].marks |= SIGNALS;
  switch_run(thread);
  return ++signals_by_thread[thread];
}

/* The latest miss of a lane, which is a hash of the instruction's address. */
typedef struct {
  Long line, step;
  ULong gap;
  UChar flags, wait;
} Lane;

/* A head that neither loads nor stores repeats its lane's latest miss, but for these. */
enum { NEW_STEP = 4, NEW_GAP = 8 };

static SizeT encode(Section *section, const Run *run, const Run *next) {
  Lane lanes[LANES] = {0};
  UChar *start = reserve(section, (next->first_miss - run->first_miss) * MOST_MISS_BYTES), *at = start;
  ULong instruction = run->first_instruction;
  for (const Miss *miss = &misses[run->first_miss]; miss < &misses[next->first_miss]; miss++) {
    Lane *lane = &lanes[miss->flags >> 4];
    Long step = miss->address - lane->line;
    /* A fault leaves a block before its instructions are counted. */
    ULong gap = VG_MAX(instruction, VG_MIN(miss->instruction, next->first_instruction)) - instruction;
    Bool is_whole = miss->flags != lane->flags || miss->wait != lane->wait;
    UChar news = (is_whole || step != lane->step ? NEW_STEP : 0) | (is_whole || gap != lane->gap ? NEW_GAP : 0);
    *at++ = is_whole ? miss->flags : (miss->flags & LANE_MASK) | news;
    if (news & NEW_STEP) at = write_number(at, (ULong)step << 1 ^ step >> 63);
    if (news & NEW_GAP) at = write_number(at, gap);
    if (is_whole && miss->flags & WAITS) *at++ = miss->wait;
    *lane = (Lane){miss->address, step, gap, miss->flags, miss->wait};
    instruction += gap;
  }
  section->length += at - start;
  return at - start;
}

static void put_marks(Section *section, const Run *run, const Run *next) {
  UInt marked = next->first_miss - run->first_miss, bytes = (marked * MARK_BITS + 7) / 8;
  UChar *marks = VG_(memset)(reserve(section, bytes), 0, bytes);
  for (UInt i = 0; i < marked; i++) marks[i * MARK_BITS / 8] |= misses[run->first_miss + i].marks << i * MARK_BITS % 8;
  section->length += bytes;
}

/* For each run, how many of its misses are prefetches, and then how far each lies beyond the one before. */
static void put_prefetches(Section *section) {
  for (const Run *run = runs; run < &runs[last_run]; run++) {
    UInt prefetches = 0, latest = run->first_miss;
    for (UInt i = run->first_miss; i < run[1].first_miss; i++) prefetches += misses[i].is_prefetch;
    put_number(section, prefetches);
    for (UInt i = run->first_miss; prefetches > 0; i++) {
      if (!misses[i].is_prefetch) continue;
      put_number(section, i - latest);
      latest = i;
      prefetches--;
    }
  }
}

void flush_misses(void) {
  static Section heads, bodies, cores;
  settle_misses();
  begin_run(runs[last_run].thread);
  write_series();
  write_pieces();
  put_number(&heads, now_us());
  put_number(&heads, window);
  put_number(&heads, resident_pages);
  put_number(&heads, unrecorded_instructions);
  reserve(&bodies, 0);
  for (const Run *run = runs; run < &runs[last_run]; run++) {
    put_number(&heads, run->thread);
    put_number(&heads, run[1].first_miss - run->first_miss);
    put_number(&heads, run[1].first_instruction - run->first_instruction);
    put_number(&heads, encode(&bodies, run, run + 1));
    put_number(&heads, run->awaited_thread);
    put_number(&heads, run->awaited_signals);
    put_number(&heads, run->marks);
    put_pace(&cores, run->thread);
    put_marks(&cores, run, run + 1);
  }
  if (has_prefetches) put_prefetches(&cores);
  has_prefetches = False;
  restart_paces();
  write_section("RUNS", &heads);
  write_section("CORE", &cores);
  write_section("MISS", &bodies);
  chunks++;
  first_number += count;
  /* Origins are compared by number, so those from before a wrap must go. */
  if (first_number > 0xffff0000) {
    first_number = 1;
    VG_(memset)(origins, 0, sizeof origins);
  }
  runs[0] = runs[last_run];
  runs[0].first_miss = count = settled = last_run = unrecorded_instructions = 0;
}

/* In a new child: the parent writes what came before the fork. */
void forget_misses(void) {
  first_number += count;
  runs[0] = (Run){.thread = runs[last_run].thread, .first_instruction = instructions};
  count = settled = last_run = touch_count = unrecorded_instructions = 0;
  if (signals_by_thread) VG_(memset)(signals_by_thread, 0, VG_N_THREADS * sizeof(ULong));
}
