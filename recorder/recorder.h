/* farpage's recorder, a valgrind tool for x86-64 Linux. docs/guides/profiling.md describes what it writes. */
#ifndef RECORDER_H
#define RECORDER_H

#include "pub_tool_basics.h"
#include "pub_tool_debuginfo.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_machine.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_threadstate.h"
#include "pub_tool_tooliface.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

#include "libvex_guest_amd64.h"

#define LINE_BYTES 64UL
#define PAGE_BYTES 4096UL
#define PAGE_LINES 64
#define HUGE_PAGE_BYTES (512 * PAGE_BYTES)
#define MAIN_THREAD 1
/* A frame this near the stack pointer is as good as always in the cache. */
#define NEAR_STACK_BYTES 512
#define GUEST(name) offsetof(VexGuestAMD64State, guest_##name)

/* For the few calls that valgrind does not offer to tools. */
static inline Word system_call(Word number, Word first, Word second, Word third) {
  Word result;
  __asm__ volatile("syscall" : "=a"(result) : "a"(number), "D"(first), "S"(second), "d"(third) : "rcx", "r11", "memory");
  return result;
}

/* These are in valgrind's core, not its headers. */
extern SysRes VG_(do_syscall)(UWord number, UWord a, UWord b, UWord c, UWord d, UWord e, UWord f, UWord g, UWord h);
#define REAL extern __attribute__((weak))

/* output.c: this process's part of the recording. */
typedef struct {
  UChar *bytes;
  SizeT length, room;
} Section;

static inline UChar *write_number(UChar *at, ULong number) {
  for (; number >= 128; number >>= 7) *at++ = number | 128;
  *at++ = number;
  return at;
}

UChar *reserve(Section *section, SizeT bytes);
void put_number(Section *section, ULong number);
void put_numbers(Section *section, const ULong *numbers, UInt count);
void put_text(Section *section, const HChar *text);
void put_section(Section *section, const Section *part);
void write_section(const HChar *type, Section *section);
void open_part(const HChar *folder);
ULong now_us(void);

/* sites.c: what memory can belong to. */
typedef enum {
  SITE_BLOCK,
  SITE_MAPPING,
  SITE_THREAD_STACK,
  SITE_MAIN_STACK,
  SITE_SYMBOL,
  SITE_STATIC,
  SITE_FILE,
  SITE_HEAP,
  SITE_OTHER,
  SITE_PYTHON
} SiteKind;
#define MOST_FRAMES 32

typedef struct Site {
  struct Site *next;
  UWord key;
  UInt id;
  SiteKind kind;
  struct Series *series;
  /* So many of the innermost frames were seen to return the memory to their callers. */
  UInt frames, passing_frames;
  Bool is_followed, is_written;
  /* For static data, the one frame is its address. */
  Addr returns[MOST_FRAMES];
  const HChar *name;
  /* Once some of its code has been unloaded: its frames, as they were described before. */
  Section *retired;
} Site;

/* A call stack. Each frame's return address lies just below its stack pointer. */
typedef struct {
  Site *site;
  Addr stack_pointers[MOST_FRAMES];
} Trace;

Site *named_site(SiteKind kind, const HChar *name, Addr address);
const Trace *calling_site(ThreadId thread, SiteKind kind, Bool has_returned, SizeT bytes);
void describe_site(Site *site);
void note_passing_frame(Site *site);
void retire_sites(Addr start, SizeT bytes);
void write_sites(void);
void forget_written_sites(void);

/* series.c */
typedef struct Series {
  /* Of the same site. */
  struct Series *next;
  /* If its blocks are carved, the host is the series that they are carved from. */
  UInt size_class, host, id;
  /* A preloaded library can stand in for the function that makes its blocks. */
  Bool is_replaceable, is_written;
  ULong blocks, bytes, next_sample;
  Site *site;
} Series;

/* The blocks of all series so far. */
extern ULong block_clock;
Series *series_of(Site *site, SizeT bytes, UInt host);
Series *series_numbered(UInt id);
void count_block(Series *series, Addr start, SizeT bytes);
void describe_series(UInt id);
void write_series(void);
void forget_written_series(void);

/* python.c */
Bool is_known_python(Addr address);
Site *python_site(Addr python_thread, SizeT bytes);

/* binaries.c */
const HChar *binary_at(Addr address, Addr *offset);
const DebugInfo *binary_named(const HChar *path, Addr address);

/* room.c */
const HChar *executable(void);
void move_heap(void);
void before_brk(Addr wanted);

/* owners.c: the series that each line belongs to. An owner is its number, and how it came by the line. */
typedef enum { MAPPED, LARGE_BLOCK, SMALL_BLOCK, CARVED } Claim;
typedef UInt Owner;
#define OWNER(series, claim) ((series)->id << 2 | (claim))
#define SERIES_OF(owner) ((owner) >> 2)
#define CLAIM_OF(owner) ((Claim)((owner) & 3))

/* From PRIVATE on, there is memory. A common page is of a file or of shared memory. */
enum { UNKNOWN, ZERO, PRIVATE, INHERITED, COMMON };

typedef struct {
  Owner owner;
  /* If the process has forked more often than this, the page may still be shared with a child. */
  UInt forks;
  /* In place of `owner`, if its lines have several. */
  Owner *line_owners;
  struct Piece *pieces;
  /* On `block_clock`. */
  ULong claimed_at : 48;
  UChar backing;
  Bool is_resident;
} Page;

#define REGION_BYTES HUGE_PAGE_BYTES
#define REGION_PAGES (REGION_BYTES / PAGE_BYTES)
#define ZONE_REGIONS 4096
#define ZONE_BYTES (ZONE_REGIONS * REGION_BYTES)
#define ZONES 16384

typedef struct {
  /* In place of `owner` and `claimed_at`. */
  Page *pages;
  Owner owner;
  Bool wishes_huge_page;
  ULong claimed_at;
} Region;

extern Region *zones[ZONES];
Page *new_page_at(Addr address);

static inline Page *page_at(Addr address) {
  const Region *zone = zones[address / ZONE_BYTES % ZONES];
  Page *pages = LIKELY(zone) ? zone[address / REGION_BYTES % ZONE_REGIONS].pages : NULL;
  return LIKELY(pages) ? &pages[address / PAGE_BYTES % REGION_PAGES] : new_page_at(address);
}

void claim(Addr start, SizeT bytes, Owner owner);
void for_known_pages(Addr start, SizeT bytes, void (*visit)(Page *, Addr));
void wish_huge_pages(Addr start, SizeT bytes, Bool is_wished);
Bool take_huge_wish(Addr address);

static inline Owner owner_in(const Page *page, Addr address) {
  return page->line_owners ? page->line_owners[address / LINE_BYTES % PAGE_LINES] : page->owner;
}

/* backing.c */
Bool back_page(Page *page, Addr address, Bool writes);
ULong common_key(Addr address);
ULong shared_key(Addr address);
void set_sharing(Addr start, SizeT bytes, ULong key);
void share_mapping(Addr start, SizeT bytes);
void share_segment(Addr start, UWord id);
void for_real_pages(Addr start, SizeT bytes, void (*visit)(Addr));
void for_all_real_pages(void (*visit)(Addr));

/* statics.c */
extern Addr main_stack_top;
Owner named_owner(SiteKind kind, const HChar *name);
void name_page(Addr address);

/* mappings.c */
extern Bool is_in_mremap;
void track_mappings(void);
void unmap(Addr start, SizeT bytes);
void before_munmap(Addr start, SizeT bytes);
void note_mapping_call(ThreadId thread, UInt number, const UWord *arguments, Addr result);

/* pieces.c: the lines of one page that one series has used. */
/* Those that are this process's alone. */
extern ULong resident_pages;
extern UInt forks;
ULong number_line(Page *page, Addr address, Owner owner);
void keep_pieces_of(Page *page, ULong key);
void touch_page(Addr address);
void copy_on_write(Page *page, Addr address);
void release_page(Page *page, Addr address);
void release_pages(Addr start, SizeT bytes);
void write_pieces(void);
void inherit_pages(void);

/* A write to it changes nothing in the footprint. */
static inline Bool is_own(const Page *page) { return page->is_resident && page->forks == forks; }

/* suspects.c */
typedef enum {
  NO_ALLOCATOR,
  /* malloc and its kin, by where they take the size. */
  SIZE_FIRST,
  OPERATOR_NEW,
  SIZE_SECOND,
  SIZE_PRODUCT,
  RESIZE_PRODUCT,
  STORES_RESULT,
  /* A program's own. */
  GUESSED_SIZE,
  GUESSED_PRODUCT,
  ON_TRIAL,
  /* No allocator: its first argument is CPython's state of the thread. */
  INTERPRETER
} Allocator;

typedef struct Function {
  struct Function *next;
  Addr address;
  Allocator allocator;
  Bool is_replaceable;
  Word trials_left;
  /* The end of what it last handed out, while on trial. */
  Addr frontier;
} Function;

Function *note_function(Addr address);
Function *suspect_at(Addr address);
Bool is_in_runtime(Addr address);
void forget_functions(Addr start, SizeT bytes);

/* allocators.c */
/* A return that leaves the stack pointer above this is one that `on_return` must see. */
extern Addr watched_stack_pointer;
extern Bool is_in_malloc;
void on_allocator_entry(Function *function, Addr stack_pointer, UWord first, UWord second, UWord third);
void on_return(Addr stack_pointer, Addr result);
void follow_result(const Trace *trace, Addr result, SizeT bytes);
Addr python_thread(void);
void resume_allocators(ThreadId thread);
void reset_allocators(ThreadId thread);

/* filter.c: the cache that keeps most accesses out of the recording. */
#define FILTER_SETS 4096
#define FILTER_WAYS 4
#define ORIGIN_BYTES (FILTER_SETS * LINE_BYTES)
/* For each set, the address of its latest line; and the same if that line is dirty. */
extern Addr readable_lines[FILTER_SETS], writable_lines[FILTER_SETS];
/* For each word of those lines, the number of the latest miss that its value comes from. */
extern UInt origins[ORIGIN_BYTES / sizeof(UInt)];
void clear_filter(void);
void forget_lines(Addr page);
/* Until the sample ends, translated code finds no line at hand. */
void see_every_access(void);

/* misses.c: what gets past the filter, in runs of one thread. */
enum { LOADS = 1, STORES = 2, CONTINUES = 4, WAITS = 8, LANE_MASK = 0xf0, PREFETCHES = 0x100 };
extern ULong instructions, unrecorded_instructions;
extern Bool is_recording;
extern UInt window, chunks;
UInt add_miss(Addr address, UInt flags, UInt origin, ULong instruction);
Bool add_store_to(UInt miss);
/* Whether a new miss could still be made to wait for this one. */
Bool is_recent(UInt miss);
void add_touch(Addr start, SizeT bytes, Bool writes);
void expect_huge_page(Addr start);
/* The core stops at this instruction, until the latest miss is back. */
void stop_for_miss(ULong instruction);
void run_thread(ThreadId thread);
void wait_for(ThreadId thread, ThreadId other, ULong signals);
void follow_all(ThreadId thread);
ULong signal_from(ThreadId thread);
void settle_misses(void);
void flush_misses(void);
void forget_misses(void);

/* threads.c */
void track_threads(void);
void before_futex(ThreadId thread, const UWord *arguments);
void after_futex(ThreadId thread, const UWord *arguments);
void resume_thread(ThreadId thread);
void forget_threads(void);

/* schedule.c: when to record. */
Bool read_schedule_option(const HChar *option);
Bool has_schedule(void);
void follow_schedule(void);

/* instrument.c */
IRSB *instrument(VgCallbackClosure *closure, IRSB *block, const VexGuestLayout *layout, const VexGuestExtents *extents,
                 const VexArchInfo *host, IRType guest_word, IRType host_word);

#endif
