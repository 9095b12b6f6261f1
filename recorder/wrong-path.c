/* Where a core goes after a branch that it has mispredicted. The recording never runs that path, so it is guessed from others. */
#include "core.h"

#define WHOLE 255
#define REMEMBERED 8
/* A path is followed for so many instructions, and so many calls deep. */
#define REACH 128
#define DEEPEST 8
/* Of the registers that a function writes, its caller uses only the result. */
#define RESULT_REGISTER 1

typedef struct {
  Code *at, *returns[DEEPEST];
  UInt calls, instructions, written;
} Walk;

void note_successor(Code *code, Code *next) {
  if (next != code->successors[0] && next != code->successors[1]) code->successors[code->first_share > WHOLE / 2] = next;
  code->first_share += ((next == code->successors[0] ? WHOLE : 0) - code->first_share) / REMEMBERED;
}

static Code *likely_successor(const Code *code) {
  static UInt luck;
  luck = luck * 1664525 + 1013904223;
  UInt choice = luck >> 24 >= code->first_share;
  return code->successors[choice] ?: code->successors[!choice];
}

static void advance(Walk *walk) {
  const Code *code = walk->at;
  walk->written |= code->written & (walk->calls > 0 ? RESULT_REGISTER : ~0U);
  walk->instructions += VG_MAX(code->instructions, 1);
  if (code->ending == Ijk_Call && walk->calls < DEEPEST) walk->returns[walk->calls++] = code_at(code->address + code->bytes);
  walk->at = code->ending == Ijk_Ret && walk->calls > 0 ? walk->returns[--walk->calls] : likely_successor(code);
}

Meeting meeting_after(const Code *branch, Code *right) {
  static UInt number;
  number++;
  for (Walk wrong = {.at = branch->successors[branch->successors[0] == right]}; wrong.at && wrong.instructions < REACH; advance(&wrong))
    if (wrong.at->visit.number != number) wrong.at->visit = (Visit){number, wrong.instructions, wrong.written};
  /* In a loop, each path soon passes the other's blocks too. They meet where the two together have gone least far. */
  Meeting meeting = {0};
  UInt least = REACH;
  for (Walk walk = {.at = right}; walk.at && walk.instructions < least; advance(&walk)) {
    const Visit *visit = &walk.at->visit;
    if (visit->number != number || walk.instructions + visit->instructions >= least) continue;
    least = walk.instructions + visit->instructions;
    meeting = (Meeting){walk.at, walk.written | visit->written};
  }
  return meeting;
}
