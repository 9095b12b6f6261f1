/*
 * A model of a core whose loads never miss the filter. It runs on short samples of the program, and learns how many
 * cycles an instruction takes, and which loads decide branches that are then mispredicted.
 */
#ifndef CORE_H
#define CORE_H

#include "recorder.h"

/* decode.c: a block's instructions, as steps from values to values. */
typedef enum { COPY, COMPUTE, DIVIDE, LOAD, STORE, BRANCH, JUMP } StepKind;
/* Slot 0 is a constant. The registers come next, and then the block's own values. */
#define SLOTS 1024
#define SOURCES 3

typedef struct {
  UChar kind, cycles;
  /* The instructions that begin with it. */
  UChar instructions;
  UShort result, sources[SOURCES];
  /* Its distance from the stack pointer, or the instructions that are counted by its branch. */
  Int operand;
  /* None, if it is near the stack pointer. */
  struct Access *access;
} Step;

/* By a walk down a wrong path: its number, and the instructions and written registers on its way. */
typedef struct {
  UInt number, instructions, written;
} Visit;

typedef struct Code {
  struct Code *next;
  Addr address;
  UInt bytes;
  /* By how much it moves the stack pointer, as far as that is a constant. */
  Int stack_step;
  Step *steps;
  /* Those of an earlier translation serve again. */
  struct Access *accesses;
  /* Each register's bit is one below its slot. */
  UInt instructions, written;
  IRJumpKind ending;
  /* The blocks that samples have seen it go on to, and how often in 255 it was the first. */
  struct Code *successors[2];
  UChar first_share;
  Visit visit;
} Code;

/* For a test of the filter: the record of the latest statement's access, or else a new one. */
struct Access *take_access(void);
Code *code_at(Addr address);
Code *begin_code(Addr address, UInt bytes, Int temporaries);
void decode_statement(const IRStmt *statement, UInt counted);
void end_code(Code *code, const IRSB *block);

/* predictor.c: learns where a branch went, and returns whether it had guessed that. */
Bool predicts(Addr branch, UInt outcome);

/* wrong-path.c */
typedef struct {
  /* None, if the paths stay apart for as long as a core can run ahead. */
  const Code *code;
  /* By either path, before it. */
  UInt written;
} Meeting;

void note_successor(Code *code, Code *next);
/* Where the wrong path from the branch that ends this block joins the right one. */
Meeting meeting_after(const Code *branch, Code *right);

/* pipeline.c */
extern UInt is_sampling;
void begin_sample_if_due(void);
void on_block(Code *code);
void forget_code(const Code *code);
void put_pace(Section *section, ThreadId thread);
void restart_paces(void);

/* steering.c: which loads the core cannot run on behind. */
typedef struct Access {
  /* What is known when it is translated: its flags as a miss, its size, and how far into its block it lies. */
  UShort flags, bytes, instructions;
  /* Its block, if it is the first there. */
  Code *begins;
  struct Access *next;
  /* These two are kept only within a sample. */
  Addr address;
  Bool has_missed;
  /* Of its misses that were followed: how many, the share in 256 that stopped the core, and how far on. */
  UChar followed;
  UShort stop_share, distance;
  UShort credit;
  /* For the model's prefetcher. */
  Int stride;
  Addr earlier_address;
} Access;

void note_followed(Access *access, Bool has_stopped, UInt distance);
/* The instructions after this miss at which the core stops until it is back, or 0 if it does not. */
UInt stopping_distance(Access *access);

/* filter.c */
void on_access(Addr address, UWord origin, Access *access);

#endif
