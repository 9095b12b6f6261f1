/* Uses memory in the way that its argument names, and prints the kernel's figure for its peak, in KiB. */
#define _GNU_SOURCE
#include <alloca.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/wait.h>
#include <unistd.h>

#define SIZE (16L << 20)
#define IS(name) (strcmp(words[1], name) == 0)
#define PRIVATE (MAP_PRIVATE | MAP_ANONYMOUS)

char zeroed[SIZE];
static long peak;

static char *map(long bytes, int flags, int file) { return mmap(NULL, bytes, PROT_READ | PROT_WRITE, flags, file, 0); }

static char *store(volatile char *area, long bytes) {
  for (long at = 0; at < bytes; at += 4096) area[at] = 1;
  return (char *)area;
}

static char *load(volatile char *area, long bytes) {
  for (long at = 0; at < bytes; at += 4096) (void)area[at];
  return (char *)area;
}

static long figure(int pid, const char *file, const char *key) {
  char path[64], text[8192] = "";
  snprintf(path, sizeof path, "/proc/%d/%s", pid, file);
  return read(open(path, O_RDONLY), text, sizeof text - 1) > 0 ? atol(strstr(text, key) + strlen(key)) : 0;
}

static long share_of(int pid) { return figure(pid, "smaps_rollup", "\nPss:"); }

static int file_of_size(void) {
  static char page[4096] = {1};
  int file = memfd_create("data", 0);
  for (long at = 0; at < SIZE; at += sizeof page) (void)!write(file, page, sizeof page);
  return file;
}

static void *use_stack(void *unused) { return store(alloca(SIZE), SIZE) == NULL ? "" : NULL; }

/* With a child, the peak is the sum of both shares, once each has done its part. */
static void with_child(char *area, long child_writes, long parent_writes) {
  int ready[2], done[2];
  char byte;
  (void)!pipe(ready), (void)!pipe(done);
  int child = fork();
  if (child == 0) {
    store(load(area, SIZE), child_writes);
    _exit(write(ready[1], "", 1) + read(done[0], &byte, 1));
  }
  (void)!read(ready[0], &byte, 1);
  store(area, parent_writes);
  peak = share_of(getpid()) + share_of(child);
  munmap(store(map(4096, PRIVATE, -1), 1), 4096);
  (void)!write(done[1], "", 1);
  wait(NULL);
}

int main(int count, char **words) {
  long base = share_of(getpid()), resident = figure(getpid(), "status", "VmHWM:");
  if (IS("malloc")) store(malloc(2 * SIZE), SIZE);
  if (IS("zero page")) store(load(calloc(3, SIZE), 3 * SIZE), SIZE);
  if (IS("static")) store(zeroed, SIZE);
  if (IS("stack")) use_stack(NULL);
  if (IS("thread")) {
    pthread_t thread;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes), pthread_attr_setstacksize(&attributes, 2 * SIZE);
    pthread_create(&thread, &attributes, use_stack, NULL), pthread_join(thread, NULL);
  }
  if (IS("sbrk")) store(sbrk(SIZE), SIZE), sbrk(-SIZE), store(map(SIZE, PRIVATE, -1), SIZE);
  if (IS("mremap")) load(mremap(store(map(SIZE, PRIVATE, -1), SIZE), SIZE, 2 * SIZE, MREMAP_MAYMOVE | MREMAP_FIXED, map(2 * SIZE, PRIVATE, -1)), 2 * SIZE);
  if (IS("populate")) map(SIZE, PRIVATE | MAP_POPULATE, -1);
  if (IS("mlock")) mlock(store(map(SIZE, PRIVATE, -1) + SIZE / 4, 3 * SIZE / 4) - SIZE / 4, SIZE / 4);
  if (IS("discard")) madvise(store(map(SIZE, PRIVATE, -1), SIZE), SIZE, MADV_DONTNEED), store(malloc(SIZE), SIZE);
  if (IS("huge pages")) {
    char *area = (char *)((long)map(2 * SIZE, PRIVATE, -1) / SIZE * SIZE + SIZE);
    madvise(area, SIZE, MADV_HUGEPAGE);
    for (long at = 0; at < SIZE; at += 2 << 20) store(area + at, 1 << 20);
  }
  if (IS("reservation")) {
    char *area = mmap(NULL, 256L << 30, PROT_NONE, PRIVATE | MAP_NORESERVE, -1, 0);
    mprotect(area, SIZE, PROT_READ | PROT_WRITE), store(area, SIZE);
  }
  if (IS("small reads")) {
    char *area = malloc(SIZE);
    for (long at = 0, file = open("/dev/zero", O_RDONLY); at < SIZE; at += 4096) (void)!read(file, area + at, 100);
  }
  if (IS("shared")) load(map(SIZE, MAP_SHARED | MAP_ANONYMOUS, -1), SIZE);
  if (IS("file")) load(map(SIZE, MAP_PRIVATE, file_of_size()), SIZE);
  if (IS("System V")) {
    int id = shmget(IPC_PRIVATE, SIZE, 0600);
    char *area = shmat(id, NULL, 0);
    shmctl(id, IPC_RMID, NULL), with_child(store(area, SIZE), SIZE, 0);
  }
  if (IS("fork, both write")) with_child(store(malloc(SIZE), SIZE), SIZE / 4, SIZE / 2);
  if (IS("fork, shared")) with_child(store(map(SIZE, MAP_SHARED | MAP_ANONYMOUS, -1), SIZE), SIZE, SIZE);
  printf("%ld\n", peak ? peak - base : figure(getpid(), "status", "VmHWM:") - resident);
}
