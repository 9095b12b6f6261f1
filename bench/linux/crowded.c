// As promote.c, but cold data has filled local memory first, so each promotion needs a demotion.
#define _GNU_SOURCE
#include <linux/mempolicy.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { PAGE = 4096, PAGES = 65536, SECONDS = 24 };
static void *pages[PAGES];
static int nodes[PAGES], status[PAGES];

static volatile char *touched(long count) {
  volatile char *buffer = mmap(0, count * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  madvise((void *)buffer, count * PAGE, MADV_NOHUGEPAGE);
  for (long i = 0; i < count; i++) buffer[i * PAGE] = 1;
  return buffer;
}

// The free pages of node 0's largest zone, less its high watermark.
static long room(void) {
  FILE *zones = fopen("/proc/zoneinfo", "r");
  char line[200];
  long node = 0, free = 0, high = 0, most = 0;
  while (fgets(line, sizeof line, zones)) {
    sscanf(line, "Node %ld", &node);
    sscanf(line, " pages free %ld", &free);
    if (sscanf(line, " high %ld", &high) == 1 && node == 0 && free - high > most) most = free - high;
  }
  fclose(zones);
  return most;
}

int main(void) {
  volatile char *table = touched(PAGES);
  for (int i = 0; i < PAGES; i++) pages[i] = (void *)(table + i * PAGE), nodes[i] = 1;
  syscall(SYS_move_pages, 0, PAGES, pages, nodes, status, MPOL_MF_MOVE);
  long cold = room();
  touched(cold);
  printf("%ld cold pages fill local memory, and %ld are left above the high watermark\n", cold, room());
  for (time_t start = time(0), next = 3; next <= SECONDS; next += 3) {
    while (time(0) - start < next) for (int i = 0; i < PAGES; i += 8) table[i * PAGE]++;
    syscall(SYS_move_pages, 0, PAGES, pages, 0, status, 0);
    int local[2] = {0};
    for (int i = 0; i < PAGES; i++) local[i % 8 != 0] += status[i] == 0;
    printf("%2ld s: %d of %d hot pages are local, and %d cold ones\n", next, local[0], PAGES / 8, local[1]);
  }
}
