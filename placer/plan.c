/* Reads plan.txt, which src/profile/plan/ writes and its user may edit. */
#include "placer.h"

#include <fcntl.h>

#define VERSION 1
#define MOST_RULES 4096
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define BLANKS " \t\r"

Rule *rules;
int rule_count;
Binary *binaries;
const char *profiled_command = "";

/* What is left of the line, and the first thing that was wrong. */
static char *rest;
static const char *fault;
static Rule **last_rule = &rules;

static void expect(bool is_so, const char *complaint) {
  if (!is_so && fault == NULL) fault = complaint;
}

static void *kept(size_t bytes) {
  static char spare[sizeof(Calls) + sizeof(Rule)] __attribute__((aligned(16)));
  void *memory = keep(bytes);
  expect(memory != NULL, "the plan is too large");
  return memory ?: spare;
}

static bool has_word(void) {
  rest += strspn(rest, BLANKS);
  return *rest && *rest != '#';
}

static char *word(void) {
  expect(has_word(), "the line ends too soon");
  char *start = rest;
  rest += strcspn(rest, BLANKS);
  if (*rest) *rest++ = 0;
  return start;
}

static int digit_of(char letter) { return letter >= '0' && letter <= '9' ? letter - '0' : letter >= 'a' && letter <= 'f' ? letter - 'a' + 10 : 99; }

static uint64_t number_at(char **text, int base) {
  uint64_t number = 0;
  expect(digit_of(**text) < base, "expected a number");
  for (; digit_of(**text) < base; ++*text) {
    expect(number < 1ULL << 58, "a number is too large");
    number = number * base + digit_of(**text);
  }
  return number;
}

static uint64_t number_in(char *text, int base) {
  uint64_t number = number_at(&text, base);
  expect(*text == 0, "expected a number");
  return number;
}

/* In a file's name, %20 stands for a space, and so on. */
static char *unescaped(char *name) {
  char *out = name;
  for (const char *at = name; *at; at++) {
    bool is_escape = *at == '%' && digit_of(at[1]) < 16 && digit_of(at[2]) < 16;
    *out++ = is_escape ? 16 * digit_of(at[1]) + digit_of(at[2]) : *at;
    at += is_escape ? 2 : 0;
  }
  *out = 0;
  return name;
}

/* "3", "3-5", or "3-" for all from 3 on. */
static Bounds bounds(void) {
  char *text = word();
  Bounds read = {.least = number_at(&text, 10)};
  read.most = *text != '-' ? read.least : *++text ? number_at(&text, 10) : UINT64_MAX;
  expect(*text == 0 && read.least <= read.most, "expected a span of numbers, such as 3, 3-5 or 3-");
  return read;
}

static uint64_t share_at(char **text, char next) {
  uint64_t share = number_at(text, 10) * (WHOLE_BLOCK / 100);
  if (**text == '.')
    for (uint64_t worth = WHOLE_BLOCK / 1000; digit_of(*++*text) < 10; worth /= 10) share += worth * digit_of(**text);
  expect(share <= WHOLE_BLOCK && (*text)[0] == '%' && (*text)[1] == next, "expected shares, such as 25%-100%");
  if (fault == NULL) *text += 2;
  return share;
}

static Place place(void) {
  char *text = word(), *plus = strrchr(text, '+');
  Place read = {0};
  expect(plus && strncmp(plus, "+0x", 3) == 0, "expected a place, such as app+0x12a4");
  if (fault) return read;
  *plus = 0;
  read.offset = number_in(plus + 3, 16);
  unescaped(text);
  for (read.binary = binaries; read.binary && strcmp(read.binary->name, text) != 0;) read.binary = read.binary->next;
  expect(read.binary != NULL, "no \"program\" or \"library\" line above names this binary");
  return read;
}

static void add_calls(Calls **list, Way way) {
  Calls *calls = kept(sizeof *calls);
  *calls = (Calls){.next = *list, .way = way};
  do calls->places[calls->count++] = place();
  while (has_word() && calls->count < MOST_FRAMES);
  *list = calls;
}

static Rule *add_rule(void) {
  Rule *rule = *last_rule = kept(sizeof *rule);
  *rule = (Rule){.bytes = {0, UINT64_MAX}, .blocks = {1, UINT64_MAX}, .range = {0, WHOLE_BLOCK}};
  last_rule = &rule->next;
  expect(++rule_count <= MOST_RULES, "the plan has too many objects");
  return rule;
}

/* "2 bytes 64-127 malloc CALL..." is passed once the second such block has been allocated. */
static Rule *landmark(void) {
  Rule *rule = add_rule();
  rule->is_landmark = true;
  rule->first = number_in(word(), 10);
  expect(strcmp(word(), "bytes") == 0, "expected \"bytes\"");
  rule->bytes = bounds();
  expect(strcmp(word(), "malloc") == 0, "expected \"malloc\"");
  add_calls(&rule->heads, MALLOC);
  return rule;
}

static uint64_t hash_of(const char *key, const char *values) {
  uint64_t hash = *key + key[1];
  for (; *values && *values != '#'; values++) hash = strchr(BLANKS, *values) ? hash : (hash ^ *values) * 0x100000001b3;
  return hash;
}

#define IS(name) (strcmp(key, name) == 0)

static void read_key(const char *key, Rule *rule) {
  if (IS("malloc") || IS("mmap") || IS("python") || IS("via") || IS("bytes")) rule->family += hash_of(key, rest);
  if (IS("malloc") || IS("mmap")) add_calls(&rule->heads, IS("mmap") ? MMAP : MALLOC);
  else if (IS("via")) add_calls(&rule->vias, MALLOC);
  else if (IS("bytes")) rule->bytes = bounds();
  else if (IS("blocks")) rule->blocks = bounds();
  else if (IS("after")) rule->after = landmark();
  else if (IS("before")) rule->before = landmark();
  else if (IS("python")) {
    rule->python_file = unescaped(word());
    rule->python_line = number_in(word(), 10);
  } else if (IS("static")) {
    rule->static_start = place();
    rule->static_bytes = number_in(word(), 10);
  } else if (IS("every")) {
    rule->period = number_in(word(), 10);
    expect(strcmp(word(), "from") == 0 && rule->period > 0, "expected a period and a start, as in \"every 4 from 1\"");
    rule->first = number_in(word(), 10);
  } else if (IS("range")) {
    char *text = word();
    rule->range.least = share_at(&text, '-');
    rule->range.most = share_at(&text, 0);
    expect(rule->range.least < rule->range.most, "the range is empty");
  } else expect(false, "this key is unknown: a line begins with far, local, malloc, mmap, python, static, via, bytes, blocks, every, after, before or range");
}

static void read_line(bool is_first) {
  static Rule *object;
  const char *key = word();
  if (is_first) {
    expect(IS("farpage-plan"), "a plan begins with \"farpage-plan\" and its version");
    expect(number_in(word(), 10) == VERSION, "this library reads only version 1 of a plan");
  } else if (IS("command")) profiled_command = unescaped(word());
  else if (IS("program") || IS("library")) {
    Binary *binary = kept(sizeof *binary);
    *binary = (Binary){.next = binaries, .name = unescaped(word()), .is_program = IS("program")};
    binary->identity = word();
    binaries = binary;
  } else if (IS("far") || IS("remote") || IS("local")) {
    object = add_rule();
    object->is_far = !IS("local");
    object->name = rest + strspn(rest, BLANKS);
    rest += strcspn(rest, "\r");
    *rest = 0;
  } else if (object) read_key(key, object);
  else expect(false, "expected \"far\" or \"local\" and the name of an object");
  expect(!has_word(), "there is more on the line than its key takes");
}

bool read_plan(const char *path) {
  int file = syscall(SYS_open, path, O_RDONLY | O_CLOEXEC), line = 0, lines_read = 0;
  long bytes = lseek(file, 0, SEEK_END);
  char *text = bytes < 0 ? NULL : keep(bytes + 1);
  bool is_read = text && pread(file, text, bytes, 0) == bytes;
  if (file >= 0) close(file);
  if (!is_read) say_unplaced("cannot read %s", path);
  if (is_read && strlen(text) < (size_t)bytes) {
    say_unplaced("%s has a NUL byte, as a file in UTF-16 does", path);
    return false;
  }
  if (is_read && strncmp(text, BYTE_ORDER_MARK, 3) == 0) text += 3;
  const char *line_end = is_read && strchr(text, '\n') == NULL ? "\r" : "\n";
  for (; is_read && text && fault == NULL; line++) {
    rest = strsep(&text, line_end);
    if (has_word()) read_line(lines_read++ == 0);
  }
  expect(lines_read > 0, "the plan is empty");
  if (is_read && fault) say_unplaced("%s:%d: %s", path, line, fault);
  return fault == NULL;
}
