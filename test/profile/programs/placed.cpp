// Hot and cold memory, made in each way that a plan must know.
//   placed SCALE chase   does the work that makes the hot ones dear
//   placed SCALE where   asks the kernel where each one's pages are
//   placed SCALE fill    the same, for one cold block that is a hundred times as large
#include <alloca.h>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <thread>
#include <unistd.h>

#define APART __attribute__((noipa))
const long MiB = 1 << 20, PAGE = 4096;
long bytes, checksum;
bool chases;
char cold_static[4 * MiB], cold_data[2 * MiB] = {1};

/* Blocks of one size. Their addresses are kept in the blocks, each in the second word of the one before. */
struct Object {
  char *first = nullptr, *last = nullptr;
  long size = 0, count = 0;

  void add(void *block, long each) {
    for (long at = 0; at < each; at += 1024) ((char *)block)[at] += 0 * checksum + 1;
    ((char **)block)[1] = nullptr;
    (last ? ((char **)last)[1] : first) = (char *)block;
    last = (char *)block, size = each, count++;
  }
};

Object of(void *block, long size = bytes) {
  Object object;
  object.add(block, size);
  return object;
}

void tell(const char *name, const Object &object) {
  long on[3] = {}, pages = 0;
  for (char *block = object.first; block && !chases; block = ((char **)block)[1]) {
    for (long at = 0; at < object.size; at += PAGE, pages++) {
      void *page = block + at;
      int node = -1;
      syscall(SYS_move_pages, 0, 1, &page, nullptr, &node, 0);
      if (node >= 0 && node < 3) on[node]++;
    }
  }
  if (!chases) printf("%s: %ld %ld %ld of %ld\n", name, on[0], on[1], on[2], pages);
  fflush(stdout);
}

void chase(const Object &object) {
  static char *blocks[1 << 15];
  long lines = object.size / 64, total = object.count * lines, count = 0;
  for (char *block = object.first; block && chases; block = ((char **)block)[1]) blocks[count++] = block;
  auto line = [&](long number) { return (char **)(blocks[number / lines] + number % lines * 64); };
  for (long number = 0; number < total && chases; number++) *line(number) = (char *)line((number * 12821 + 7) % total);
  char **at = (char **)object.first;
  for (long step = 0; step < 80000 && chases; step++) at = (char **)*at;
  checksum += at == nullptr;
}

void hot(const char *name, const Object &object) {
  chase(object);
  tell(name, object);
}

/* A constructor is the site of its block. This one's frame has a size that only its base pointer tells. */
struct Array {
  Object object;
  APART explicit Array(long padding) {
    memset(alloca(padding), 0, padding);
    object = of(new char[bytes]());
    __asm__ volatile("" : : "r"(alloca(padding)) : "memory");
  }
};

APART void fill(Object *object, long count, long size) {
  while (count--) object->add(calloc(1, size), size);
}

int main(int count, char **words) {
  long scale = atol(words[1]);
  bytes = scale * 2 * MiB;
  chases = strcmp(words[2], "chase") == 0;
  if (count > 3) return tell("cold after exec", of(calloc(1, bytes))), 0;
  volatile bool fills = strcmp(words[2], "fill") == 0;
  volatile long first_bytes = fills ? 100 * bytes : bytes;
  tell("cold malloc", of(malloc(first_bytes), first_bytes));
  if (fills) return 0;
  void *aligned, *grown = nullptr;
  if (posix_memalign(&aligned, 2 * MiB, bytes) != 0 || (long)aligned % (2 * MiB) != 0) return 1;
  tell("cold aligned", of(aligned));
  for (long size = 16; size <= bytes; size *= 2) ((char *)(grown = realloc(grown, size)))[size - 1] = 1;
  for (long size = 16; size <= bytes; size *= 2) checksum += ((char *)grown)[size - 1];
  tell("cold realloc", of(grown));
  tell("cold mmap", of(mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0)));
  tell("cold static", of(cold_static, bytes));
  tell("cold data", of(cold_data, sizeof cold_data));
  std::thread([] { tell("cold in a thread", of(malloc(bytes))); }).join();

  Array hot_array(64 * scale);
  Array cold_array(64 * scale);
  hot("hot by caller", hot_array.object), tell("cold by caller", cold_array.object);

  Object small[2], sized[2], ordered[2];
  for (long i = 0; i < bytes / 256; i++) {
    small[0].add(malloc(256), 256);
    small[1].add(calloc(1, 256), 256);
  }
  hot("hot small", small[0]), tell("cold small", small[1]);
  for (volatile long i = 0; i < bytes / 2048 * 2; i = i + 1) fill(&sized[i % 2], i % 2 ? 1 : 8, i % 2 ? 2048 : 256);
  hot("hot by size", sized[0]), tell("cold by size", sized[1]);
  for (volatile int phase = 0; phase < 2; phase = phase + 1) {
    for (long i = 0; i < bytes / 1024; i++) ordered[phase].add(malloc(1024), 1024);
    char *volatile title = strdup("a phase has ended");
    checksum += *title;
  }
  hot("hot by order", ordered[0]), tell("cold by order", ordered[1]);

  char *halves = (char *)malloc(3 * bytes);
  hot("hot range", of(halves)), tell("cold range", of(halves + bytes, 2 * bytes));

  if (fork() == 0) {
    tell("cold after fork", of(malloc(bytes)));
    if (fork() == 0) execl(words[0], words[0], words[1], words[2], "again", nullptr);
    _exit(wait(nullptr) < 0);
  }
  wait(nullptr);
  printf("checksum %ld\n", checksum);
}
