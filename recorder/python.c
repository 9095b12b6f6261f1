/* In CPython, a large block is named by its line of Python. Its C callers are the same for all. */
#include "recorder.h"

#include "pub_tool_aspacemgr.h"

#include "python.h"

static const PythonLayout *layout;

static int can_read(unsigned long address, unsigned long bytes) { return VG_(am_is_valid_for_client)(address, bytes, VKI_PROT_READ); }

/* The version is in the name of the interpreter's binary. */
Bool is_known_python(Addr address) {
  const HChar *binary;
  if (layout == NULL && VG_(get_objname)(VG_(current_DiEpoch)(), address, &binary))
    layout = python_layout(text_after(VG_(strrchr)(binary, '/') ?: binary, "python3."));
  return layout != NULL;
}

Site *python_site(Addr python_thread, SizeT bytes) {
  static PythonPlace place;
  static HChar function[PYTHON_TEXT_BYTES], name[3 * PYTHON_TEXT_BYTES];
  if (bytes < PYTHON_BLOCK_BYTES || python_thread == 0 || !find_python_place(layout, python_thread, &place)) return NULL;
  read_python_text(layout, word_in(place.code, layout->function), function);
  VG_(sprintf)(name, "%s (%s:%d)", function, place.file, place.line);
  return named_site(SITE_PYTHON, name, 0);
}
