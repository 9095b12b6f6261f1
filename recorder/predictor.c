/* Tables that are tagged by ever longer histories, as in Seznec's ITTAGE. The longest that knows the branch guesses. */
#include "core.h"

#define TABLES 6
#define ENTRIES 8192
#define HISTORY 256
#define MIXER 0x9e3779b97f4a7c15ULL
#define SUREST 3

static const UInt LENGTHS[TABLES] = {0, 3, 8, 20, 50, 128};

typedef struct {
  UInt outcome;
  UShort tag;
  UChar confidence;
  Bool is_useful;
} Entry;

static Entry tables[TABLES][ENTRIES];
/* A rolling hash after each of the latest branches. Any two give the hash of those between them. */
static ULong hashes[HISTORY], powers[TABLES];
static UInt branches;

static void remember(Addr branch, UInt outcome) {
  ULong hash = hashes[branches++ % HISTORY];
  hashes[branches % HISTORY] = hash * MIXER + ((branch * MIXER + outcome) * MIXER >> 24);
}

static void find_powers(void) {
  for (UInt table = 0; table < TABLES; table++) {
    powers[table] = 1;
    for (UInt i = 0; i < LENGTHS[table]; i++) powers[table] *= MIXER;
  }
}

static void train(Entry *entry, UInt outcome) {
  if (entry->outcome == outcome) entry->confidence += entry->confidence < SUREST;
  else if (entry->confidence > 0) entry->confidence--;
  else entry->outcome = outcome;
}

Bool predicts(Addr branch, UInt outcome) {
  Entry *entries[TABLES];
  UShort tags[TABLES];
  Int longest = -1, guesser = -1;
  if (powers[0] == 0) find_powers();
  for (Int table = 0; table < TABLES; table++) {
    ULong history = hashes[branches % HISTORY] - hashes[(branches - LENGTHS[table]) % HISTORY] * powers[table];
    ULong key = (history + branch) * MIXER;
    entries[table] = &tables[table][(key >> 48) % ENTRIES];
    tags[table] = key >> 32;
    if (entries[table]->tag != tags[table]) continue;
    longest = table;
    /* An entry that is new may be mere noise. */
    if (guesser < 0 || entries[table]->confidence > 0) guesser = table;
  }
  remember(branch, outcome);
  /* A branch that no sample has met before has very likely been met outside of them. */
  if (longest < 0) {
    *entries[0] = (Entry){outcome, tags[0], 1, False};
    return True;
  }
  Bool is_right = entries[guesser]->outcome == outcome, was_known = entries[longest]->outcome == outcome;
  entries[longest]->is_useful = was_known;
  train(entries[longest], outcome);
  if (guesser != longest) train(entries[guesser], outcome);
  for (Int table = longest + 1; !is_right && !was_known && table < TABLES; table++) {
    Bool is_free = !entries[table]->is_useful;
    entries[table]->is_useful = False;
    if (!is_free) continue;
    *entries[table] = (Entry){outcome, tags[table], 0, False};
    break;
  }
  return is_right;
}
