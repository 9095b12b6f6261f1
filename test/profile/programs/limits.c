/* Ordinary things that valgrind cannot do as it comes. The first argument chooses one, and 0 is success. */
#define _GNU_SOURCE
#include <alloca.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define MiB (1L << 20)
#define IS(name) (strcmp(words[1], name) == 0)
#define THREADS 200

static void store(volatile char *area, long bytes) {
  for (long at = 0; at < bytes; at += 64) area[at] = 1;
}

static void *meet(void *barrier) { return pthread_barrier_wait(barrier), NULL; }

int main(int count, char **words) {
  if (IS("memset")) {
    /* Half by the library, and half as a compiler may inline it. */
    char *rest = (char *)memset(malloc(3 * MiB), count, 3 * MiB / 2) + 3 * MiB / 2;
    long bytes = 3 * MiB / 2;
    __asm__ volatile("rep stosb" : "+D"(rest), "+c"(bytes) : "a"(1) : "memory");
  }
  if (IS("loop")) store(malloc(3 * MiB), 3 * MiB);
  if (IS("cached")) {
    volatile char *archive = malloc(40 * MiB);
    for (long at = 0; at < 40 * MiB; at += 4096) archive[at] = 1;
    volatile long *links = malloc(2 * MiB), at = 0;
    for (long line = 0; line < 32768; line++) links[line * 8] = (line * 12821 + 7) % 32768;
    for (long step = 0; step < 1600000; step++) at = links[at * 8];
  }
  if (IS("stack")) store(alloca(300 * MiB), MiB);
  if (IS("self")) return execl("/proc/self/exe", "limits", "loop", NULL), 9;
  if (IS("daemon") && fork() == 0) close(1), close(2), sleep(4);
  if (IS("crash") && fork() == 0) *(volatile int *)8 = 0;
  for (int is_child = IS("guards") && fork() == 0, i = 0; is_child && i < 16000; i++)
    mprotect(mmap(NULL, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), 4096, PROT_NONE);
  if (IS("crash") || IS("guards")) wait(NULL);
  if (IS("threads")) {
    pthread_barrier_t barrier;
    pthread_t threads[THREADS];
    pthread_barrier_init(&barrier, NULL, THREADS);
    for (int i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, meet, &barrier);
    for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  }
  return 0;
}
