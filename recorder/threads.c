/* Valgrind runs one thread at a time. To run them side by side again, a replay must know which waited for which. */
#include "recorder.h"

#include "pub_tool_aspacemgr.h"

#define WAKES 1024
#define FUTEX_OPERATION 0x7f

typedef struct {
  ThreadId thread;
  ULong number;
  /* On `ticks`. */
  ULong when;
  Addr futex;
} Signal;

typedef struct {
  Signal creation;
  ULong slept;
} Thread;

static Thread *threads;
static Signal wakes[WAKES], latest_exit;
static ULong ticks;

static Thread *thread_numbered(ThreadId thread) {
  if (threads == NULL) threads = VG_(calloc)("threads", VG_N_THREADS, sizeof(Thread));
  return &threads[thread];
}

static Signal send_signal(ThreadId thread, Addr futex) { return (Signal){thread, signal_from(thread), ++ticks, futex}; }

void resume_thread(ThreadId thread) {
  Signal *creation = &thread_numbered(thread)->creation;
  run_thread(thread);
  resume_allocators(thread);
  wait_for(thread, creation->thread, creation->number);
  creation->number = 0;
}

static void create(ThreadId parent, ThreadId child) {
  reset_allocators(child);
  if (parent != VG_INVALID_THREADID) thread_numbered(child)->creation = send_signal(parent, 0);
}

static void leave(ThreadId thread) {
  latest_exit = send_signal(thread, 0);
  /* Valgrind says so itself only if the last frame was small. */
  if (thread == MAIN_THREAD && main_stack_top - VG_(get_SP)(thread) > VG_(thread_get_stack_size)(thread) &&
      !VG_(am_is_valid_for_client)(VG_(get_SP)(thread), 1, VKI_PROT_NONE))
    VG_(umsg)("farpage: the main stack overflowed\n");
}

void track_threads(void) {
  VG_(track_pre_thread_ll_create)(create);
  VG_(track_pre_thread_ll_exit)(leave);
}

static Bool is_wait(UWord operation) { return operation == VKI_FUTEX_WAIT || operation == VKI_FUTEX_WAIT_BITSET; }

void before_futex(ThreadId thread, const UWord *arguments) {
  UWord operation = arguments[1] & FUTEX_OPERATION;
  if (is_wait(operation)) thread_numbered(thread)->slept = ticks;
  else wakes[arguments[0] / 4 % WAKES] = send_signal(thread, arguments[0]);
}

/* With no wake of its futex since it slept, it was woken by the kernel, for a thread that has ended. */
void after_futex(ThreadId thread, const UWord *arguments) {
  if (!is_wait(arguments[1] & FUTEX_OPERATION)) return;
  ULong slept = thread_numbered(thread)->slept;
  const Signal *wake = &wakes[arguments[0] / 4 % WAKES];
  if (wake->futex != arguments[0] || wake->when <= slept) wake = &latest_exit;
  if (wake->when > slept) wait_for(thread, wake->thread, wake->number);
}

void forget_threads(void) {
  VG_(memset)(thread_numbered(0), 0, VG_N_THREADS * sizeof(Thread));
  VG_(memset)(wakes, 0, sizeof wakes);
  latest_exit.when = 0;
}
