/*
 * Reads from a binary's .eh_frame how to step over one call. libgcc's unwinder takes a microsecond for each stack, and
 * does not give its rules away. With the rule kept, a step is two loads. A frame that is at all unusual ends the stack.
 */
#include "placer.h"

enum { BASE_POINTER = 6, STACK_POINTER = 7, RETURN_ADDRESS = 16 };
enum { FROM_PLACE_INT32 = 0x1b, UINT32 = 0x03, FROM_TABLE_INT32 = 0x3b };
enum { BASE_PLUS = 0x76, DEREFERENCE = 0x06 };
#define MOST_REMEMBERED 8

typedef const uint8_t *Cursor;

static uint64_t fixed(Cursor *at, int bytes) {
  uint64_t number = 0;
  memcpy(&number, *at, bytes);
  *at += bytes;
  return number;
}

static int64_t leb128(Cursor *at, bool is_signed) {
  uint64_t number = 0;
  for (int shift = 0;; shift += 7) {
    uint8_t byte = *(*at)++;
    number |= (uint64_t)(byte & 127) << (shift & 63);
    if (byte < 128) return is_signed && byte & 64 && shift < 57 ? number | ~0ULL << (shift + 7) : number;
  }
}

/* The entry of the last function that starts at or before the address. */
static Cursor find_entry(Cursor table, uintptr_t address) {
  if (table == NULL || table[0] != 1 || table[1] != FROM_PLACE_INT32 || table[2] != UINT32 || table[3] != FROM_TABLE_INT32) return NULL;
  const int32_t *rows = (const int32_t *)(table + 12);
  size_t low = 0, high = rows[-1];
  while (low < high) {
    size_t middle = (low + high) / 2;
    if ((uintptr_t)table + rows[2 * middle] <= address) low = middle + 1;
    else high = middle;
  }
  return low > 0 ? table + rows[2 * low - 1] : NULL;
}

typedef struct {
  Step step, remembered[MOST_REMEMBERED];
  int depth;
  int64_t scale;
  /* The bytes of code that are left before the call. */
  int64_t distance;
  bool is_lost;
} Machine;

static void save_register(Machine *machine, uint64_t number, int64_t offset) {
  if (number == RETURN_ADDRESS && offset != -8) machine->is_lost = true;
  if (number != BASE_POINTER) return;
  machine->step.base = offset ? BELOW_CALLER : KEPT;
  machine->step.base_offset = offset;
}

static void set_origin(Step *step, uint64_t number) { step->from = number == STACK_POINTER ? FROM_STACK : number == BASE_POINTER ? FROM_BASE : NOWHERE; }

/* The only expressions known are those of a function that realigns its stack. */
static void follow_expression(Machine *machine, Cursor *at, bool is_of_caller) {
  uint64_t number = is_of_caller ? 0 : leb128(at, false), length = leb128(at, false);
  Cursor operand = *at + 1, end = *at + length;
  bool is_from_base = **at == BASE_PLUS;
  int offset = is_from_base ? leb128(&operand, true) : 0;
  *at = end;
  if (is_of_caller) {
    machine->step.from = is_from_base && operand + 1 == end && *operand == DEREFERENCE ? SAVED_ON_BASE : NOWHERE;
    machine->step.offset = offset;
  } else if (number == BASE_POINTER && is_from_base && operand == end) {
    machine->step.base = ON_BASE;
    machine->step.base_offset = offset;
  } else machine->is_lost |= number == BASE_POINTER || number == RETURN_ADDRESS;
}

/* The operations are DWARF's DW_CFA_ ones. */
static void run(Machine *machine, Cursor at, Cursor end) {
  Step *step = &machine->step;
  while (at < end && machine->distance >= 0 && !machine->is_lost) {
    uint8_t operation = *at++;
    uint64_t number = operation & 63;
    switch (operation & 0xc0 ?: operation) {
    case 0x00: break;
    case 0x40: machine->distance -= number; break;
    case 0x02 ... 0x04: machine->distance -= fixed(&at, 1 << (operation - 2)); break;
    case 0x05:
    case 0x11: number = leb128(&at, false); /* fall through */
    case 0x80: save_register(machine, number, leb128(&at, operation == 0x11) * machine->scale); break;
    case 0x06 ... 0x08: number = leb128(&at, false); /* fall through */
    case 0xc0: save_register(machine, number, 0); break;
    case 0x0a:
      if (!(machine->is_lost = machine->depth == MOST_REMEMBERED)) machine->remembered[machine->depth++] = *step;
      break;
    case 0x0b:
      if (!(machine->is_lost = machine->depth == 0)) *step = machine->remembered[--machine->depth];
      break;
    case 0x0c: set_origin(step, leb128(&at, false)); /* fall through */
    case 0x0e: step->offset = leb128(&at, false); break;
    case 0x0d: set_origin(step, leb128(&at, false)); break;
    case 0x0f:
    case 0x10: follow_expression(machine, &at, operation == 0x0f); break;
    case 0x2e: leb128(&at, false); break;
    default: machine->is_lost = true;
    }
  }
}

/* Runs the instructions that a group of functions share. */
static void run_common(Machine *machine, Cursor at) {
  uint32_t length = fixed(&at, 4);
  Cursor end = at + length;
  const char *letters = (const char *)at + 5;
  at = (Cursor)letters + strlen(letters) + 1;
  machine->is_lost = letters[0] != 'z' || strchr(letters, 'S') || letters[strlen(letters) - 1] != 'R' || leb128(&at, false) != 1;
  if (machine->is_lost) return;
  machine->scale = leb128(&at, true);
  leb128(&at, false);
  length = leb128(&at, false);
  machine->is_lost = at[length - 1] != FROM_PLACE_INT32;
  run(machine, at + length, end);
}

/* The first frame of a coroutine is entered by no call, and above it lies no stack. */
static bool follows_call(Cursor code) {
  for (int back = 2; back <= 7; back++)
    if (code[-back] == 0xff && (code[1 - back] & 0x38) == 0x10) return true;
  return code[-5] == 0xe8;
}

Step step_from(const Module *module, uintptr_t return_address) {
  Cursor at = find_entry(module->unwind_table, return_address - 1);
  if (at == NULL) return (Step){NOWHERE};
  uint32_t length = fixed(&at, 4);
  Cursor end = at + length, common = at;
  common -= fixed(&at, 4);
  uintptr_t start = (uintptr_t)at;
  start += (int32_t)fixed(&at, 4);
  Machine machine = {.distance = return_address - 1 - start};
  if ((uint64_t)machine.distance >= fixed(&at, 4) || return_address < module->start + 8 || !follows_call((Cursor)return_address)) return (Step){NOWHERE};
  run_common(&machine, common);
  length = leb128(&at, false);
  run(&machine, at + length, end);
  return machine.is_lost ? (Step){NOWHERE} : machine.step;
}
