/* The samples follow a few of each load's misses. All its other misses are taken to be like those. */
#include "core.h"

#define WHOLE 256
/* A load's figures are means over about so many of its latest misses that were followed. */
#define REMEMBERED 16

/* Stands for the loads that no sample has followed. */
static Access any_access;

static void learn(Access *access, Bool has_stopped, UInt distance) {
  Int count = access->followed += access->followed < REMEMBERED;
  access->stop_share += ((has_stopped ? WHOLE + count - 1 : 1 - count) - access->stop_share) / count;
  if (has_stopped) access->distance = access->distance ? (3 * access->distance + distance) / 4 : distance;
}

void note_followed(Access *access, Bool has_stopped, UInt distance) {
  learn(access, has_stopped, VG_MAX(distance, 1));
  learn(&any_access, has_stopped, VG_MAX(distance, 1));
}

UInt stopping_distance(Access *access) {
  if (access->followed == 0) access = &any_access;
  access->credit += access->stop_share;
  if (access->credit < WHOLE) return 0;
  access->credit -= WHOLE;
  return access->distance;
}
