/*
 * Finds the rules that a request meets. Each stack that has been seen is a path in a tree, whose nodes know how to step
 * to the next frame, and whether there is any need to. Nothing here takes a lock.
 */
#include "shortcuts.h"

#define BUCKET_BITS 14
/* A plan leaves out the runtime's frames, so a stack may be longer here. */
#define MOST_DEPTH (MOST_FRAMES + 4)
#define MOST_FRAME_BYTES (1UL << 30)

typedef struct Node {
  uintptr_t return_address;
  const struct Node *parent;
  struct Node *next;
  /* A bit for each power of two that a block may have and still meet a rule. */
  uint64_t size_classes;
  Step step;
  bool is_last;
  /* In the last node: the rules whose calls are on the stack, up to a NULL. */
  Rule **met;
  const Module *module;
} Node;

typedef enum { NO, MAYBE, YES } Verdict;

size_t least_bytes = SIZE_MAX;
static size_t python_bytes = SIZE_MAX;
uintptr_t passed_calls[PASSED_CALLS];
uint64_t shortcuts[SHORTCUTS];
Rule *plain_rule;
static Node roots[WAYS], *buckets[1 << BUCKET_BITS];
static bool awaits_statics;

static bool is_within(Bounds bounds, uint64_t number) { return bounds.least <= number && number <= bounds.most; }
static bool is_same(Place a, Place b) { return a.binary == b.binary && a.offset == b.offset; }

/* The calls of a stack so far, the innermost first. */
typedef struct {
  Way way;
  bool has_ended;
  int count;
  Place places[MOST_DEPTH];
} Stack;

static Stack stack_of(const Node *last) {
  const Node *path[MOST_DEPTH], *node = last;
  int depth = 0;
  Stack stack = {.has_ended = last->step.from == NOWHERE};
  for (; node->parent; node = node->parent) {
    /* As in the recorder, a stack ends where it first repeats. */
    stack.has_ended |= node != last && node->return_address == last->return_address;
    path[depth++] = node;
  }
  stack.way = node - roots;
  stack.has_ended |= depth == MOST_DEPTH;
  while (depth-- > 0) {
    const Module *module = path[depth]->module;
    if (module == NULL || !module->is_runtime)
      stack.places[stack.count++] = (Place){module ? module->binary : NULL, path[depth]->return_address - 1 - (module ? module->bias : 0)};
  }
  return stack;
}

static bool passes_through(const Stack *stack, const Calls *copies) {
  for (int i = 0; i < stack->count; i++)
    for (int copy = 0; copy < copies->count; copy++)
      if (is_same(stack->places[i], copies->places[copy])) return true;
  return false;
}

static Verdict judge(const Rule *rule, const Stack *stack) {
  Verdict verdict = NO;
  for (const Calls *head = rule->heads; head && verdict != YES; head = head->next) {
    int same = 0;
    while (same < head->count && same < stack->count && is_same(head->places[same], stack->places[same])) same++;
    if ((head->way == MMAP) == (stack->way == MMAP)) verdict = same == head->count ? YES : same == stack->count ? MAYBE : verdict;
  }
  for (const Calls *via = rule->vias; via && verdict == YES; via = via->next)
    if (!passes_through(stack, via)) verdict = MAYBE;
  return verdict == MAYBE && stack->has_ended ? NO : verdict;
}

static bool shadows(const Rule *earlier, const Rule *rule) {
  return earlier && !rule->is_landmark && earlier->family != rule->family && is_within(earlier->bytes, rule->bytes.least) &&
         is_within(earlier->bytes, rule->bytes.most);
}

static void judge_all(Node *node) {
  Stack stack = stack_of(node);
  uint8_t verdicts[rule_count + 1];
  int at = 0, last_wanted = -1, met = 0;
  const Rule *taker = NULL;
  for (const Rule *rule = rules; rule; rule = rule->next, at++) {
    verdicts[at] = shadows(taker, rule) ? NO : judge(rule, &stack);
    if (verdicts[at] == YES && !rule->is_landmark && taker == NULL) taker = rule;
    met += verdicts[at] == YES;
    if (verdicts[at] == NO || !(rule->is_far || rule->is_landmark || stack.way == RESIZE)) continue;
    last_wanted = at;
    node->size_classes |= (2ULL << class_of_size(rule->bytes.most)) - (1ULL << class_of_size(rule->bytes.least));
  }
  /* A local rule matters only as long as it may take a block from a far one after it. */
  node->is_last = memchr(verdicts, MAYBE, last_wanted + 1) == NULL;
  node->met = node->is_last && last_wanted >= 0 ? keep((met + 1) * sizeof(Rule *)) : NULL;
  at = met = 0;
  for (Rule *rule = rules; rule && node->met; rule = rule->next)
    if (verdicts[at++] == YES) node->met[met++] = rule;
}

APART static const Node *learn(const Node *parent, uintptr_t return_address, Node **bucket) {
  static const Node UNKNOWN = {.is_last = true};
  static bool has_said;
  Node *node = keep(sizeof *node);
  if (node == NULL) {
    if (!__atomic_exchange_n(&has_said, true, __ATOMIC_RELAXED)) say("the program has too many call stacks, so blocks from new ones stay local");
    return &UNKNOWN;
  }
  int error = errno;
  *node = (Node){.return_address = return_address, .parent = parent, .module = module_at(return_address - 1)};
  if (node->module) node->step = step_from(node->module, return_address);
  judge_all(node);
  node->next = READ(*bucket);
  while (!__atomic_compare_exchange_n(bucket, &node->next, node, false, __ATOMIC_RELEASE, __ATOMIC_ACQUIRE)) {}
  errno = error;
  return node;
}

static inline const Node *child_of(const Node *parent, uintptr_t return_address) {
  Node **bucket = &buckets[(uint32_t)(return_address + (uintptr_t)parent) * 0x9e3779b1U >> (32 - BUCKET_BITS)];
  for (const Node *node = READ(*bucket); node; node = node->next)
    if (LIKELY(node->return_address == return_address && node->parent == parent)) return node;
  return learn(parent, return_address, bucket);
}

static inline bool is_passed(const Rule *landmark) { return READ(landmark->seen) >= landmark->first; }

static inline bool is_counted(const Rule *rule) { return rule->period || rule->blocks.least > 1 || rule->blocks.most != UINT64_MAX; }

static inline bool is_its_turn(Rule *rule) {
  if ((rule->after && !is_passed(rule->after)) || (rule->before && is_passed(rule->before))) return false;
  if (!is_counted(rule)) return true;
  uint64_t ordinal = READ(rule->seen);
  return is_within(rule->blocks, ordinal) && (rule->period == 0 || ordinal % rule->period == rule->first % rule->period);
}

/* The first rule that the block meets decides its site. Of that site's parts, the first whose turn it is takes each range. */
static inline void decide(Choice *choice, Rule *const *met, size_t bytes) {
  const Rule *site = NULL;
  uint64_t taken = 0;
  for (Rule *rule; (rule = *met); met++) {
    if (!is_within(rule->bytes, bytes)) continue;
    if (rule->is_landmark && !is_passed(rule)) ADD(rule->seen, 1);
    if (rule->is_landmark || (site = site ?: rule)->family != rule->family) continue;
    if (is_counted(rule)) ADD(rule->seen, 1);
    if (rule->range.least < taken || !is_its_turn(rule)) continue;
    taken = rule->range.most;
    choice->is_named_local |= !rule->is_far;
    if (rule->is_far && choice->count < MOST_PARTS) choice->parts[choice->count++] = rule;
  }
}

/* Whether these rules will always decide as they do now, for all sizes of the class. */
static bool is_settled(Rule *const *met, int size_class) {
  uint64_t least = size_class ? 1ULL << size_class : 0, most = (2ULL << size_class) - 1;
  for (const Rule *rule; met && (rule = *met); met++) {
    if (rule->bytes.most < least || most < rule->bytes.least || (rule->is_landmark && is_passed(rule))) continue;
    bool is_awaited = (rule->after && !is_passed(rule->after)) || (rule->before && !is_passed(rule->before));
    if (rule->is_landmark || is_awaited || is_counted(rule) || !is_within(rule->bytes, least) || !is_within(rule->bytes, most)) return false;
  }
  return true;
}

/* Returns false if the thread is on no line of Python. */
APART static bool decide_by_python(Choice *choice, size_t bytes) {
  char file[256];
  uint64_t line;
  Rule *met[4 * MOST_PARTS + 1] = {0};
  size_t count = 0;
  if (!python_line(file, sizeof file, &line)) return false;
  for (Rule *rule = rules; rule && count + 1 < COUNT(met); rule = rule->next)
    if (rule->python_file && rule->python_line == line && strcmp(rule->python_file, file) == 0) met[count++] = rule;
  decide(choice, met, bytes);
  return true;
}

/* Returns the key of the calls up to this one. Those before it are told to step on, if each frame has a fixed size. */
static uint64_t leave_steps(const Node *node) {
  const Node *callee = node->parent;
  if (callee->parent == NULL) return node->return_address;
  uint64_t words = callee->step.offset / 8;
  uint64_t key = callee->step.from == FROM_STACK && words > 0 && words <= UINT16_MAX ? leave_steps(callee) : 0;
  if (key == 0) return 0;
  *passed_slot(key) = key ^ words << PASSED_WORDS_SHIFT;
  return next_key(key, node->return_address);
}

static void pass_from_now_on(const Node *node) {
  uint64_t key = leave_steps(node);
  if (key != 0) *passed_slot(key) = key;
}

/* `frame` is that of the function that the program called: its caller's base pointer, and then the return address. */
void choose(Choice *choice, Way way, size_t bytes, void *const *frame) {
  uintptr_t base = (uintptr_t)frame[0], stack = (uintptr_t)(frame + 2);
  choice->count = choice->is_named_local = 0;
  if (!is_placing) return;
  const Node *node = child_of(&roots[way], (uintptr_t)frame[1]);
  /* Nothing tells of a dlopen, but the loader allocates during one. */
  bool is_loading = node->module && node->module->is_loader;
  if (is_loading && awaits_statics) awaits_statics = !place_statics();
  /* An allocator's own mapping holds all kinds of blocks. */
  if (way == MMAP && node->module && node->module->is_runtime) return;
  if (bytes >= python_bytes && decide_by_python(choice, bytes)) return;
  int size_class = class_of_size(bytes);
  bool has_shortcut = way == MALLOC && bytes < python_bytes && !is_loading;
  uint64_t key = next_key(size_class, (uintptr_t)frame[1]);
  while (!node->is_last && node->size_classes >> size_class & 1) {
    Step step = node->step;
    if (step.from != FROM_STACK && base - stack > MOST_FRAME_BYTES) return;
    has_shortcut = has_shortcut && leave_step(key, step);
    uintptr_t caller = (step.from == FROM_STACK ? stack : base) + step.offset;
    if (step.from == SAVED_ON_BASE) caller = *(uintptr_t *)caller;
    if (step.base != KEPT) base = *(uintptr_t *)((step.base == ON_BASE ? base : caller) + step.base_offset);
    stack = caller;
    node = child_of(node, ((uintptr_t *)stack)[-1]);
    key = next_key(key, ((uintptr_t *)stack)[-1]);
  }
  if (node->size_classes == 0 && way == MALLOC && python_bytes == SIZE_MAX && !is_loading) pass_from_now_on(node);
  Rule *const *met = node->size_classes >> size_class & 1 ? node->met : NULL;
  has_shortcut = has_shortcut && is_settled(met, size_class);
  if (met) decide(choice, met, bytes);
  if (has_shortcut && choice->count == 0) leave_shortcut(key, ALWAYS_LOCAL);
  if (!has_shortcut || choice->count == 0 || !is_whole(choice) || is_reporting) return;
  if (plain_rule == NULL) plain_rule = choice->parts[0];
  leave_shortcut(key, ALWAYS_FAR);
}

void prepare_matching(void) {
  size_t least = SIZE_MAX;
  if (has_python()) python_bytes = PAGE;
  awaits_statics = !place_statics();
  for (const Rule *rule = rules; rule; rule = rule->next) {
    size_t own = rule->python_file && rule->bytes.least < PAGE ? PAGE : rule->bytes.least;
    bool has_blocks = rule->python_file != NULL;
    for (const Calls *head = rule->heads; head; head = head->next) has_blocks |= head->way == MALLOC;
    if ((rule->is_far || rule->is_landmark) && has_blocks && own < least) least = own;
  }
  least_bytes = awaits_statics ? 0 : least;
}

/* After dlclose. Other code may come to the same addresses. */
void forget_unloaded_calls(void) {
  refresh_modules();
  for (size_t i = 0; i < COUNT(buckets); i++)
    for (Node *node = READ(buckets[i]); node; node = node->next)
      if (node->module && !node->module->is_loaded) node->return_address = 0;
  memset(passed_calls, 0, sizeof passed_calls);
  memset(shortcuts, 0, sizeof shortcuts);
  forget_unloaded_statics();
  awaits_statics = !place_statics();
}
