/*
 * Lifts limits of valgrind's that ordinary programs meet. It has no options for them, so the linker puts each
 * `__wrap_` function in the place of the core's own. Should a later valgrind rename one, its limit is merely back.
 */
#include "recorder.h"

#include "pub_tool_aspacemgr.h"

/* Valgrind keeps to the lowest 128 GiB, and leaves the rest to whoever asks for a fixed address. */
#define HEAP_START (1UL << 40)
#define HIGH_START (1UL << 42)
#define HIGH_END (7UL << 44)
#define MAP_FIXED_NOREPLACE 0x100000
#define MADV_DONTNEED 4
#define AT_ENTRY 9

/* In valgrind's core, not its headers. */
extern Addr VG_(brk_base), VG_(brk_limit);
extern UWord *VG_(client_auxv);
extern Bool VG_(am_notify_client_mmap)(Addr start, SizeT bytes, UInt access, UInt flags, Int descriptor, Off64T offset);

typedef struct {
  enum { FIXED, HINTED, ANYWHERE } kind;
  Addr start, bytes;
} MapRequest;

REAL Addr __real_vgPlain_am_get_advisory(const MapRequest *request, Bool is_client, Bool *ok);
REAL void __real_vgModuleLocal_am_barf_toolow(const HChar *limit);
REAL SysRes __real_vgPlain_do_syscall(UWord number, UWord a, UWord b, UWord c, UWord d, UWord e, UWord f, UWord g, UWord h);

/* Runtimes reserve hundreds of GiB at once. */
Addr __wrap_vgPlain_am_get_advisory(const MapRequest *request, Bool is_client, Bool *ok) {
  Addr start = __real_vgPlain_am_get_advisory(request, is_client, ok);
  if (*ok || !is_client || request->kind == FIXED || request->bytes == 0) return start;
  for (Addr at = HIGH_START; at < HIGH_END && request->bytes <= HIGH_END - at;) {
    const NSegment *segment = VG_(am_find_nsegment)(at);
    if (segment == NULL) break;
    *ok = segment->kind == SkResvn && segment->end + 1 - at >= request->bytes;
    if (*ok) return at;
    at = segment->end + 1;
  }
  VG_(umsg)("farpage: no room for %lu bytes\n", request->bytes);
  return 0;
}

void __wrap_vgModuleLocal_am_barf_toolow(const HChar *limit) {
  VG_(umsg)("farpage: too many mappings\n");
  __real_vgModuleLocal_am_barf_toolow(limit);
}

/* Valgrind checks the types in each block several times over, which takes a twentieth of a short recording. */
void __wrap_sanityCheckIRSB(const IRSB *block, const HChar *caller, Bool is_flat, IRType guest_word) {}

const HChar *executable(void) {
  static HChar *path;
  for (const UWord *entry = VG_(client_auxv); path == NULL && entry[0]; entry += 2) {
    const NSegment *segment = entry[0] == AT_ENTRY ? VG_(am_find_nsegment)(entry[1]) : NULL;
    if (segment && VG_(am_get_filename)(segment)) path = VG_(strdup)("executable", VG_(am_get_filename)(segment));
  }
  return path ?: "";
}

static Bool is_own_link(const HChar *path) {
  HChar by_pid[32];
  VG_(sprintf)(by_pid, "/proc/%ld/exe", system_call(__NR_getpid, 0, 0, 0));
  return VG_STREQ(path, "/proc/self/exe") || VG_STREQ(path, "/proc/thread-self/exe") || VG_STREQ(path, by_pid);
}

/* An exec starts valgrind anew, and by then /proc/self/exe is valgrind. The program is its first word that is no flag. */
SysRes __wrap_vgPlain_do_syscall(UWord number, UWord a, UWord b, UWord c, UWord d, UWord e, UWord f, UWord g, UWord h) {
  if (number == __NR_execve) {
    const HChar **word = (const HChar **)b + 1;
    while (*word && **word == '-') word++;
    if (*word && is_own_link(*word)) *word = executable();
  }
  return __real_vgPlain_do_syscall(number, a, b, c, d, e, f, g, h);
}

static Addr heap_end;

static Bool map_heap_to(Addr end) {
  Addr start = heap_end ?: HEAP_START;
  UInt access = VKI_PROT_READ | VKI_PROT_WRITE, flags = VKI_MAP_PRIVATE | VKI_MAP_ANONYMOUS;
  SysRes mapped = VG_(do_syscall)(__NR_mmap, start, end - start, access, flags | MAP_FIXED_NOREPLACE, -1, 0, 0, 0);
  if (sr_isError(mapped) || sr_Res(mapped) != start) return False;
  VG_(am_notify_client_mmap)(start, end - start, access, flags | VKI_MAP_FIXED, -1, 0);
  heap_end = end;
  return True;
}

/* Valgrind's heap ends at 8 MiB. Past that, sbrk fails, and malloc turns to mappings that it never gives back. */
void move_heap(void) {
  if (map_heap_to(HEAP_START + PAGE_BYTES)) VG_(brk_base) = VG_(brk_limit) = HEAP_START;
}

void before_brk(Addr wanted) {
  if (heap_end == 0 || wanted < HEAP_START || wanted >= HIGH_START) return;
  if (wanted > heap_end) map_heap_to(VG_PGROUNDUP(wanted));
  Addr kept = VG_PGROUNDUP(wanted), limit = VG_(brk_limit);
  if (kept >= limit) return;
  /* Valgrind would clear these pages, and so keep them. */
  unmap(kept, VG_PGROUNDUP(limit) - kept);
  system_call(__NR_madvise, kept, VG_PGROUNDUP(limit) - kept, MADV_DONTNEED);
  VG_(brk_limit) = kept;
}
