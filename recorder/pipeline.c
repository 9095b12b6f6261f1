/* Times the samples on four cores at once. farpage finds a platform's core between them. */
#include "core.h"

/* One for each core. Keep these two in step with machines/hardware/pace.ts. */
typedef float Times __attribute__((vector_size(16)));
static const Times ISSUE_CYCLES = {1. / 4, 1. / 8, 1. / 4, 1. / 8};
static const Times MISPREDICT_CYCLES = {10, 10, 20, 20};
#define CORES 4
#define PACE_UNIT 1024

#define SAMPLE_INSTRUCTIONS 40000
/* These only fill the model's caches. */
#define WARMING_INSTRUCTIONS 12000
/* Samples start so far apart: a part of the instructions so far, within bounds. */
#define LEAST_PERIOD (1 << 22)
#define MOST_PERIOD (1 << 25)
#define PERIODS_SO_FAR 40

/* What recent x86 cores have in common. The window is of the steps that can really be under way together. */
enum { WINDOW = 128, L1_SETS = 64, L1_WAYS = 8, TLB_ENTRIES = 128, CODE_LINES = 1024, STORES_KEPT = 512 };
enum { L1_CYCLES = 4, L2_CYCLES = 9, TLB_CYCLES = 7, CODE_CYCLES = 8, DIVIDER_CYCLES = 5, STACK_CYCLES = 1 };
/* A miss is followed for so many instructions. So many steps that wait for it fill the core's scheduler. */
enum { FOLLOWED_INSTRUCTIONS = 256, SCHEDULER_STEPS = 64 };

typedef struct {
  Times ready;
  Addr address;
  /* The number of the followed miss that it needs. */
  UInt needs;
} Value;

typedef struct {
  Times cycles;
  ULong instructions;
} Pace;

UInt is_sampling;
static ULong next_sample, sample_start, timed_from, block_start;
static Code *running;
static ThreadId sampled_thread;
/* Not the real one: it only tells which loads read what which stores wrote. */
static Addr stack_pointer;

static Value values[SLOTS], stores[STORES_KEPT];
static Times front, retired, divider, timed_from_cycles, window_ends[WINDOW];
static UInt window_place;
static Addr l1[L1_SETS][L1_WAYS], tlb[TLB_ENTRIES], code_lines[CODE_LINES];

static struct {
  Access *access;
  UInt number, waiting;
  ULong start;
  /* How far on it has decided a mispredicted branch, or 0; and where that branch's paths have yet to meet. */
  UInt steered_at;
  Meeting meeting;
} followed = {.number = 1};

/* For each thread, its samples since the latest chunk, or else its latest one. Number 0 is for any thread. */
static Pace *paces;
static Bool *is_pace_written;

static inline Times later(Times a, Times b) { return __builtin_ia32_maxps(a, b); }

static Bool is_in_l1(Addr line) {
  Addr *ways = l1[line % L1_SETS];
  UInt way = 0;
  while (way < L1_WAYS - 1 && ways[way] != line) way++;
  Bool hits = ways[way] == line;
  for (; way > 0; way--) ways[way] = ways[way - 1];
  ways[0] = line;
  return hits;
}

/* farpage adds the time of a load that has missed the filter. */
static float cycles_to_reach(Access *access) {
  Addr line = access->address / LINE_BYTES, page = access->address / PAGE_BYTES;
  Int stride = access->address - access->earlier_address;
  Bool is_at_hand = is_in_l1(line) || stride == access->stride || (stride > 0 && stride <= (Int)LINE_BYTES);
  Bool is_translated = tlb[page % TLB_ENTRIES] == page;
  tlb[page % TLB_ENTRIES] = page;
  access->stride = stride;
  access->earlier_address = access->address;
  if (access->has_missed) return L1_CYCLES;
  return L1_CYCLES + (is_at_hand ? 0 : L2_CYCLES) + (is_translated ? 0 : TLB_CYCLES);
}

static void forget_followed(void) {
  followed.access = NULL;
  followed.meeting.code = NULL;
  followed.steered_at = 0;
  followed.number++;
}

static void end_following(Bool has_stopped) {
  if (followed.access) note_followed(followed.access, has_stopped, followed.steered_at ?: block_start - followed.start);
  forget_followed();
}

static Value load(Value value, Addr address, float cycles, float forwarding_cycles) {
  const Value *store = &stores[address / 4 % STORES_KEPT];
  if (store->address != address) return (Value){value.ready + cycles, 0, value.needs};
  return (Value){later(value.ready, store->ready) + forwarding_cycles, 0, VG_MAX(value.needs, store->needs)};
}

static void store(Value value, Addr address) {
  stores[address / 4 % STORES_KEPT] = (Value){value.ready, address, followed.meeting.code ? followed.number : value.needs};
}

/* A wrong path that soon joins the right one goes on to the same loads, so the miss may not have stopped the core after all. */
static void branch(Value value, const Code *code, Code *next, UInt outcome) {
  if (predicts(code->address, outcome)) return;
  front = later(front, value.ready + MISPREDICT_CYCLES);
  if (value.needs != followed.number || followed.meeting.code) return;
  followed.steered_at = followed.steered_at ?: VG_MAX(block_start - followed.start, 1);
  followed.meeting = meeting_after(code, next);
  if (followed.meeting.code == NULL) end_following(True);
}

/* What either path has written would have been wrong. */
static void meet(void) {
  for (UInt bits = followed.meeting.written; bits; bits &= bits - 1) values[1 + __builtin_ctz(bits)].needs = followed.number;
  followed.meeting.code = NULL;
}

static Value dispatch(const Step *step) {
  const Value *a = &values[step->sources[0]], *b = &values[step->sources[1]], *c = &values[step->sources[2]];
  front = later(front + (float)step->instructions * ISSUE_CYCLES, window_ends[window_place]);
  Value value = {later(later(front, a->ready), later(b->ready, c->ready)), 0, VG_MAX(a->needs, VG_MAX(b->needs, c->needs))};
  if (value.needs == followed.number && ++followed.waiting == SCHEDULER_STEPS) end_following(True);
  return value;
}

static Value load_data(Value value, Access *access) {
  if (access->has_missed && followed.steered_at && !followed.meeting.code && value.needs != followed.number) end_following(False);
  value = load(value, access->address, cycles_to_reach(access), L1_CYCLES);
  if (access->has_missed && followed.access == NULL) {
    followed.access = access;
    followed.start = block_start;
    followed.waiting = 0;
    value.needs = followed.number;
  }
  access->has_missed = False;
  return value;
}

static void fetch(const Code *code) {
  for (Addr line = code->address / LINE_BYTES; line * LINE_BYTES < code->address + code->bytes; line++) {
    if (code_lines[line % CODE_LINES] != line) front += CODE_CYCLES;
    code_lines[line % CODE_LINES] = line;
  }
}

/* It has run so many instructions, which tells the branch that it left by. */
static void time_block(Code *code, Int count, Code *next_code) {
  Addr next = next_code->address;
  note_successor(code, next_code);
  if (code == followed.meeting.code) meet();
  fetch(code);
  Times started = front;
  for (const Step *step = code->steps;; step++) {
    if (step->kind == COPY) {
      values[step->result] = values[step->sources[0]];
      continue;
    }
    Value value = dispatch(step);
    Bool leaves = step->kind == JUMP || (step->kind == BRANCH && step->operand >= count);
    switch (step->kind) {
    case COMPUTE: value.ready += (float)step->cycles; break;
    case DIVIDE:
      divider = later(divider + DIVIDER_CYCLES, value.ready);
      value.ready = divider + (float)step->cycles;
      break;
    case LOAD:
      value = step->access ? load_data(value, step->access) : load(value, stack_pointer + step->operand, L1_CYCLES, STACK_CYCLES);
      break;
    case STORE:
      if (step->access) cycles_to_reach(step->access);
      store(value, step->access ? step->access->address : stack_pointer + step->operand);
      break;
    case BRANCH: branch(value, code, next_code, leaves ? next : code->address); break;
    case JUMP: if (step->operand) branch(value, code, next_code, next);
    }
    if (step->result) values[step->result] = value;
    window_ends[window_place] = retired = later(retired, value.ready);
    window_place = (window_place + 1) % WINDOW;
    if (leaves) break;
  }
  stack_pointer += code->stack_step;
  /* A taken branch ends its cycle's fetch, which loses half of one on average, unless it closes a loop of one block. */
  if (next != code->address + code->bytes) front = later(front + (next == code->address ? 0.f : .5f), started + 1);
}

static void add_to_pace(ThreadId thread, Times cycles, ULong count) {
  if (is_pace_written[thread]) paces[thread] = (Pace){0};
  is_pace_written[thread] = False;
  paces[thread].cycles += cycles;
  paces[thread].instructions += count;
}

void begin_sample_if_due(void) {
  if (is_sampling || instructions < next_sample) return;
  if (paces == NULL) {
    paces = VG_(calloc)("paces", VG_N_THREADS, sizeof *paces);
    is_pace_written = VG_(calloc)("paces", VG_N_THREADS, sizeof(Bool));
  }
  VG_(memset)(values, 0, sizeof values);
  VG_(memset)(stores, 0, sizeof stores);
  VG_(memset)(window_ends, 0, sizeof window_ends);
  front = retired = divider = (Times){0};
  sample_start = block_start = instructions;
  running = NULL;
  stack_pointer = 1UL << 62;
  timed_from = 0;
  sampled_thread = VG_(get_running_tid)();
  is_sampling = True;
  see_every_access();
}

static void end_sample(void) {
  static UInt luck;
  if (timed_from > 0) {
    add_to_pace(sampled_thread, retired - timed_from_cycles, block_start - timed_from);
    add_to_pace(0, retired - timed_from_cycles, block_start - timed_from);
  }
  forget_followed();
  is_sampling = False;
  /* Uneven, so as not to keep step with a loop. */
  luck = luck * 1664525 + 1013904223;
  ULong period = VG_MIN(VG_MAX(instructions / PERIODS_SO_FAR, LEAST_PERIOD), MOST_PERIOD);
  next_sample = instructions + period / 2 + (period * luck >> 32);
}

/* A sample is dropped if its window of the recording has closed meanwhile. */
void on_block(Code *code) {
  if (instructions - block_start > SAMPLE_INSTRUCTIONS) timed_from = 0;
  else if (running && instructions > block_start && VG_(get_running_tid)() == sampled_thread)
    time_block(running, instructions - block_start, code);
  running = code;
  block_start = instructions;
  if (followed.access && block_start - followed.start > FOLLOWED_INSTRUCTIONS) end_following(followed.steered_at > 0);
  if (instructions - sample_start >= SAMPLE_INSTRUCTIONS || VG_(get_running_tid)() != sampled_thread) end_sample();
  else if (timed_from == 0 && instructions - sample_start >= WARMING_INSTRUCTIONS) {
    timed_from = instructions;
    timed_from_cycles = retired;
  }
}

void forget_code(const Code *code) {
  if (running == code) running = NULL;
}

/* Zeros, if there has been no sample yet. */
void put_pace(Section *section, ThreadId thread) {
  const Pace *pace = paces == NULL ? NULL : &paces[paces[thread].instructions ? thread : 0];
  for (UInt core = 0; core < CORES; core++)
    put_number(section, pace && pace->instructions ? (Long)(PACE_UNIT * pace->cycles[core] / pace->instructions) : 0);
}

void restart_paces(void) {
  if (paces) VG_(memset)(is_pace_written, True, VG_N_THREADS);
}
