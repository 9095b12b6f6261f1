// Allocates, resizes and frees at random in several threads, which pass blocks to each other, and checks every block.
#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <malloc.h>
#include <new>
#include <sys/wait.h>
#include <thread>
#include <unistd.h>

struct Block {
  size_t size;
  unsigned char mark, bytes[];
};

std::atomic<Block *> slots[512];
thread_local void *volatile seen;

void require(bool is_so, const char *what) {
  if (!is_so) fprintf(stderr, "wrong: %s\n", what), abort();
}

void verify(const Block *block, size_t size, unsigned char mark) {
  for (size_t at = 0; at + sizeof(Block) < size; at += 1 + at / 8) require(block->bytes[at] == mark, "contents");
}

__attribute__((noipa)) void step(unsigned long random) {
  size_t size = sizeof(Block) + (random >> 20) % (2UL << (random >> 8) % (random % 64 ? 13 : 22)), alignment = 16UL << (random >> 44) % 14;
  Block *block = slots[(random >> 32) % 512].exchange(nullptr);
  int way = (random >> 50) % 5;
  if (block) verify(block, block->size, block->mark);
  if (way > 1) free(block);
  if (way == 0) block = (Block *)(block ? realloc(block, size) : calloc(1, size));
  if (way == 1) block = (Block *)(block ? reallocarray(block, size, 1) : calloc(size, 1));
  if (way == 2) block = (Block *)malloc(size);
  if (way == 3) block = (Block *)calloc(size, 1);
  if (way == 4) block = (Block *)memalign(alignment, size);
  require((size_t)block % (way == 4 ? alignment : 16) == 0 && malloc_usable_size(block) >= size, "shape");
  if (way == 3) verify(block, size, 0);
  if (way < 2) verify(block, size < block->size ? size : block->size, block->mark);
  memset(block, random >> 56, size);
  block->size = size;
  free(slots[(random >> 12) % 512].exchange(block));
  delete[] (char *)(seen = new char[size]);
}

void churn(unsigned long random, long steps) {
  while (steps--) step(random = random * 6364136223846793005 + 1442695040888963407);
}

int main(int count, char **words) {
  long steps = atol(words[1]);
  std::thread threads[3];
  for (int i = 0; i < 3; i++) threads[i] = std::thread(churn, i, steps);
  for (int i = 0; i < steps / 4000; i++) {
    int status;
    if (fork() == 0) churn(i, 100), _exit(0);
    require(wait(&status) > 0 && status == 0, "child");
  }
  for (auto &thread : threads) thread.join();
  volatile size_t vast = 1UL << 60;
  require(!(seen = malloc(vast)) && !(seen = calloc(vast, vast)) && !(seen = new (std::nothrow) char[vast]), "refusal");
  try {
    require(!(seen = new char[vast]), "no exception");
  } catch (const std::bad_alloc &) {
    puts("sound");
  }
}
