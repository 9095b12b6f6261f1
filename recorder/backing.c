/* What lies behind a page: nothing but the zero page, memory of its own, or memory that other mappings may share. */
#include "recorder.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_xarray.h"

#define STORE_BITS 24
#define OFFSET_BITS 28
#define PAGES_AT_ONCE 512

/* A mapping that was made with MAP_SHARED, or one that has since replaced a part of such. */
typedef struct {
  Addr start, end;
  /* Of its first page, or 0 if it is private. */
  ULong key;
} Range;

static XArray *ranges;

/* A key names a page of a file or of shared memory, in every process alike. */
static ULong key_in(ULong store, ULong offset) {
  return (store * 0x9e3779b97f4a7c15 >> (64 - STORE_BITS) | 1) << OFFSET_BITS | (offset / PAGE_BYTES & ((1UL << OFFSET_BITS) - 1));
}

static Bool is_of_file(const NSegment *segment) {
  return segment && segment->kind == SkFileC && VG_(strcmp)(VG_(am_get_filename)(segment) ?: "", "/dev/zero") != 0;
}

static ULong key_of_file(const NSegment *segment, Addr address) {
  return key_in(segment->dev << 40 ^ segment->ino, segment->offset + address - segment->start);
}

ULong shared_key(Addr address) {
  for (Word i = ranges ? VG_(sizeXA)(ranges) : 0; i > 0; i--) {
    const Range *range = VG_(indexXA)(ranges, i - 1);
    if (range->start <= address && address < range->end) return range->key ? range->key + (address - range->start) / PAGE_BYTES : 0;
  }
  return 0;
}

void set_sharing(Addr start, SizeT bytes, ULong key) {
  Range added = {start, start + bytes, key};
  Bool overlaps = False;
  if (ranges == NULL) ranges = VG_(newXA)(VG_(malloc), "ranges", VG_(free), sizeof(Range));
  for (Word i = VG_(sizeXA)(ranges); i > 0; i--) {
    const Range *range = VG_(indexXA)(ranges, i - 1);
    if (start <= range->start && range->end <= added.end) VG_(removeIndexXA)(ranges, i - 1);
    else overlaps |= start < range->end && range->start < added.end;
  }
  if (key || overlaps) VG_(addToXA)(ranges, &added);
}

void share_mapping(Addr start, SizeT bytes) {
  static ULong mappings;
  const NSegment *segment = VG_(am_find_nsegment)(start);
  set_sharing(start, bytes, is_of_file(segment) ? key_of_file(segment, start) : key_in((ULong)VG_(getpid)() << 32 | ++mappings, 0));
}

void share_segment(Addr start, UWord id) { set_sharing(start, VG_(am_find_nsegment)(start)->end + 1 - start, key_in(~id, 0)); }

ULong common_key(Addr address) {
  const NSegment *segment = VG_(am_find_nsegment)(address);
  return shared_key(address) ?: is_of_file(segment) && !segment->hasW ? key_of_file(segment, address) : 0;
}

static void find_backing(Page *page, Addr address) {
  ULong key = common_key(address);
  page->backing = key ? COMMON : is_of_file(VG_(am_find_nsegment)(address)) ? PRIVATE : ZERO;
  keep_pieces_of(page, key);
}

/* Returns False if this access finds only the zero page. */
Bool back_page(Page *page, Addr address, Bool writes) {
  if (page->backing == UNKNOWN) find_backing(page, address);
  if (page->backing != ZERO || !writes) return page->backing != ZERO;
  page->backing = PRIVATE;
  if (take_huge_wish(address)) expect_huge_page(VG_ROUNDDN(address, HUGE_PAGE_BYTES));
  return True;
}

/* Asks the kernel. mincore counts the zero page too, and only move_pages, where it is allowed, tells it apart. */
void for_real_pages(Addr start, SizeT bytes, void (*visit)(Addr)) {
  for (Addr at = VG_PGROUNDDN(start), end = VG_PGROUNDUP(start + bytes); at < end; at += PAGES_AT_ONCE * PAGE_BYTES) {
    static UChar residence[PAGES_AT_ONCE];
    static Addr unsure[PAGES_AT_ONCE];
    static Int nodes[PAGES_AT_ONCE];
    SizeT pages = VG_MIN(PAGES_AT_ONCE, (end - at) / PAGE_BYTES), count = 0;
    if (system_call(__NR_mincore, at, pages * PAGE_BYTES, (Word)residence) != 0) continue;
    for (SizeT page = 0; page < pages; page++) {
      if (!(residence[page] & 1)) continue;
      if (page_at(at + page * PAGE_BYTES)->backing >= PRIVATE) visit(at + page * PAGE_BYTES);
      else unsure[count++] = at + page * PAGE_BYTES;
    }
    Bool is_told = count > 0 && !sr_isError(VG_(do_syscall)(__NR_move_pages, 0, count, (UWord)unsure, 0, (UWord)nodes, 0, 0, 0));
    for (SizeT i = 0; i < count; i++)
      if (!is_told || nodes[i] >= 0) visit(unsure[i]);
  }
}

/* What was touched while nothing was recorded is part of the footprint, and often the coldest part. */
void for_all_real_pages(void (*visit)(Addr)) {
  Addr one;
  Int count = VG_(am_get_segment_starts)(SkAnonC | SkShmC, &one, 1);
  Addr *starts = VG_(malloc)("segments", (count = (count < 0 ? -count : count) + 16) * sizeof(Addr));
  count = VG_(am_get_segment_starts)(SkAnonC | SkShmC, starts, count);
  for (Int i = 0; i < count; i++) {
    const NSegment *segment = VG_(am_find_nsegment)(starts[i]);
    if (segment->hasR) for_real_pages(starts[i], segment->end + 1 - starts[i], visit);
  }
  VG_(free)(starts);
}
