/* Which functions may be allocators: some by their names, and any other by what its first calls do. */
#include "recorder.h"

#include "pub_tool_hashtable.h"
#include "pub_tool_seqmatch.h"

#define TRIAL_CALLS 4

static const struct {
  const HChar *pattern;
  Allocator allocator;
} ALLOCATORS[] = {
    {"malloc", SIZE_FIRST},
    {"valloc", SIZE_FIRST},
    {"pvalloc", SIZE_FIRST},
    {"mallocx", SIZE_FIRST},
    {"operator new(unsigned long)", OPERATOR_NEW},
    {"operator new[](unsigned long)", OPERATOR_NEW},
    {"operator new*(unsigned long, std::*", OPERATOR_NEW},
    {"realloc", SIZE_SECOND},
    {"rallocx", SIZE_SECOND},
    {"memalign", SIZE_SECOND},
    {"aligned_alloc", SIZE_SECOND},
    {"calloc", SIZE_PRODUCT},
    {"reallocarray", RESIZE_PRODUCT},
    {"posix_memalign", STORES_RESULT},
    {"*dealloc*", NO_ALLOCATOR},
    {"*free*", NO_ALLOCATOR},
    {"*mmap*", NO_ALLOCATOR},
    {"*mremap*", NO_ALLOCATOR},
    {"std::*", NO_ALLOCATOR},
    {"* std::*::*(*", NO_ALLOCATOR},
    {"alloc::*", NO_ALLOCATOR},
    {"<*", NO_ALLOCATOR},
    /* A call of these counts only if it returns a part of some larger block or mapping. */
    {"*calloc*", GUESSED_PRODUCT},
    {"*alloc*", GUESSED_SIZE},
};

/* With or without one of these, a name is the same function. */
static const HChar *const PREFIXES[] = {"__libc_", "je_", "_rjem_", "tc_", "mi_"};

/* The libraries whose allocators a plan's library can stand in for. */
static const HChar *const RUNTIMES[] = {"libc.*", "libstdc++*", "libc++*", "lib*malloc*"};

static VgHashTable *functions;

Bool is_in_runtime(Addr address) {
  const DebugInfo *binary = VG_(find_DebugInfo)(VG_(current_DiEpoch)(), address);
  for (UInt i = 0; binary && i < sizeof RUNTIMES / sizeof *RUNTIMES; i++)
    if (VG_(string_match)(RUNTIMES[i], VG_(DebugInfo_get_soname)(binary) ?: "")) return True;
  return False;
}

/* CPython's small objects are left in their arenas, each of which is named by the line that needed it. */
static Allocator python_function(const HChar *symbol, Addr address) {
  Bool is_interpreter = VG_STREQ(symbol, "_PyEval_EvalFrameDefault");
  if (is_known_python(address)) return is_interpreter ? INTERPRETER : NO_ALLOCATOR;
  if (is_interpreter) VG_(umsg)("farpage: unknown python\n");
  return ON_TRIAL;
}

static Allocator allocator_named(const HChar *symbol) {
  for (UInt i = 0; i < sizeof PREFIXES / sizeof *PREFIXES; i++)
    if (VG_STREQN(VG_(strlen)(PREFIXES[i]), symbol, PREFIXES[i])) symbol += VG_(strlen)(PREFIXES[i]);
  HChar name[256];
  UInt length = 0;
  for (; length < sizeof name - 1 && symbol[length] && symbol[length] != '@'; length++)
    name[length] = VG_(tolower)(symbol[length]);
  name[length] = 0;
  for (UInt i = 0; i < sizeof ALLOCATORS / sizeof *ALLOCATORS; i++)
    if (VG_(string_match)(ALLOCATORS[i].pattern, name)) return ALLOCATORS[i].allocator;
  return ON_TRIAL;
}

/* In a stripped binary, only a call shows where a function begins. */
Function *note_function(Addr address) {
  if (functions == NULL) functions = VG_(HT_construct)("functions");
  Function *function = VG_(HT_lookup)(functions, address);
  if (function) return function;
  function = VG_(malloc)("function", sizeof *function);
  *function = (Function){.address = address, .allocator = ON_TRIAL, .trials_left = TRIAL_CALLS};
  VG_(HT_add_node)(functions, function);
  return function;
}

Function *suspect_at(Addr address) {
  const HChar *symbol;
  Function *function = functions ? VG_(HT_lookup)(functions, address) : NULL;
  if (VG_(get_fnname_if_entry)(VG_(current_DiEpoch)(), address, &symbol)) {
    Allocator allocator = VG_STREQN(2, symbol + (*symbol == '_'), "Py") ? python_function(symbol, address) : ON_TRIAL;
    if (allocator == ON_TRIAL) allocator = allocator_named(symbol);
    function = note_function(address);
    function->is_replaceable = allocator != NO_ALLOCATOR && allocator < GUESSED_SIZE && !VG_(strstr)(symbol, "allocx") && is_in_runtime(address);
    if (allocator != ON_TRIAL) function->allocator = allocator;
  }
  return function && function->allocator != NO_ALLOCATOR && function->trials_left > 0 ? function : NULL;
}

void forget_functions(Addr start, SizeT bytes) {
  if (functions == NULL) return;
  VG_(HT_ResetIter)(functions);
  for (Function *each; (each = VG_(HT_Next)(functions));)
    if (each->address - start < bytes) *each = (Function){each->next, each->address, ON_TRIAL, .trials_left = TRIAL_CALLS};
}
