/* Each process appends sections to a file of its own, so one that is killed leaves all but its last. */
#include "recorder.h"

#include "pub_tool_clientstate.h"
#include "pub_tool_libcfile.h"
#include "pub_tool_libcproc.h"

#define HEADER_BYTES 12

/* Moves a descriptor to where the program can neither see nor close it. It is in valgrind's core, not its headers. */
extern Int VG_(safe_fd)(Int descriptor);

static Int part = -1;

ULong now_us(void) {
  struct vki_timespec time = {0, 0};
  system_call(__NR_clock_gettime, VKI_CLOCK_MONOTONIC, (Word)&time, 0);
  return time.tv_sec * 1000000ULL + time.tv_nsec / 1000;
}

UChar *reserve(Section *section, SizeT bytes) {
  if (section->length == 0) section->length = HEADER_BYTES;
  if (section->length + bytes > section->room) {
    section->room = 2 * (section->length + bytes);
    section->bytes = VG_(realloc)("section", section->bytes, section->room);
  }
  return section->bytes + section->length;
}

void put_number(Section *section, ULong number) {
  UChar *end = write_number(reserve(section, 10), number);
  section->length = end - section->bytes;
}

void put_numbers(Section *section, const ULong *numbers, UInt count) {
  UChar *end = reserve(section, 10 * count);
  for (UInt i = 0; i < count; i++) end = write_number(end, numbers[i]);
  section->length = end - section->bytes;
}

void put_text(Section *section, const HChar *text) {
  SizeT bytes = VG_(strlen)(text);
  put_number(section, bytes);
  VG_(memcpy)(reserve(section, bytes), text, bytes);
  section->length += bytes;
}

void put_section(Section *section, const Section *part) {
  VG_(memcpy)(reserve(section, part->length - HEADER_BYTES), part->bytes + HEADER_BYTES, part->length - HEADER_BYTES);
  section->length += part->length - HEADER_BYTES;
}

static void close_part(void) {
  if (part >= 0) VG_(close)(part);
  part = -1;
}

/* farpage looks for these words in the log. The program goes on. */
static void give_up(Int error) {
  VG_(umsg)("farpage cannot write: %d\n", error);
  close_part();
}

/* The checksum is left to farpage, which joins the parts. */
void write_section(const HChar *type, Section *section) {
  if (section->length == 0) return;
  UInt header[] = {0, section->length - HEADER_BYTES, 0};
  VG_(memcpy)(header, type, 4);
  VG_(memcpy)(section->bytes, header, HEADER_BYTES);
  struct vg_stat status;
  /* A daemon outlives the recording, and must not fill the disk through a file that has been removed. */
  if (part >= 0 && VG_(fstat)(part, &status) == 0 && status.nlink == 0) close_part();
  for (SizeT done = 0; part >= 0 && done < section->length;) {
    Int written = VG_(write)(part, section->bytes + done, section->length - done);
    if (written > 0) done += written;
    else if (written != -VKI_EINTR) give_up(-written);
  }
  section->length = 0;
}

void open_part(const HChar *folder) {
  static Section section;
  /* In a new child, these are still its parent's. */
  static ULong start_us, pid;
  ULong origin[] = {start_us, pid, chunks, block_clock};
  start_us = now_us();
  pid = VG_(getpid)();
  chunks = 0;
  HChar path[VG_(strlen)(folder) + 64];
  close_part();
  VG_(sprintf)(path, "%s/%020llu-%llu.part", folder, start_us, pid);
  SysRes opened = VG_(open)(path, VKI_O_CREAT | VKI_O_EXCL | VKI_O_WRONLY, 0600);
  if (sr_isError(opened)) give_up(sr_Err(opened));
  else part = VG_(safe_fd)(sr_Res(opened));
  put_number(&section, start_us);
  put_number(&section, FILTER_SETS * FILTER_WAYS * LINE_BYTES);
  put_text(&section, VG_(args_the_exename));
  put_text(&section, executable());
  put_number(&section, pid);
  put_numbers(&section, origin, sizeof origin / sizeof *origin);
  write_section("PROC", &section);
}
