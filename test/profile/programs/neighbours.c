/* A chased list whose nodes alternate with cold names, beside a cold log that has its pages to itself. */
#include <stdlib.h>
#include <string.h>

#define COUNT (1 << 15)

struct node {
  struct node *next;
  char *name;
  char rest[112];
};

struct node *nodes[COUNT];
char *cold;

int main(void) {
  for (int i = 0; i < COUNT; i++) {
    nodes[i] = malloc(sizeof(struct node)); /* nodes */
    nodes[i]->name = malloc(128);           /* names */
    memset(nodes[i]->name, 'n', 128);
  }
  for (int i = 0; i < COUNT; i++) nodes[i]->next = nodes[(i * 12821 + 7) % COUNT];
  cold = malloc(4 << 20); /* log */
  memset(cold, 1, 4 << 20);
  struct node *at = nodes[0];
  for (int i = 0; i < 4 * COUNT; i++) at = at->next;
  return at == NULL;
}
