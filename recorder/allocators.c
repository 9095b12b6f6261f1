/*
 * Watches the program's own allocators, which are not replaced: their layout and their misses are the program's.
 * Frees need no watching, since a line stays its site's until it is allocated again or unmapped.
 */
#include "recorder.h"

#include "pub_tool_aspacemgr.h"

#define MOST_CALLS 64
#define RECENT_BLOCKS 8
/* A wrapper may keep a header before what it returns. */
#define HEADER_BYTES 64
#define WRAPPER_INSTRUCTIONS 100
#define NOT_WATCHING (~(Addr)0)

typedef struct {
  Function *function;
  Allocator allocator;
  Addr stack_pointer;
  UWord arguments[3];
  UInt blocks_before;
} Call;

typedef struct {
  Call calls[MOST_CALLS];
  UInt depth;
  /* A new site's first block, on its way out through the frames that called for it. */
  Trace followed;
  Addr followed_block;
  /* A frame that is still at work on the block after this instruction is building an object, and is its site. */
  ULong deadline;
  Addr python_thread;
} Watch;

Addr watched_stack_pointer = NOT_WATCHING;
Bool is_in_malloc;
static Watch **watches, *watch;
static Addr recent_blocks[RECENT_BLOCKS];
static UInt blocks;

static Addr followed_stack_pointer(void) {
  const Site *site = watch->followed.site;
  return site ? watch->followed.stack_pointers[site->passing_frames + 1] - sizeof(Addr) : NOT_WATCHING;
}

static void update_watch(void) {
  const Call *call = watch->depth > 0 ? &watch->calls[watch->depth - 1] : NULL;
  is_in_malloc = call && call->allocator < GUESSED_SIZE;
  watched_stack_pointer = VG_MIN(call ? call->stack_pointer : NOT_WATCHING, followed_stack_pointer());
}

void resume_allocators(ThreadId thread) {
  if (watches == NULL) watches = VG_(calloc)("watches", VG_N_THREADS, sizeof *watches);
  if (watches[thread] == NULL) watches[thread] = VG_(calloc)("watch", 1, sizeof(Watch));
  watch = watches[thread];
  update_watch();
}

Addr python_thread(void) { return watch->python_thread; }

void reset_allocators(ThreadId thread) {
  if (watches && watches[thread]) VG_(memset)(watches[thread], 0, sizeof(Watch));
}

void on_allocator_entry(Function *function, Addr stack_pointer, UWord first, UWord second, UWord third) {
  if (function->allocator == INTERPRETER) {
    watch->python_thread = first;
    return;
  }
  if (function->allocator == ON_TRIAL) function->trials_left--;
  if (is_in_malloc && stack_pointer <= watch->calls[watch->depth - 1].stack_pointer) {
    const Function *outer = watch->calls[watch->depth - 1].function;
    /* A program's own operator new is a wrapper like any other, and a plan can only replace the malloc within it. */
    if (outer->is_replaceable || outer->allocator != OPERATOR_NEW || function->allocator >= GUESSED_SIZE) return;
    watch->depth--;
  }
  const Call *caller = watch->depth > 0 ? &watch->calls[watch->depth - 1] : NULL;
  /* An allocator that jumps to an unknown function is still the one that knows the size. */
  if (function->allocator == ON_TRIAL && caller && caller->stack_pointer == stack_pointer) return;
  /* A tail call takes its caller's place, as does a call after a longjmp or an exception. */
  while (watch->depth > 0 && watch->calls[watch->depth - 1].stack_pointer <= stack_pointer) watch->depth--;
  if (watch->depth == MOST_CALLS) watch->depth--;
  watch->calls[watch->depth++] = (Call){function, function->allocator, stack_pointer, {first, second, third}, blocks};
  update_watch();
}

/* This is how a wrapper is known, whatever its name: it returns what it was given. */
void follow_result(const Trace *trace, Addr result, SizeT bytes) {
  Site *site = trace->site;
  if (site->is_followed || site->frames < 2) return;
  /* A constructor's later blocks are its members. The first is the one that it may return. */
  if (watch->followed.site && followed_stack_pointer() <= trace->stack_pointers[1]) return;
  if (watch->followed.site) watch->followed.site->is_followed = False;
  site->is_followed = True;
  watch->followed = *trace;
  watch->followed_block = result;
  /* A wrapper may take any time to clear a large block. */
  watch->deadline = bytes < PAGE_BYTES ? instructions + WRAPPER_INSTRUCTIONS : ~0ULL;
  if (site->passing_frames + 1 >= site->frames) watch->followed.site = NULL;
  update_watch();
}

static void follow_return(Addr result) {
  Site *site = watch->followed.site;
  Bool is_passed = result - watch->followed_block <= HEADER_BYTES && instructions <= watch->deadline;
  if (is_passed) note_passing_frame(site);
  if (!is_passed || site->passing_frames + 1 >= site->frames) watch->followed.site = NULL;
}

static Owner owner_at(Addr address) { return owner_in(page_at(address), address); }

static Series *host_at(Addr address) {
  Owner owner = owner_at(address);
  Series *series = owner ? series_numbered(SERIES_OF(owner)) : NULL;
  return series && series->host ? series_numbered(series->host) : series;
}

static void add_block(const Call *call, Addr start, SizeT bytes, Claim how) {
  const Series *host = how == CARVED ? host_at(start) : NULL;
  /* Its line of Python says more of it than the C that carves it. */
  if (host && host->site->kind == SITE_PYTHON) return;
  Site *python = how == LARGE_BLOCK ? python_site(watch->python_thread, bytes) : NULL;
  const Trace *trace = python ? NULL : calling_site(VG_(get_running_tid)(), SITE_BLOCK, True, bytes);
  Series *series = series_of(python ?: trace->site, bytes, host ? host->id : 0);
  series->is_replaceable = how != CARVED && call->function->is_replaceable;
  count_block(series, start, bytes);
  Addr from = start, to = start + bytes;
  /* A line that two blocks share goes to the small one, which would otherwise have none. */
  if (bytes > 2 * LINE_BYTES && from % LINE_BYTES && CLAIM_OF(owner_at(from)) == SMALL_BLOCK) from = VG_ROUNDUP(from, LINE_BYTES);
  if (bytes > 2 * LINE_BYTES && to % LINE_BYTES && CLAIM_OF(owner_at(to)) == SMALL_BLOCK) to = VG_ROUNDDN(to, LINE_BYTES);
  claim(from, to - from, OWNER(series, how));
  recent_blocks[blocks++ % RECENT_BLOCKS] = start;
  if (trace) follow_result(trace, start, bytes);
}

static Bool is_writable(Addr start, SizeT bytes) { return VG_(am_is_valid_for_client)(start, bytes, VKI_PROT_WRITE); }

/* The first argument that is neither zero nor a pointer. */
static SizeT guess_size(const Call *call) {
  for (UInt i = 0; i < 3; i++) {
    UWord value = call->arguments[i];
    /* Valgrind maps the heap so low that a size may look like a pointer. No pointer is so round. */
    Bool is_round = i > 0 && value % (1 << 20) == 0;
    if (value == 0 || (value >= 1 << 20 && !is_round && VG_(am_is_valid_for_client)(value, 1, VKI_PROT_READ))) continue;
    return call->allocator == GUESSED_PRODUCT && i < 2 ? value * call->arguments[i + 1] : value;
  }
  return 0;
}

static void carve(const Call *call, Addr start, Addr stack_pointer) {
  if (blocks - call->blocks_before > RECENT_BLOCKS) return;
  for (UInt i = call->blocks_before; i != blocks; i++)
    if (start - recent_blocks[i % RECENT_BLOCKS] <= HEADER_BYTES) return;
  SizeT bytes = guess_size(call);
  Bool is_on_stack = start >= stack_pointer && start <= VG_(thread_get_stack_max)(VG_(get_running_tid)());
  if (bytes == 0 || start % sizeof(Addr) || start + bytes < start || is_on_stack || !is_writable(start, bytes)) return;
  Owner first = owner_at(start), last = owner_at(start + bytes - 1);
  if (CLAIM_OF(first) == SMALL_BLOCK || CLAIM_OF(last) == SMALL_BLOCK) return;
  if (first == last || CLAIM_OF(first) == CARVED || CLAIM_OF(last) == CARVED) add_block(call, start, bytes, CARVED);
}

/* Whether it is the first part of an anonymous mapping, or of the heap, that nothing has carved. A header may come before it. */
static Bool is_at_frontier(Addr start, SizeT bytes) {
  Owner owner = owner_at(start + bytes - 1);
  /* What returns all of a mapping is a wrapper of mmap, and its caller may be the one to carve. */
  if (owner_at(VG_PGROUNDUP(start + bytes)) != owner && CLAIM_OF(owner_at(start - 2 * HEADER_BYTES)) != CARVED) return False;
  if (owner == 0 || CLAIM_OF(owner) != MAPPED) return False;
  SiteKind kind = series_numbered(SERIES_OF(owner))->site->kind;
  return (kind == SITE_MAPPING || kind == SITE_HEAP) &&
         (owner_at(start) == owner || CLAIM_OF(owner_at(start)) == CARVED) &&
         (owner_at(start - 2 * HEADER_BYTES) != owner || owner_at(start - PAGE_BYTES - 1) != owner);
}

/* Whatever its name, a function that hands out fresh parts of a mapping, one after another, is an allocator. */
static void try_function(const Call *call, Addr start) {
  Function *function = call->function;
  SizeT bytes = guess_size(call);
  if (bytes < 16 || start + bytes < start || !is_writable(start, bytes) || !is_at_frontier(start, bytes)) return;
  for (UInt i = 0; i < 3; i++)
    if (call->arguments[i] - start < bytes || call->arguments[i] + bytes == start) return;
  settle_misses();
  if (bytes > 2 * PAGE_BYTES && page_at(start + PAGE_BYTES)->is_resident) return;
  add_block(call, start, bytes, CARVED);
  if (start - function->frontier <= HEADER_BYTES) function->allocator = GUESSED_SIZE;
  function->frontier = start + bytes;
  function->trials_left++;
}

static void finish(const Call *call, Addr result, Addr stack_pointer) {
  const UWord *arguments = call->arguments;
  SizeT bytes;
  switch (call->allocator) {
  case OPERATOR_NEW:
  case SIZE_FIRST: bytes = arguments[0]; break;
  case SIZE_SECOND: bytes = arguments[1]; break;
  case SIZE_PRODUCT: bytes = arguments[0] * arguments[1]; break;
  case RESIZE_PRODUCT: bytes = arguments[1] * arguments[2]; break;
  case STORES_RESULT:
    bytes = arguments[2];
    result = (Int)result == 0 && is_writable(arguments[0], sizeof(Addr)) ? *(Addr *)arguments[0] : 0;
    break;
  case ON_TRIAL:
    if (result > 2 * PAGE_BYTES) try_function(call, result);
    return;
  default:
    if (result >= PAGE_BYTES) carve(call, result, stack_pointer);
    return;
  }
  if (result == 0 || bytes == 0 || (bytes >= PAGE_BYTES && !is_writable(result, bytes))) return;
  add_block(call, result, bytes, bytes < PAGE_BYTES ? SMALL_BLOCK : LARGE_BLOCK);
}

void on_return(Addr stack_pointer, Addr result) {
  if (stack_pointer > followed_stack_pointer()) follow_return(result);
  while (watch->depth > 0 && watch->calls[watch->depth - 1].stack_pointer < stack_pointer) {
    const Call *call = &watch->calls[--watch->depth];
    if (call->stack_pointer + sizeof(Addr) == stack_pointer) finish(call, result, stack_pointer);
  }
  update_watch();
}
