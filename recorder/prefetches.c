/* Valgrind drops a prefetch instruction, and then the sum that gives its address. A hint of no length keeps that. */
#include "core.h"

REAL IRSB *__real_do_minimal_initial_iropt_BB(IRSB *block, UWord, UWord, UWord, UWord, UWord);

static Bool is_prefetch(const IRStmt *mark) {
  const UChar *code = (const UChar *)mark->Ist.IMark.addr;
  if (mark->Ist.IMark.len < 3) return False;
  if ((code[0] & 0xf0) == 0x40) code++;
  return code[0] == 0x0f && (code[1] == 0x18 || code[1] == 0x0d) && code[2] < 0xc0 && (code[2] >> 3 & 7) < 4;
}

/* It is the first to see a block's statements, among which a prefetch has its mark and then its address. */
IRSB *__wrap_do_minimal_initial_iropt_BB(IRSB *block, UWord a, UWord b, UWord c, UWord d, UWord e) {
  for (Int at = block->stmts_used - 2; is_recording && at >= 0; at--) {
    const IRStmt *mark = block->stmts[at], *address = block->stmts[at + 1];
    if (mark->tag != Ist_IMark || address->tag != Ist_WrTmp || !is_prefetch(mark)) continue;
    IRStmt *hint = IRStmt_AbiHint(IRExpr_RdTmp(address->Ist.WrTmp.tmp), 0, IRExpr_Const(IRConst_U64(0)));
    addStmtToIRSB(block, hint);
    for (Int to = block->stmts_used - 1; to > at + 2; to--) block->stmts[to] = block->stmts[to - 1];
    block->stmts[at + 2] = hint;
  }
  return __real_do_minimal_initial_iropt_BB(block, a, b, c, d, e);
}
