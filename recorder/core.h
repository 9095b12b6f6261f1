/*
 * A model of a core whose loads never miss the filter. It runs on short samples of the program, and learns how many
 * cycles an instruction takes, and which loads decide branches that are then mispredicted.
 */
#ifndef CORE_H
#define CORE_H

#include "recorder.h"

/* decode.c: a block's instructions, as steps from values to values. */
typedef enum { COPY, COMPUTE, DIVIDE, LOAD, STORE, STACK_LOAD, STACK_STORE, BRANCH, JUMP } StepKind;
/* Slot 0 is a constant. The registers come next, and then the block's own values. */
#define SLOTS 1024
#define SOURCES 3

typedef struct {
  UChar kind, cycles;
  /* The instructions that begin with it. */
  UChar instructions;
  UShort result, sources[SOURCES];
  /* The number of its access, its distance from the stack pointer, or the instructions that are counted by its branch. */
  Int operand;
} Step;

typedef struct Code {
  struct Code *next;
  Addr address;
  UInt bytes, length;
  Step *steps;
} Code;

/* The access that the latest statement makes. */
extern UInt access_number;
Code *begin_code(Addr address, UInt bytes, Int temporaries);
void decode_statement(const IRStmt *statement, UInt counted);
void end_code(Code *code, const IRSB *block);

/* predictor.c: learns where a branch went, and returns whether it had guessed that. */
Bool predicts(Addr branch, UInt outcome);

/* pipeline.c */
/* Every block that starts at this count of instructions or later calls `on_block`. */
extern ULong next_sample;
extern Bool is_sampling;
void on_block(const Code *code, Addr stack_pointer);
void forget_code(const Code *code);
void put_pace(Section *section, ThreadId thread);
void restart_paces(void);

/* steering.c: which loads the core cannot run on behind. */
#define ACCESSES (1 << 18)

typedef struct {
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

extern Access accesses[ACCESSES];
void note_followed(Access *access, Bool has_stopped, UInt distance);
/* The instructions after this miss at which the core stops until it is back, or 0 if it does not. */
UInt stopping_distance(Access *access);

#endif
