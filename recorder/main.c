/* The tool's options, and the life of a process. */
#include "core.h"

#include "pub_tool_libcproc.h"
#include "pub_tool_options.h"

/* The filter is emptied this often, or a page whose lines never leave it would look idle. */
#define EPOCH_INSTRUCTIONS (1ULL << 26)

static const HChar *folder;
static ULong epoch_start;

static Bool read_option(const HChar *option) { return VG_STR_CLO(option, "--parts", folder) || read_schedule_option(option); }

static void print_usage(void) { VG_(printf)("    This tool is run by \"farpage record\".\n"); }

static void resume(ThreadId thread, ULong blocks) {
  if (main_stack_top == 0) main_stack_top = VG_(thread_get_stack_max)(thread);
  resume_thread(thread);
  follow_schedule();
  if (is_recording) begin_sample_if_due();
  if (!is_recording || instructions - epoch_start < EPOCH_INSTRUCTIONS) return;
  epoch_start = instructions;
  flush_misses();
  clear_filter();
}

static void finish(Int status) {
  static Section section;
  is_in_malloc = False;
  flush_misses();
  put_number(&section, now_us());
  write_section("DONE", &section);
}

static void before_call(ThreadId thread, UInt number, UWord *arguments, UInt count) {
  if (number == __NR_futex) before_futex(thread, arguments);
  if (number == __NR_brk) before_brk(arguments[0]);
  if (number == __NR_munmap) before_munmap(arguments[0], arguments[1]);
  /* Nothing is told of an exec that succeeds. After one that fails, the part simply goes on. */
  if (number == __NR_execve || number == __NR_execveat) finish(0);
}

static void after_call(ThreadId thread, UInt number, UWord *arguments, UInt count, SysRes result) {
  if (sr_isError(result)) return;
  resume_thread(thread);
  if (number == __NR_futex) after_futex(thread, arguments);
  else if ((number == __NR_wait4 && sr_Res(result) > 0) || number == __NR_waitid) follow_all(thread);
  else note_mapping_call(thread, number, arguments, sr_Res(result));
}

static void before_fork(ThreadId thread) {
  if (!is_recording) for_all_real_pages(touch_page);
  flush_misses();
  /* From here on, the first store to each page copies it, and so must be seen. */
  forks++;
  clear_filter();
}

static void begin_child(ThreadId thread) {
  forget_misses();
  inherit_pages();
  forget_written_series();
  forget_threads();
  open_part(folder);
  follow_all(thread);
}

static void begin(void) {
  if (folder == NULL) VG_(fmsg_bad_option)("--parts", "The folder to write to is required.\n");
  /* A function's entry must begin a block, since only there are the registers up to date. */
  VG_(clo_vex_control).guest_chase = False;
  move_heap();
  clear_filter();
  open_part(folder);
  is_recording = !has_schedule();
  follow_all(MAIN_THREAD);
}

static void describe_tool(void) {
  VG_(details_name)("farpage");
  VG_(details_version)(NULL);
  VG_(details_description)("a recorder of cache misses");
  VG_(details_copyright_author)("Part of farpage.");
  VG_(details_bug_reports_to)("farpage's authors");
  VG_(details_avg_translation_sizeB)(500);
  VG_(clo_vex_control).iropt_register_updates_default = VG_(clo_px_file_backed) = VexRegUpdSpAtMemAccess;
  VG_(basic_tool_funcs)(begin, instrument, finish);
  VG_(needs_command_line_options)(read_option, print_usage, print_usage);
  VG_(needs_syscall_wrapper)(before_call, after_call);
  VG_(track_start_client_code)(resume);
  VG_(atfork)(before_fork, NULL, begin_child);
  track_mappings();
  track_threads();
}

VG_DETERMINE_INTERFACE_VERSION(describe_tool)
