/*
 * Adds to each block of the program: a count of its instructions, a test of the filter at each access, and the
 * origin of each integer, which is the number of the latest miss that went into it.
 */
#include "core.h"

#define REGISTERS 16
#define VECTOR_BYTES 32
#define FEATURE_LEAF 7
#define FAST_REP (1UL << 9)
#define NO_ORIGIN IRTemp_INVALID

typedef struct {
  IRSB *out;
  /* For each temporary of the program's, the one that holds its origin. */
  IRTemp *origins;
  Bool *is_near_stack;
  IRTemp register_origins[REGISTERS];
  Bool knows_register[REGISTERS];
  /* Of the call that ends the block, if one does. */
  Addr return_address;
  Int shadow_offset;
  Addr address;
  /* Of the block so far, and how many of those `instructions` has been told of. */
  UInt instructions, counted;
  /* Its steps, until something in it will tell the model of the core that it has begun. */
  Code *unannounced;
} Block;

static IRExpr *word(UWord value) { return IRExpr_Const(IRConst_U64(value)); }
static void add(Block *block, IRStmt *statement) { addStmtToIRSB(block->out, statement); }

static IRTemp keep(Block *block, IRExpr *value) {
  IRTemp temporary = newIRTemp(block->out->tyenv, typeOfIRExpr(block->out->tyenv, value));
  add(block, IRStmt_WrTmp(temporary, value));
  return temporary;
}

static IRExpr *atom(Block *block, IRExpr *value) { return IRExpr_RdTmp(keep(block, value)); }
static IRExpr *binary(Block *block, IROp op, IRExpr *a, IRExpr *b) { return atom(block, IRExpr_Binop(op, a, b)); }
static IRExpr *load(Block *block, IRType type, IRExpr *address) { return atom(block, IRExpr_Load(Iend_LE, type, address)); }
static IRExpr *guest(Block *block, Int offset) { return atom(block, IRExpr_Get(offset, Ity_I64)); }

static IRDirty *call(const HChar *name, void *function, IRExpr **arguments) {
  return unsafeIRDirty_0_N(0, name, VG_(fnptr_to_fnentry)(function), arguments);
}

static Bool is_integer(IRType type) { return type == Ity_I64 || type == Ity_I32 || type == Ity_I16 || type == Ity_I8; }
static IRTemp origin_of(Block *block, IRExpr *value) { return value->tag == Iex_RdTmp ? block->origins[value->Iex.RdTmp.tmp] : NO_ORIGIN; }
static IRExpr *origin_value(IRTemp origin) { return origin == NO_ORIGIN ? IRExpr_Const(IRConst_U32(0)) : IRExpr_RdTmp(origin); }

static IRTemp later(Block *block, IRTemp a, IRTemp b) {
  if (a == NO_ORIGIN || a == b) return b;
  return b == NO_ORIGIN ? a : keep(block, IRExpr_Binop(Iop_Max32U, IRExpr_RdTmp(a), IRExpr_RdTmp(b)));
}

/* -1 for the stack pointer, and for all but the integer registers. */
static Int register_at(Int offset) {
  Int index = (offset - (Int)GUEST(RAX)) / 8;
  return offset >= (Int)GUEST(RAX) && index < REGISTERS && offset != GUEST(RSP) ? index : -1;
}

static Int origin_offset(Block *block, Int index) { return block->shadow_offset + GUEST(RAX) + 8 * index; }

static IRTemp register_origin(Block *block, Int offset) {
  Int index = register_at(offset);
  if (index < 0) return NO_ORIGIN;
  if (!block->knows_register[index]) block->register_origins[index] = keep(block, IRExpr_Get(origin_offset(block, index), Ity_I32));
  block->knows_register[index] = True;
  return block->register_origins[index];
}

static void put_register_origin(Block *block, Int offset, IRTemp origin) {
  Int index = register_at(offset);
  if (index < 0 || (block->knows_register[index] && block->register_origins[index] == origin)) return;
  add(block, IRStmt_Put(origin_offset(block, index), origin_value(origin)));
  block->knows_register[index] = True;
  block->register_origins[index] = origin;
}

static IRExpr *origin_address(Block *block, IRExpr *address) {
  return binary(block, Iop_Add64, binary(block, Iop_And64, address, word(ORIGIN_BYTES - sizeof(UInt))), word((UWord)origins));
}

static Bool is_near_stack(Block *block, IRExpr *value) { return value->tag == Iex_RdTmp && block->is_near_stack[value->Iex.RdTmp.tmp]; }

static void test_filter(Block *block, IRExpr *address, UInt bytes, UInt flags, IRExpr *guard) {
  IRExpr *origin = atom(block, IRExpr_Unop(Iop_32Uto64, origin_value(origin_of(block, address))));
  UWord lane = (block->address ^ block->address >> 4 ^ block->address >> 8) & 15;
  Access *known = take_access();
  known->flags = flags | lane << 4;
  known->bytes = bytes;
  known->instructions = block->instructions - block->counted;
  known->begins = guard ? NULL : block->unannounced;
  if (known->begins) block->unannounced = NULL;
  IRDirty *dirty = call("on_access", on_access, mkIRExprVec_3(address, origin, word((UWord)known)));
  if (guard) dirty->guard = guard;
  else if (bytes <= LINE_BYTES) {
    IRExpr *shifted = binary(block, Iop_Shr64, address, IRExpr_Const(IRConst_U8(3)));
    IRExpr *set = binary(block, Iop_And64, shifted, word((FILTER_SETS - 1) * sizeof(Addr)));
    IRExpr *line = load(block, Ity_I64, binary(block, Iop_Add64, set, word((UWord)(flags & STORES ? writable_lines : readable_lines))));
    /* One comparison finds both another line and an access that runs on into the next. */
    dirty->guard = binary(block, Iop_CmpLT64U, word(LINE_BYTES - bytes), binary(block, Iop_Sub64, address, line));
  }
  /* Or the load of an origin could be moved to before the miss that sets it. */
  dirty->mFx = Ifx_Modify;
  dirty->mAddr = word((UWord)origins);
  dirty->mSize = sizeof origins;
  add(block, IRStmt_Dirty(dirty));
}

static IRTemp load_origin(Block *block, IRExpr *address, IRType type) {
  if (!is_integer(type)) return NO_ORIGIN;
  IRTemp stored = keep(block, IRExpr_Load(Iend_LE, Ity_I32, origin_address(block, address)));
  return later(block, stored, origin_of(block, address));
}

static IRTemp origin_of_expression(Block *block, IRExpr *value) {
  switch (value->tag) {
  case Iex_Get: return register_origin(block, value->Iex.Get.offset);
  case Iex_RdTmp: return origin_of(block, value);
  case Iex_Unop: return origin_of(block, value->Iex.Unop.arg);
  case Iex_Binop: return later(block, origin_of(block, value->Iex.Binop.arg1), origin_of(block, value->Iex.Binop.arg2));
  case Iex_ITE: {
    IRTemp either = later(block, origin_of(block, value->Iex.ITE.iftrue), origin_of(block, value->Iex.ITE.iffalse));
    return later(block, either, origin_of(block, value->Iex.ITE.cond));
  }
  case Iex_CCall: {
    IRTemp origin = NO_ORIGIN;
    for (IRExpr **argument = value->Iex.CCall.args; *argument; argument++) origin = later(block, origin, origin_of(block, *argument));
    return origin;
  }
  case Iex_Load:
    if (!is_near_stack(block, value->Iex.Load.addr))
      test_filter(block, value->Iex.Load.addr, sizeofIRType(value->Iex.Load.ty), LOADS, NULL);
    return load_origin(block, value->Iex.Load.addr, value->Iex.Load.ty);
  default: return NO_ORIGIN;
  }
}

static Bool stays_near_stack(Block *block, IRExpr *value) {
  if (value->tag == Iex_Get) return value->Iex.Get.offset == GUEST(RSP);
  if (value->tag != Iex_Binop || (value->Iex.Binop.op != Iop_Add64 && value->Iex.Binop.op != Iop_Sub64)) return False;
  IRExpr *step = value->Iex.Binop.arg2;
  return is_near_stack(block, value->Iex.Binop.arg1) && step->tag == Iex_Const &&
         step->Iex.Const.con->Ico.U64 + NEAR_STACK_BYTES <= 2 * NEAR_STACK_BYTES;
}

static void record_statement(Block *block, IRStmt *statement) {
  IRTypeEnv *types = block->out->tyenv;
  switch (statement->tag) {
  case Ist_WrTmp:
    block->origins[statement->Ist.WrTmp.tmp] = origin_of_expression(block, statement->Ist.WrTmp.data);
    block->is_near_stack[statement->Ist.WrTmp.tmp] = stays_near_stack(block, statement->Ist.WrTmp.data);
    break;
  case Ist_Put: put_register_origin(block, statement->Ist.Put.offset, origin_of(block, statement->Ist.Put.data)); break;
  case Ist_Store: {
    IRExpr *address = statement->Ist.Store.addr, *data = statement->Ist.Store.data;
    IRType type = typeOfIRExpr(types, data);
    /* Near the stack pointer, a test at each call is enough to see a deep recursion. */
    Bool is_call = data->tag == Iex_Const && type == Ity_I64 && data->Iex.Const.con->Ico.U64 == block->return_address;
    if (is_call || !is_near_stack(block, address)) test_filter(block, address, sizeofIRType(type), STORES, NULL);
    if (!is_call) add(block, IRStmt_Store(Iend_LE, origin_address(block, address), origin_value(origin_of(block, data))));
    break;
  }
  case Ist_StoreG: {
    IRStoreG *store = statement->Ist.StoreG.details;
    test_filter(block, store->addr, sizeofIRType(typeOfIRExpr(types, store->data)), STORES, store->guard);
    break;
  }
  case Ist_LoadG: {
    IRLoadG *guarded = statement->Ist.LoadG.details;
    IRType widened, loaded;
    typeOfIRLoadGOp(guarded->cvt, &widened, &loaded);
    test_filter(block, guarded->addr, sizeofIRType(loaded), LOADS, guarded->guard);
    break;
  }
  case Ist_CAS: {
    IRCAS *swap = statement->Ist.CAS.details;
    IRType type = typeOfIRExpr(types, swap->dataLo);
    test_filter(block, swap->addr, sizeofIRType(type), LOADS, NULL);
    test_filter(block, swap->addr, sizeofIRType(type), STORES, NULL);
    block->origins[swap->oldLo] = load_origin(block, swap->addr, type);
    break;
  }
  case Ist_AbiHint:
    if (statement->Ist.AbiHint.len == 0) test_filter(block, statement->Ist.AbiHint.base, 1, LOADS | PREFETCHES, NULL);
    break;
  case Ist_Dirty: {
    IRDirty *dirty = statement->Ist.Dirty.details;
    if (dirty->mFx != Ifx_None) test_filter(block, dirty->mAddr, dirty->mSize, dirty->mFx == Ifx_Read ? LOADS : STORES, dirty->guard);
    break;
  }
  default: break;
  }
}

static void count_instructions(Block *block) {
  if (block->counted == block->instructions) return;
  IRExpr *before = load(block, Ity_I64, word((UWord)&instructions));
  IRExpr *total = binary(block, Iop_Add64, before, word(block->instructions - block->counted));
  add(block, IRStmt_Store(Iend_LE, word((UWord)&instructions), total));
  block->counted = block->instructions;
}

/* For `rep stos` and `rep movs`, the bytes of each round. For any other instruction, 0. */
static UInt bytes_per_round(const UChar *code, UInt length) {
  UChar operation = code[length - 1] & ~1;
  Bool repeats = False;
  UInt bytes = 4;
  if (operation != 0xa4 && operation != 0xaa) return 0;
  for (UInt i = 0; i + 1 < length; i++) {
    if (code[i] == 0xf3) repeats = True;
    else if (code[i] == 0x66) bytes = 2;
    else if ((code[i] & 0xf0) == 0x40) bytes = code[i] & 8 ? 8 : bytes;
    else return 0;
  }
  return !repeats ? 0 : code[length - 1] & 1 ? bytes : 1;
}

/* Valgrind runs such an instruction once for each element. A core moves a vector at a time. */
static void count_instruction(Block *block, const IRStmt *mark) {
  UInt bytes = mark->Ist.IMark.len > 0 ? bytes_per_round((const UChar *)mark->Ist.IMark.addr, mark->Ist.IMark.len) : 0;
  if (bytes == 0) {
    block->instructions++;
    return;
  }
  IRExpr *rest = binary(block, Iop_And64, guest(block, GUEST(RCX)), word(VECTOR_BYTES / bytes - 1));
  IRExpr *counts = atom(block, IRExpr_Unop(Iop_1Uto64, binary(block, Iop_CmpEQ64, rest, word(0))));
  IRExpr *total = binary(block, Iop_Add64, load(block, Ity_I64, word((UWord)&instructions)), counts);
  add(block, IRStmt_Store(Iend_LE, word((UWord)&instructions), total));
}

static Bool is_cpuid(const IRStmt *statement) { return statement->tag == Ist_Dirty && VG_(strstr)(statement->Ist.Dirty.details->cee->name, "CPUID"); }

/* Denies that `rep` is fast, which here it is not, so that memset and memcpy move a vector in each round. */
static void add_cpuid(Block *block, IRStmt *statement) {
  IRExpr *leaf = binary(block, Iop_And64, guest(block, GUEST(RAX)), word(0xffffffff));
  add(block, statement);
  IRExpr *kept = atom(block, IRExpr_ITE(binary(block, Iop_CmpEQ64, leaf, word(FEATURE_LEAF)), word(~FAST_REP), word(~0UL)));
  add(block, IRStmt_Put(GUEST(RBX), binary(block, Iop_And64, guest(block, GUEST(RBX)), kept)));
}

/* Has the translations of these bytes thrown away, and starts the block again. */
static void retranslate_if(Block *block, IRExpr *guard, Addr from, SizeT bytes, Addr start) {
  add(block, IRStmt_Put(GUEST(CMSTART), word(from)));
  add(block, IRStmt_Put(GUEST(CMLEN), word(bytes)));
  add(block, IRStmt_Exit(guard, Ijk_InvalICache, IRConst_U64(start), GUEST(RIP)));
}

/* When a window opens or closes, the first block to run has all the code translated anew. */
static void watch_schedule(Block *block, Addr start) {
  IRExpr *now = atom(block, IRExpr_Unop(Iop_8Uto64, load(block, Ity_I8, word((UWord)&is_recording))));
  retranslate_if(block, binary(block, Iop_CmpNE64, now, word(is_recording)), PAGE_BYTES, 1UL << 47, start);
}

/* Within a sample, every test of the filter calls out, and a block's first tells the model. One with none must tell it itself. */
static void announce(Block *block) {
  if (block->unannounced == NULL) return;
  IRDirty *dirty = call("on_block", on_block, mkIRExprVec_1(word((UWord)block->unannounced)));
  dirty->guard = binary(block, Iop_CmpNE32, load(block, Ity_I32, word((UWord)&is_sampling)), IRExpr_Const(IRConst_U32(0)));
  add(block, IRStmt_Dirty(dirty));
  block->unannounced = NULL;
}

static void watch_entry(Block *block, const VgCallbackClosure *closure) {
  Function *function = suspect_at(closure->readdr);
  if (function == NULL) return;
  if (function->allocator == ON_TRIAL) {
    /* Once it is cleared, a function costs nothing. */
    IRExpr *is_cleared = binary(block, Iop_CmpLE64S, load(block, Ity_I64, word((UWord)&function->trials_left)), word(0));
    retranslate_if(block, is_cleared, closure->readdr, 1, closure->nraddr);
  }
  IRExpr **arguments = mkIRExprVec_5(word((UWord)function), guest(block, GUEST(RSP)), guest(block, GUEST(RDI)),
                                     guest(block, GUEST(RSI)), guest(block, GUEST(RDX)));
  add(block, IRStmt_Dirty(call("on_allocator_entry", on_allocator_entry, arguments)));
}

static void watch_return(Block *block) {
  static const Int UNWOUND[] = {GUEST(RIP), GUEST(RSP), GUEST(RBP)};
  IRExpr *stack_pointer = guest(block, GUEST(RSP));
  add(block, IRStmt_Put(GUEST(RIP), block->out->next));
  IRDirty *dirty = call("on_return", on_return, mkIRExprVec_2(stack_pointer, guest(block, GUEST(RAX))));
  dirty->guard = binary(block, Iop_CmpLT64U, load(block, Ity_I64, word((UWord)&watched_stack_pointer)), stack_pointer);
  for (dirty->nFxState = 0; dirty->nFxState < 3; dirty->nFxState++) {
    VG_(memset)(&dirty->fxState[dirty->nFxState], 0, sizeof *dirty->fxState);
    dirty->fxState[dirty->nFxState].fx = Ifx_Read;
    dirty->fxState[dirty->nFxState].offset = UNWOUND[dirty->nFxState];
    dirty->fxState[dirty->nFxState].size = sizeof(Addr);
  }
  add(block, IRStmt_Dirty(dirty));
}

IRSB *instrument(VgCallbackClosure *closure, IRSB *in, const VexGuestLayout *layout, const VexGuestExtents *extents,
                 const VexArchInfo *host, IRType guest_word, IRType host_word) {
  Int temporaries = in->tyenv->types_used, at = 0;
  Block block = {.out = deepCopyIRSBExceptStmts(in), .shadow_offset = layout->total_sizeB};
  block.origins = LibVEX_Alloc((temporaries + 1) * sizeof(IRTemp));
  block.is_near_stack = LibVEX_Alloc((temporaries + 1) * sizeof(Bool));
  for (Int i = 0; i < temporaries; i++) {
    block.origins[i] = NO_ORIGIN;
    block.is_near_stack[i] = False;
  }
  for (; at < in->stmts_used && in->stmts[at]->tag != Ist_IMark; at++) add(&block, in->stmts[at]);
  block.return_address = in->jumpkind == Ijk_Call ? extents->base[0] + extents->len[0] : ~(Addr)0;
  if (has_schedule()) watch_schedule(&block, closure->nraddr);
  watch_entry(&block, closure);
  Code *code = is_recording ? begin_code(closure->nraddr, extents->len[0], temporaries) : NULL;
  block.unannounced = code;
  for (; at < in->stmts_used; at++) {
    IRStmt *statement = in->stmts[at];
    if (code) decode_statement(statement, block.instructions);
    if (statement->tag == Ist_IMark) {
      block.address = statement->Ist.IMark.addr;
      count_instruction(&block, statement);
    } else if (statement->tag == Ist_Exit) {
      announce(&block);
      count_instructions(&block);
    } else if (is_recording) record_statement(&block, statement);
    if (is_cpuid(statement)) add_cpuid(&block, statement);
    else add(&block, statement);
  }
  announce(&block);
  count_instructions(&block);
  if (code) end_code(code, in);
  if (in->jumpkind == Ijk_Ret) watch_return(&block);
  if (in->jumpkind == Ijk_Call && in->next->tag == Iex_Const) note_function(in->next->Iex.Const.con->Ico.U64);
  return block.out;
}
