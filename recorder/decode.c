/* From valgrind's statements to steps. All that one instruction computes becomes one step, as slow as its slowest part. */
#include "core.h"

#include "pub_tool_hashtable.h"

#define INTEGER_REGISTERS 16
#define VECTOR_REGISTERS 16
#define VECTOR_BYTES 32
#define FIRST_VALUE (1 + INTEGER_REGISTERS + VECTOR_REGISTERS)
#define MOST_STEPS 2048
#define NOT_ON_STACK 0x7fffffff

/* What a temporary holds. Until a later instruction needs it, it is still to be computed from its sources. */
typedef struct {
  UShort sources[SOURCES];
  UChar cycles;
  UInt instruction;
  /* From the stack pointer at the start of the block. */
  Int stack_offset;
} Value;

static const Value CONSTANT = {.stack_offset = NOT_ON_STACK};
enum { MULTIPLY_CYCLES = 3, FLOAT_CYCLES = 3, FUSED_CYCLES = 4, DIVIDE_CYCLES = 13 };

static VgHashTable *codes;
static Step steps[MOST_STEPS];
static Value *values;
static UInt length, slots, instruction, undispatched;
static Int stack_step;
/* Where the block's next record is linked, and the step that has yet to get one. */
static Access **next_access;
static Step *accessing;

/* The latencies of recent x86 cores, which differ little. */
static UChar cycles_of(IROp op, UChar usual) {
  switch (op) {
  case Iop_Mul8 ... Iop_Mul64:
  case Iop_MullS8 ... Iop_MullU64:
  case Iop_Mul16x8: case Iop_Mul32x4: case Iop_Mul16x16: case Iop_Mul32x8: case Iop_MullEven32Ux4:
    return MULTIPLY_CYCLES;
  case Iop_AddF64: case Iop_SubF64: case Iop_MulF64:
  case Iop_Add32F0x4: case Iop_Sub32F0x4: case Iop_Mul32F0x4: case Iop_Add64F0x2: case Iop_Sub64F0x2: case Iop_Mul64F0x2:
  case Iop_Add32Fx4: case Iop_Sub32Fx4: case Iop_Mul32Fx4: case Iop_Add64Fx2: case Iop_Sub64Fx2: case Iop_Mul64Fx2:
  case Iop_Add32Fx8: case Iop_Sub32Fx8: case Iop_Mul32Fx8: case Iop_Add64Fx4: case Iop_Sub64Fx4: case Iop_Mul64Fx4:
  case Iop_GetMSBs8x16:
    return FLOAT_CYCLES;
  case Iop_MAddF32: case Iop_MSubF32: case Iop_MAddF64: case Iop_MSubF64:
  case Iop_CmpF64: case Iop_I32StoF64: case Iop_I64StoF64: case Iop_F64toI32S: case Iop_F64toI64S: case Iop_F64toF32:
    return FUSED_CYCLES;
  case Iop_DivU32 ... Iop_DivModU32to32:
  case Iop_DivF64: case Iop_Div32F0x4: case Iop_Div64F0x2: case Iop_Div32Fx4: case Iop_Div64Fx2: case Iop_Div32Fx8:
  case Iop_Div64Fx4: case Iop_SqrtF64: case Iop_Sqrt32F0x4: case Iop_Sqrt64F0x2: case Iop_Sqrt32Fx4: case Iop_Sqrt64Fx2:
  case Iop_Sqrt32Fx8: case Iop_Sqrt64Fx4:
    return DIVIDE_CYCLES;
  /* These only move a value. */
  case Iop_SetV128lo32: case Iop_SetV128lo64: case Iop_V128HLtoV256: case Iop_32HLto64: case Iop_64HLto128:
    return 0;
  default: return usual;
  }
}

/* 0 for the stack pointer, which a core tracks apart, and for the flags. Of a vector, only the lowest lane is written. */
static UShort slot_at(Int offset, Bool writes) {
  Int integer = offset - (Int)GUEST(RAX), vector = offset - (Int)GUEST(YMM0);
  if (integer >= 0 && integer < 8 * INTEGER_REGISTERS) return offset == GUEST(RSP) ? 0 : 1 + integer / 8;
  if (vector < 0 || vector >= VECTOR_BYTES * VECTOR_REGISTERS || (writes && vector % VECTOR_BYTES)) return 0;
  return 1 + INTEGER_REGISTERS + vector / VECTOR_BYTES;
}

static UShort new_slot(void) { return slots < SLOTS - 1 ? slots++ : SLOTS - 1; }

static void add_step(StepKind kind, UShort result, Value value, Int operand) {
  /* The last place is kept for the jump. */
  if (length >= MOST_STEPS - 1 && kind != JUMP) return;
  Step *step = &steps[length++];
  *step = (Step){.kind = kind, .cycles = value.cycles, .result = result, .operand = operand};
  VG_(memcpy)(step->sources, value.sources, sizeof step->sources);
  if (kind == COPY) return;
  step->instructions = VG_MIN(undispatched, 255);
  undispatched = 0;
}

static Value in_slot(UShort slot) { return (Value){.sources = {slot}, .stack_offset = NOT_ON_STACK}; }

static Value computed(Value value) {
  if (value.cycles == 0 && value.sources[1] == 0) return value;
  Value result = in_slot(value.sources[0] ? new_slot() : 0);
  if (result.sources[0]) add_step(value.cycles == DIVIDE_CYCLES ? DIVIDE : COMPUTE, result.sources[0], value, 0);
  result.stack_offset = value.stack_offset;
  return result;
}

static Value finished(const IRExpr *atom) {
  if (atom->tag != Iex_RdTmp) return CONSTANT;
  return values[atom->Iex.RdTmp.tmp] = computed(values[atom->Iex.RdTmp.tmp]);
}

static Value value_of(const IRExpr *atom) {
  if (atom->tag != Iex_RdTmp) return CONSTANT;
  return values[atom->Iex.RdTmp.tmp].instruction == instruction ? values[atom->Iex.RdTmp.tmp] : finished(atom);
}

static Value combined(UChar cycles, IRExpr *const *atoms) {
  Value result = {.cycles = cycles, .instruction = instruction, .stack_offset = NOT_ON_STACK};
  for (; *atoms; atoms++) {
    Value part = value_of(*atoms);
    result.cycles = VG_MAX(result.cycles, part.cycles);
    for (UInt i = 0; i < SOURCES && part.sources[i]; i++) {
      UInt at = 0;
      while (at < SOURCES - 1 && result.sources[at] && result.sources[at] != part.sources[i]) at++;
      result.sources[at] = part.sources[i];
    }
  }
  return result;
}

static Value binary(const IRExpr *expression) {
  IROp op = expression->Iex.Binop.op;
  IRExpr *first = expression->Iex.Binop.arg1, *second = expression->Iex.Binop.arg2;
  Value result = combined(cycles_of(op, 1), (IRExpr *[]){first, second, NULL});
  Int base = value_of(first).stack_offset;
  if (base == NOT_ON_STACK || second->tag != Iex_Const || (op != Iop_Add64 && op != Iop_Sub64)) return result;
  Long step = second->Iex.Const.con->Ico.U64;
  if (step >= -NEAR_STACK_BYTES && step <= NEAR_STACK_BYTES) result.stack_offset = base + (op == Iop_Add64 ? step : -step);
  return result;
}

static void add_access(Bool stores, UShort result, Value value, Value address) {
  add_step(stores ? STORE : LOAD, result, value, address.stack_offset == NOT_ON_STACK ? 0 : address.stack_offset);
  accessing = address.stack_offset == NOT_ON_STACK ? &steps[length - 1] : NULL;
}

Access *take_access(void) {
  if (*next_access == NULL) *next_access = VG_(calloc)("access", 1, sizeof(Access));
  Access *access = *next_access;
  next_access = &access->next;
  if (accessing) accessing->access = access;
  accessing = NULL;
  return access;
}

static Value loaded(const IRExpr *atom) {
  Value address = value_of(atom), result = in_slot(new_slot());
  add_access(False, result.sources[0], address, address);
  return result;
}

static Value evaluated(const IRExpr *value) {
  switch (value->tag) {
  case Iex_Get: {
    UShort slot = slot_at(value->Iex.Get.offset, False);
    Value result = in_slot(slot ? new_slot() : 0);
    if (slot) add_step(COPY, result.sources[0], in_slot(slot), 0);
    if (value->Iex.Get.offset == GUEST(RSP)) result.stack_offset = stack_step;
    return result;
  }
  case Iex_RdTmp: return value_of(value);
  case Iex_Load: return loaded(value->Iex.Load.addr);
  case Iex_Unop: return combined(cycles_of(value->Iex.Unop.op, 0), (IRExpr *[]){value->Iex.Unop.arg, NULL});
  case Iex_Binop: return binary(value);
  case Iex_Triop: {
    IRTriop *parts = value->Iex.Triop.details;
    return combined(cycles_of(parts->op, 1), (IRExpr *[]){parts->arg1, parts->arg2, parts->arg3, NULL});
  }
  case Iex_Qop: {
    IRQop *parts = value->Iex.Qop.details;
    return combined(cycles_of(parts->op, 1), (IRExpr *[]){parts->arg1, parts->arg2, parts->arg3, parts->arg4, NULL});
  }
  /* The comparison before a conditional move has been folded into it. */
  case Iex_ITE: return combined(2, (IRExpr *[]){value->Iex.ITE.cond, value->Iex.ITE.iftrue, value->Iex.ITE.iffalse, NULL});
  case Iex_CCall: return combined(1, value->Iex.CCall.args);
  default: return CONSTANT;
  }
}

void decode_statement(const IRStmt *statement, UInt counted) {
  accessing = NULL;
  switch (statement->tag) {
  case Ist_IMark:
    instruction++;
    undispatched++;
    break;
  case Ist_WrTmp: values[statement->Ist.WrTmp.tmp] = evaluated(statement->Ist.WrTmp.data); break;
  case Ist_LoadG: values[statement->Ist.LoadG.details->dst] = loaded(statement->Ist.LoadG.details->addr); break;
  case Ist_CAS: values[statement->Ist.CAS.details->oldLo] = loaded(statement->Ist.CAS.details->addr); break;
  case Ist_Put: {
    UShort slot = slot_at(statement->Ist.Put.offset, True);
    Int offset = statement->Ist.Put.offset == GUEST(RSP) ? value_of(statement->Ist.Put.data).stack_offset : NOT_ON_STACK;
    if (offset != NOT_ON_STACK) stack_step = offset;
    if (slot) add_step(COPY, slot, finished(statement->Ist.Put.data), 0);
    break;
  }
  case Ist_Store: add_access(True, 0, finished(statement->Ist.Store.data), value_of(statement->Ist.Store.addr)); break;
  case Ist_Exit:
    if (statement->Ist.Exit.jk != Ijk_Boring) break;
    /* A branch is fused with its comparison. */
    if (undispatched > 1) undispatched--;
    add_step(BRANCH, 0, value_of(statement->Ist.Exit.guard), counted);
    break;
  default: break;
  }
}

Code *code_at(Addr address) { return VG_(HT_lookup)(codes, address); }

Code *begin_code(Addr address, UInt bytes, Int temporaries) {
  if (codes == NULL) codes = VG_(HT_construct)("codes");
  Code *code = code_at(address);
  if (code == NULL) {
    code = VG_(calloc)("code", 1, sizeof *code);
    code->address = address;
    VG_(HT_add_node)(codes, code);
  }
  forget_code(code);
  code->bytes = bytes;
  values = LibVEX_Alloc((temporaries + 1) * sizeof *values);
  for (Int i = 0; i < temporaries; i++) values[i] = CONSTANT;
  length = undispatched = stack_step = 0;
  next_access = &code->accesses;
  slots = FIRST_VALUE;
  instruction = 1;
  return code;
}

void end_code(Code *code, const IRSB *block) {
  /* A return is always predicted, by a stack of its own. */
  Bool is_indirect = block->next->tag != Iex_Const && block->jumpkind != Ijk_Ret;
  add_step(JUMP, 0, is_indirect ? value_of(block->next) : CONSTANT, is_indirect);
  code->stack_step = stack_step;
  code->instructions = instruction - 1;
  code->ending = block->jumpkind;
  code->written = 0;
  for (const Step *step = steps; step < steps + length; step++)
    if (step->kind == COPY && step->result < FIRST_VALUE) code->written |= 1U << (step->result - 1);
  code->steps = VG_(realloc)("steps", code->steps, length * sizeof *steps);
  VG_(memcpy)(code->steps, steps, length * sizeof *steps);
}
