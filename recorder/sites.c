/* Sites: the call stacks that allocate, and the names of memory that nobody allocated. */
#include "recorder.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_hashtable.h"
#include "pub_tool_stacktrace.h"
#include "pub_tool_xarray.h"

#define TRACE_SETS 512
#define TRACE_WAYS 8
/* Small blocks are many, and each frame costs time. A database's pages lie under a deep stack. */
#define SMALL_BYTES 1024
#define SMALL_FRAMES 16

static VgHashTable *sites, *frames;
static XArray *sites_by_id;
static Section descriptions;

/* Unwinding takes many times as long as malloc. Checking that a known stack is still there does not. */
static Trace known_traces[2][TRACE_SETS][TRACE_WAYS];
static UInt evictions;

static Word differ(const void *first, const void *second) {
  const Site *a = first, *b = second;
  return a->retired || b->retired || a->kind != b->kind || a->frames != b->frames || VG_(strcmp)(a->name, b->name) != 0 ||
         VG_(memcmp)(a->returns, b->returns, a->frames * sizeof(Addr)) != 0;
}

static Site *intern(Site *wanted) {
  if (sites == NULL) {
    sites = VG_(HT_construct)("sites");
    sites_by_id = VG_(newXA)(VG_(malloc), "sites", VG_(free), sizeof(Site *));
  }
  for (const HChar *letter = wanted->name; *letter; letter++) wanted->key = wanted->key * 31 + *letter;
  for (UInt i = 0; i < wanted->frames; i++) wanted->key = wanted->key * 31 + wanted->returns[i];
  Site *site = VG_(HT_gen_lookup)(sites, wanted, differ);
  if (site != NULL) return site;
  site = VG_(malloc)("site", sizeof *site);
  *site = *wanted;
  site->name = VG_(strdup)("site", wanted->name);
  site->id = VG_(addToXA)(sites_by_id, &site) + 1;
  VG_(HT_add_node)(sites, site);
  return site;
}

Site *named_site(SiteKind kind, const HChar *name, Addr address) {
  return intern(&(Site){.kind = kind, .name = name, .frames = address != 0, .returns = {address}});
}

static Bool is_on_stack(const Trace *trace, Addr stack_pointer, Addr address) {
  const Site *site = trace->site;
  if (site == NULL || trace->stack_pointers[0] != stack_pointer || site->returns[0] != address) return False;
  /* From the inside out: each frame that matches shows that the next is there to be read. */
  for (UInt i = 1; i < site->frames; i++)
    if (((Addr *)trace->stack_pointers[i])[-1] != site->returns[i] + 1) return False;
  return True;
}

/* A stack ends where the unwinder has guessed, and at its first repeat, or each path of a recursion would be a site. */
static UInt sound_frames(const Addr *returns, const Addr *stack_pointers, UInt count) {
  for (UInt i = 1; i < count; i++) {
    Addr slot = stack_pointers[i] - sizeof(Addr);
    if (!VG_(am_is_valid_for_client)(slot, sizeof(Addr), VKI_PROT_READ) || *(Addr *)slot != returns[i] + 1) return i;
    if (!VG_(am_is_valid_for_client)(returns[i], 1, VKI_PROT_EXEC)) return i;
    for (UInt j = 0; j < i; j++)
      if (returns[i] == returns[j]) return i;
  }
  return count;
}

/* A return address stands for the call before it. The trace lasts until the next call. */
const Trace *calling_site(ThreadId thread, SiteKind kind, Bool has_returned, SizeT bytes) {
  static Trace unkept;
  Addr stack_pointer = VG_(get_SP)(thread), address = VG_(get_IP)(thread) - 1;
  Trace *trace = &unkept;
  if (has_returned) {
    Trace *set = known_traces[bytes < SMALL_BYTES][(stack_pointer ^ address << 20) * 0x9e3779b97f4a7c15 >> 32 & (TRACE_SETS - 1)];
    for (UInt way = 0; way < TRACE_WAYS; way++)
      if (is_on_stack(&set[way], stack_pointer, address)) return &set[way];
    trace = &set[evictions++ % TRACE_WAYS];
  }
  Site wanted = {.kind = kind, .name = ""};
  UInt most = bytes < SMALL_BYTES ? SMALL_FRAMES : MOST_FRAMES;
  UInt count = VG_(get_StackTrace)(thread, wanted.returns, most, trace->stack_pointers, NULL, -1);
  wanted.frames = sound_frames(wanted.returns, trace->stack_pointers, count);
  trace->site = intern(&wanted);
  return trace;
}

/* One text for each frame, with a line for each function that was inlined there, the innermost first. */
static void put_frame(Section *section, Addr address) {
  DiEpoch epoch = VG_(current_DiEpoch)();
  XArray *text = VG_(newXA)(VG_(malloc), "frame", VG_(free), 1);
  InlIPCursor *cursor = VG_(new_IIPC)(epoch, address);
  do VG_(xaprintf)(text, "%s\n", VG_(describe_IP)(epoch, address, cursor));
  while (VG_(next_IIPC)(cursor));
  VG_(delete_IIPC)(cursor);
  VG_(addBytesToXA)(text, "", 1);
  Addr offset;
  put_text(section, binary_at(address, &offset));
  put_number(section, offset);
  put_text(section, VG_(indexXA)(text, 0));
  VG_(deleteXA)(text);
}

typedef struct Frame {
  struct Frame *next;
  Addr address;
  Section description;
} Frame;

/* Most frames are in many sites. */
static const Section *described_frame(Addr address) {
  if (frames == NULL) frames = VG_(HT_construct)("frames");
  Frame *frame = VG_(HT_lookup)(frames, address);
  if (frame) return &frame->description;
  frame = VG_(calloc)("frame", 1, sizeof *frame);
  frame->address = address;
  put_frame(&frame->description, address);
  VG_(HT_add_node)(frames, frame);
  return &frame->description;
}

static void put_frames(Section *section, const Site *site) {
  for (UInt i = 0; i < site->frames; i++) put_section(section, described_frame(site->returns[i]));
}

static Site *site_numbered(UInt id) { return *(Site **)VG_(indexXA)(sites_by_id, id - 1); }

void describe_site(Site *site) {
  if (site->is_written) return;
  site->is_written = True;
  put_number(&descriptions, site->id);
  put_number(&descriptions, site->kind);
  put_text(&descriptions, site->name);
  put_number(&descriptions, site->passing_frames);
  put_number(&descriptions, site->frames);
  if (site->retired) put_section(&descriptions, site->retired);
  else put_frames(&descriptions, site);
}

void note_passing_frame(Site *site) {
  site->passing_frames++;
  if (!site->is_written) return;
  site->is_written = False;
  describe_site(site);
}

/* A site with a frame in code that is unloaded keeps its name, and gets no more blocks. */
void retire_sites(Addr start, SizeT bytes) {
  for (Word id = sites ? VG_(sizeXA)(sites_by_id) : 0; id > 0; id--) {
    Site *site = site_numbered(id);
    for (UInt i = 0; i < site->frames && site->retired == NULL; i++)
      if (site->returns[i] - start < bytes) put_frames(site->retired = VG_(calloc)("retired", 1, sizeof(Section)), site);
  }
  VG_(memset)(known_traces, 0, sizeof known_traces);
  if (frames == NULL) return;
  VG_(HT_ResetIter)(frames);
  for (Frame *frame; (frame = VG_(HT_Next)(frames));) {
    if (frame->address - start >= bytes) continue;
    VG_(HT_remove_at_Iter)(frames);
    VG_(free)(frame->description.bytes);
    VG_(free)(frame);
  }
}

void write_sites(void) { write_section("SITE", &descriptions); }

void forget_written_sites(void) {
  descriptions.length = 0;
  for (Word id = sites ? VG_(sizeXA)(sites_by_id) : 0; id > 0; id--) site_numbered(id)->is_written = False;
}
