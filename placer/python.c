/* The line of Python that the calling thread is on, found as the recorder finds it. */
#include "placer.h"

#include "../recorder/python.h"

#define IF_PYTHON __attribute__((weak, visibility("default")))
IF_PYTHON const char *Py_GetVersion(void);
IF_PYTHON int Py_IsInitialized(void);
IF_PYTHON void *PyGILState_GetThisThreadState(void);

static const PythonLayout *layout;

/* A thread's own frames do not change while it is in malloc. */
static int can_read(unsigned long address, unsigned long bytes) { return 1; }

bool has_python(void) {
  if (!Py_GetVersion || !Py_IsInitialized || !PyGILState_GetThisThreadState) return false;
  const char *version = Py_GetVersion();
  bool is_usual = strncmp(version, "3.", 2) == 0 && strstr(version, "free-threading") == NULL;
  layout = is_usual ? python_layout(version + 2) : NULL;
  return layout != NULL;
}

bool python_line(char *file, size_t room, uint64_t *line) {
  PythonPlace place;
  if (!Py_IsInitialized() || !find_python_place(layout, (unsigned long)PyGILState_GetThisThreadState(), &place)) return false;
  *file = 0;
  strncat(file, base_name(place.file), room - 1);
  *line = place.line;
  return true;
}
