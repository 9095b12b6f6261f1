/* When to record, on the monotonic clock, so that all the program's processes agree. */
#include "recorder.h"

#include "pub_tool_options.h"

static Long from_us, until_us, window_us, period_us;

Bool read_schedule_option(const HChar *option) {
  return VG_INT_CLO(option, "--from-us", from_us) || VG_INT_CLO(option, "--until-us", until_us) ||
         VG_INT_CLO(option, "--window-us", window_us) || VG_INT_CLO(option, "--period-us", period_us);
}

Bool has_schedule(void) { return from_us > 0; }

void follow_schedule(void) {
  if (!has_schedule()) return;
  Long now = now_us(), since_us = now - from_us;
  Bool is_due = since_us >= 0 && (until_us == 0 || now < until_us) && (period_us == 0 || since_us % period_us < window_us);
  if (is_due == is_recording) return;
  flush_misses();
  is_recording = is_due;
  if (!is_due) return;
  window = period_us == 0 ? 0 : since_us / period_us;
  clear_filter();
  for_all_real_pages(touch_page);
}
