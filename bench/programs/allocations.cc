// Little but malloc and free. The first argument chooses the work, and a cold archive gives a plan something to place.
// It prints a checksum, and the CPU time of the work.
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <map>
#include <string>

#define APART __attribute__((noipa))
static unsigned long seed = 1;
static unsigned long pick(unsigned long below) { return ((seed = seed * 6364136223846793005 + 1442695040888963407) >> 33) % below; }

struct Tree {
  Tree *left, *right;
};

APART static Tree *grow(int depth) {
  Tree *tree = (Tree *)malloc(sizeof(Tree));
  tree->left = depth ? grow(depth - 1) : nullptr;
  tree->right = depth ? grow(depth - 1) : nullptr;
  return tree;
}

APART static long fell(Tree *tree) {
  long count = tree->left ? 1 + fell(tree->left) + fell(tree->right) : 1;
  free(tree);
  return count;
}

APART static void *xmalloc(size_t bytes) { return malloc(bytes) ?: (abort(), nullptr); }

int main(int count, char **words) {
  std::string work = words[1];
  long rounds = atol(words[2]), sum = 0;
  bool wraps = work == "wrapped";
  static char *slots[4096], *archive[65536];
  for (char *&record : archive) memset(record = (char *)xmalloc(200), 1, 200);
  clock_t start = clock();
  for (long round = 0; round < rounds; round++) {
    if (work == "trees") sum += fell(grow(14));
    else if (work == "map") {
      std::map<long, std::string> map;
      for (int i = 0; i < 8192; i++) map[pick(4096)] = std::string(16 + pick(64), 'x');
      sum += map.size();
    } else {
      for (int i = 0; i < 32768; i++) {
        char *&slot = slots[pick(4096)];
        size_t bytes = 16 + pick(256);
        free(slot);
        sum += *(slot = (char *)(wraps ? xmalloc(bytes) : malloc(bytes))) = 1;
      }
    }
  }
  printf("%ld %ld\n", sum + *archive[pick(65536)], (long)(clock() - start));
}
