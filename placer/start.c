/* Decides, once for each process, whether it is placed. */
#include "placer.h"

#include <stdarg.h>
#include <stdio.h>

#define KEPT_BYTES (16UL << 20)
#define NOT_PLACED_STATUS 125

bool is_placing;

void say(const char *format, ...) {
  char line[1024] = "farpage: ";
  int error = errno;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(line + strlen(line), sizeof line - strlen(line) - 1, format, arguments);
  va_end(arguments);
  syscall(SYS_write, STDERR_FILENO, line, strlen(strcat(line, "\n")));
  errno = error;
}

void *keep(size_t bytes) {
  static char *store;
  static size_t used;
  if (store == NULL) store = map_zeros(0, KEPT_BYTES, 0);
  size_t end = ADD(used, ROUND_UP(bytes, 16));
  return store == MAP_FAILED || end > KEPT_BYTES ? NULL : store + end - ROUND_UP(bytes, 16);
}

const char *base_name(const char *path) { return strrchr(path, '/') ? strrchr(path, '/') + 1 : path; }

/* Programs that are there to start another, and so are not expected in a plan. */
static bool is_launcher(const char *name) {
  static const char *const NAMES[] = {"sh",      "dash",    "bash",  "zsh",   "ksh",    "busybox", "env",  "nice",
                                      "taskset", "numactl", "nohup", "setsid", "stdbuf", "timeout", "time", "chrt"};
  for (size_t i = 0; i < COUNT(NAMES); i++)
    if (strcmp(name, NAMES[i]) == 0) return true;
  return false;
}

static int number_in(const char *variable) {
  int number = 0;
  for (const char *digit = getenv(variable) ?: ""; *digit >= '0' && *digit <= '9' && number < 1 << 26; digit++) number = 10 * number + *digit - '0';
  return number;
}

void say_unplaced(const char *format, ...) {
  char cause[900];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(cause, sizeof cause, format, arguments);
  va_end(arguments);
  bool is_strict = number_in("FARPAGE_STRICT");
  say("%s, so %s", cause, is_strict ? "--strict stops the program" : "the program runs unplaced");
  if (is_strict) _exit(NOT_PLACED_STATUS);
}

static bool read_settings(void) {
  far_node = number_in("FARPAGE_NODE");
  return getenv("FARPAGE_PLAN") && getenv("FARPAGE_NODE") && read_plan(getenv("FARPAGE_PLAN"));
}

void start(void) {
  static bool has_started;
  if (has_started || environ == NULL) return;
  has_started = true;
  bool is_any_rebuilt = false;
  const Module *program = read_settings() ? first_modules(&is_any_rebuilt) : NULL;
  if (program == NULL || is_any_rebuilt) return;
  if (program->binary == NULL || !program->binary->is_program) {
    if (getpid() == number_in("FARPAGE_PID") && !is_launcher(program->name) && strcmp(program->name, profiled_command) != 0)
      say_unplaced("%s is not the build that was profiled", program->name);
    return;
  }
  is_placing = true;
  if (number_in("FARPAGE_REPORT")) prepare_report();
  prepare_spans();
  prepare_small();
  prepare_matching();
}

static void lock_all(void) {
  lock_small(true);
  pthread_mutex_lock(&spans_lock);
  lock_report(true);
}

static void unlock_all(void) {
  lock_report(false);
  pthread_mutex_unlock(&spans_lock);
  lock_small(false);
}

static void begin_child(void) {
  restart_report();
  unlock_all();
}

/* The first call of malloc may have come sooner, from another library's constructor. */
__attribute__((constructor)) static void begin(void) {
  int error = errno;
  find_next();
  start();
  if (is_placing) pthread_atfork(lock_all, unlock_all, begin_child);
  errno = error;
}

/* Why the loader would preload nothing into this program, or NULL. */
static const char *obstacle_in(const char *path) {
  struct {
    uint64_t device, inode, links;
    uint32_t mode, rest[29];
  } status = {0};
  ElfW(Ehdr) head;
  ElfW(Phdr) segment;
  int file = syscall(SYS_open, path, 0);
  if (pread(file, &head, sizeof head, 0) != sizeof head || memcmp(head.e_ident, ELFMAG, SELFMAG) != 0) return NULL;
  syscall(SYS_fstat, file, &status);
  if (status.mode & 06000) return "is setuid or setgid";
  for (int i = 0; i < head.e_phnum && pread(file, &segment, sizeof segment, head.e_phoff + i * sizeof segment) > 0; i++)
    if (segment.p_type == PT_INTERP) return NULL;
  return "is statically linked";
}

/* The library is a program too. `run` starts it first, to learn whether it loads here and whether the plan can work. */
__attribute__((used, section(".interp"))) static const char LOADER[] = "/lib64/ld-linux-x86-64.so.2";

__attribute__((force_align_arg_pointer)) void try_plan(void) {
  const int HAS_SAID_WHY = 3;
  if (!read_settings()) _exit(HAS_SAID_WHY);
  if (!bind_far((uintptr_t)map_zeros(0, PAGE, 0), PAGE)) {
    say_unplaced("node %d %s", far_node,
                 errno == EINVAL ? "has no memory that this process may use" : "cannot be asked for, since mbind is not allowed here");
    _exit(HAS_SAID_WHY);
  }
  const char *program = getenv("FARPAGE_PROGRAM") ?: "", *obstacle = obstacle_in(program);
  if (obstacle && (!is_launcher(base_name(program)) || strcmp(base_name(program), profiled_command) == 0))
    say_unplaced("%s %s", program, obstacle);
  _exit(0);
}
