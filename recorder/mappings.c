/* Follows the calls that map, move, fill and free memory. */
#include "recorder.h"

#include "pub_tool_aspacemgr.h"

#define MAP_DENYWRITE 0x800
#define MAP_LOCKED 0x2000
#define MAP_POPULATE 0x8000
#define MAP_STACK 0x20000
#define MCL_FUTURE 2
enum { DONTNEED = 4, REMOVE = 9, HUGEPAGE = 14, POPULATE_READ = 22, POPULATE_WRITE, DONTNEED_LOCKED, COLLAPSE };

Bool is_in_mremap;
static Bool locks_all;

void unmap(Addr start, SizeT bytes) {
  release_pages(start, bytes);
  claim(start, bytes, 0);
  set_sharing(start, bytes, 0);
  wish_huge_pages(start, bytes, False);
}

static void map(Addr start, SizeT bytes, Bool reads, Bool writes, Bool runs, ULong debug_info) { unmap(start, bytes); }

static void fill_page(Addr address) { add_touch(address, PAGE_BYTES, False); }

static void grow_heap(Addr start, SizeT bytes, ThreadId thread) {
  Addr first = VG_ROUNDUP(start, LINE_BYTES);
  if (first < start + bytes) claim(first, start + bytes - first, named_owner(SITE_HEAP, ""));
  if (locks_all) for_real_pages(start, bytes, fill_page);
}

static void shrink_heap(Addr start, SizeT bytes) {
  Addr first = VG_ROUNDUP(start, PAGE_BYTES);
  if (first < start + bytes) unmap(first, start + bytes - first);
}

static Long moved_by;

static void move_page(Page *page, Addr address) {
  if (page->backing < PRIVATE) return;
  release_page(page, address);
  fill_page(address + moved_by);
}

/* The pages that mremap moves are resident at their new place, though nothing has touched them there. */
static void move(Addr from, Addr to, SizeT bytes) {
  /* The footprint may be at its peak. */
  flush_misses();
  is_in_mremap = True;
  unmap(to, bytes);
  claim(to, bytes, page_at(from)->owner);
  set_sharing(to, bytes, shared_key(from));
  moved_by = to - from;
  for_known_pages(from, bytes, move_page);
}

static void kernel_wrote(CorePart part, ThreadId thread, Addr start, SizeT bytes) {
  if (bytes >= PAGE_BYTES || (bytes > 0 && !(is_own(page_at(start)) && is_own(page_at(start + bytes - 1))))) add_touch(start, bytes, True);
}

void track_mappings(void) {
  VG_(track_new_mem_mmap)(map);
  VG_(track_die_mem_munmap)(unmap);
  VG_(track_new_mem_brk)(grow_heap);
  VG_(track_die_mem_brk)(shrink_heap);
  VG_(track_copy_mem_remap)(move);
  VG_(track_post_mem_write)(kernel_wrote);
}

/* Other code may come to these addresses, so what is known of this code must be settled while it is still there. */
void before_munmap(Addr start, SizeT bytes) {
  const NSegment *segment = VG_(am_find_nsegment)(start);
  while (segment && segment->kind == SkFileC && !segment->hasX && segment->end - start + 1 < bytes)
    segment = VG_(am_find_nsegment)(segment->end + 1);
  if (segment == NULL || segment->kind != SkFileC || !segment->hasX) return;
  settle_misses();
  retire_sites(start, bytes);
  forget_functions(start, bytes);
}

static void note_anonymous(ThreadId thread, Addr start, SizeT bytes, UWord flags) {
  if (is_in_malloc) {
    claim(start, bytes, named_owner(SITE_HEAP, ""));
    return;
  }
  /* The loader maps a binary's zeroed data so, over the end of its file. Symbols name that better. */
  const NSegment *before = VG_(am_find_nsegment)(start - 1);
  if (flags & VKI_MAP_FIXED && before && before->kind == SkFileC) return;
  Site *python = flags & MAP_STACK ? NULL : python_site(python_thread(), bytes);
  const Trace *trace = python ? NULL : calling_site(thread, flags & MAP_STACK ? SITE_THREAD_STACK : SITE_MAPPING, False, bytes);
  Series *series = series_of(python ?: trace->site, bytes, 0);
  series->is_replaceable = is_in_runtime(VG_(get_IP)(thread));
  count_block(series, start, bytes);
  claim(start, bytes, OWNER(series, MAPPED));
  if (trace) follow_result(trace, start, bytes);
}

static void note_mmap(ThreadId thread, Addr start, SizeT bytes, UWord flags) {
  const NSegment *segment = VG_(am_find_nsegment)(start);
  const HChar *file = segment ? VG_(am_get_filename)(segment) : NULL;
  if (flags & VKI_MAP_SHARED) share_mapping(start, bytes);
  if (flags & VKI_MAP_ANONYMOUS) note_anonymous(thread, start, bytes, flags);
  else if (file && !(flags & MAP_DENYWRITE)) claim(start, bytes, named_owner(SITE_FILE, file));
  if (flags & (MAP_POPULATE | MAP_LOCKED) || locks_all) for_real_pages(start, bytes, fill_page);
}

static void note_mremap(ThreadId thread, Addr start, SizeT bytes) {
  const NSegment *segment = VG_(am_find_nsegment)(start);
  const HChar *file = segment ? VG_(am_get_filename)(segment) : NULL;
  set_sharing(start, bytes, shared_key(start));
  if (file) claim(start, bytes, named_owner(SITE_FILE, file));
  else if (!is_in_malloc) note_anonymous(thread, start, bytes, 0);
  is_in_mremap = False;
}

static void note_advice(Addr start, SizeT bytes, UWord advice) {
  if (advice == DONTNEED || advice == DONTNEED_LOCKED || advice == REMOVE) release_pages(start, bytes);
  if (advice == POPULATE_READ || advice == POPULATE_WRITE || advice == COLLAPSE) for_real_pages(start, bytes, fill_page);
  if (advice == HUGEPAGE) wish_huge_pages(start, bytes, True);
}

/* After a system call that has succeeded. */
void note_mapping_call(ThreadId thread, UInt number, const UWord *arguments, Addr result) {
  switch (number) {
  case __NR_mmap: note_mmap(thread, result, VG_PGROUNDUP(arguments[1]), arguments[3]); break;
  case __NR_mremap: note_mremap(thread, result, VG_PGROUNDUP(arguments[2])); break;
  case __NR_madvise: note_advice(arguments[0], arguments[1], arguments[2]); break;
  case __NR_shmat: share_segment(result, arguments[0]); break;
  case __NR_mlock:
  case __NR_mlock2: for_real_pages(arguments[0], arguments[1], fill_page); break;
  case __NR_mlockall: for_all_real_pages(fill_page); /* fall through */
  case __NR_munlockall: locks_all = number == __NR_mlockall && arguments[0] & MCL_FUTURE; break;
  }
}
