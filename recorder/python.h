/*
 * Finds the line of Python that a thread is on, by reading CPython's frames. The recorder and the placing library both
 * include this, so that they agree. It calls nothing but `can_read`, since it runs inside malloc.
 */
#ifndef PYTHON_H
#define PYTHON_H

/* Smaller blocks are too many to look up. */
#define PYTHON_BLOCK_BYTES 4096UL
#define PYTHON_TEXT_BYTES 512
#define PYTHON_FRAMES 64

static int can_read(unsigned long address, unsigned long bytes);

/* Offsets in PyThreadState, a frame, PyCodeObject and a string, from each version's headers. -1 is for none. */
typedef struct {
  short minor, c_frame, frame, previous, code, instruction, owner;
  short bytecode, first_line, file, function, lines, ascii_text, wide_text;
} PythonLayout;

static const PythonLayout PYTHON_LAYOUTS[] = {
    {9, -1, 24, 24, 32, 104, -1, -1, 40, 104, 112, 120, 48, 72},
    {10, -1, 24, 24, 32, 96, -1, -1, 40, 104, 112, 120, 48, 72},
    {11, 56, 8, 48, 32, 56, 69, 184, 72, 112, 120, 136, 48, 72},
    {12, 56, 0, 8, 0, 56, 70, 192, 68, 112, 120, 136, 40, 56},
    {13, -1, 72, 8, 0, 56, 70, 200, 68, 112, 120, 136, 40, 56},
    {14, -1, 72, 8, 0, 56, 74, 208, 68, 112, 120, 136, 40, 56},
};
enum { PY_TYPE = 8, PY_LENGTH = 16, PY_TYPE_NAME = 24, PY_STATE = 32, PY_BYTES = 32, PY_OWNED_BY_INTERPRETER = 3 };

typedef struct {
  char file[PYTHON_TEXT_BYTES];
  unsigned long code;
  int line;
} PythonPlace;

static inline const char *text_after(const char *text, const char *part) {
  for (; *text; text++) {
    int same = 0;
    while (part[same] && text[same] == part[same]) same++;
    if (part[same] == 0) return text + same;
  }
  return 0;
}

/* `minor` points at the digits after "3.". A letter after them marks a build with another layout. */
static inline const PythonLayout *python_layout(const char *minor) {
  int number = 0;
  for (; minor && *minor >= '0' && *minor <= '9'; minor++) number = 10 * number + *minor - '0';
  for (unsigned i = 0; i < sizeof PYTHON_LAYOUTS / sizeof *PYTHON_LAYOUTS; i++)
    if (PYTHON_LAYOUTS[i].minor == number && *minor != 't' && *minor != 'd') return &PYTHON_LAYOUTS[i];
  return 0;
}

static inline unsigned long word_in(unsigned long object, int offset) {
  return object && can_read(object + offset, 8) ? *(unsigned long *)(object + offset) : 0;
}

static inline int is_code(unsigned long object) {
  const char *name = (const char *)word_in(word_in(object, PY_TYPE), PY_TYPE_NAME);
  return name && can_read((unsigned long)name, 5) && name[0] == 'c' && text_after(name, "code") == name + 4 && !name[4];
}

/* In UTF-8. Of a string that is too long, the end. */
static inline void read_python_text(const PythonLayout *layout, unsigned long string, char *out) {
  unsigned long length = word_in(string, PY_LENGTH), state = word_in(string, PY_STATE), width = state >> 2 & 7;
  unsigned long text = string + (state & 64 ? layout->ascii_text : layout->wide_text);
  unsigned long most = (PYTHON_TEXT_BYTES - 1) / (state & 64 ? 1 : 4);
  if (!(state & 32) || !can_read(text, length * width)) length = 0;
  for (unsigned long i = length > most ? length - most : 0; i < length; i++) {
    unsigned letter = width == 1 ? ((unsigned char *)text)[i] : width == 2 ? ((unsigned short *)text)[i] : ((unsigned *)text)[i];
    int more = (letter > 0x7f) + (letter > 0x7ff) + (letter > 0xffff);
    *out++ = more ? (0xff80 >> more) | letter >> 6 * more : letter;
    while (more--) *out++ = 0x80 | (letter >> 6 * more & 63);
  }
  *out = 0;
}

/* The step of the line in one entry of a table of locations, as Objects/locations.md has it since 3.11. */
static inline int step_of_location(const unsigned char *entry, const unsigned char *end) {
  int form = *entry >> 3 & 15;
  if (form != 13 && form != 14) return form == 11 ? 1 : form == 12 ? 2 : 0;
  unsigned number = 0;
  for (int shift = 0; ++entry < end && shift < 30; shift += 6) {
    number |= (*entry & 63) << shift;
    if (!(*entry & 64)) break;
  }
  return number & 1 ? -(int)(number >> 1) : (int)(number >> 1);
}

static inline int line_in(const PythonLayout *layout, unsigned long frame, unsigned long code) {
  unsigned long table = word_in(code, layout->lines), length = word_in(table, PY_LENGTH);
  int line = word_in(code, layout->first_line);
  if (!length || !can_read(table + PY_BYTES, length)) return line;
  const unsigned char *at = (const unsigned char *)table + PY_BYTES, *end = at + length;
  unsigned long instruction = word_in(frame, layout->instruction);
  if (layout->minor == 9)
    for (int left = instruction; at + 1 < end && (left -= at[0]) >= 0; at += 2) line += (signed char)at[1];
  else if (layout->minor == 10)
    for (int left = 2 * (int)instruction; at + 1 < end && left >= 0; left -= at[0], at += 2) line += at[1] == 128 ? 0 : (signed char)at[1];
  else
    for (long left = (long)(instruction - code - layout->bytecode) / 2; at < end && left >= 0; at++) {
      if (!(*at & 128)) continue;
      line += step_of_location(at, end);
      left -= (*at & 7) + 1;
    }
  return line;
}

/* How well the program's owner knows a file. A script with no extension is most often a package's launcher. */
enum { FROZEN, STANDARD, INSTALLED, OWN };

static inline int nearness_of(const char *file) {
  if (*file == 0 || text_after(file, "<frozen ")) return FROZEN;
  if (text_after(file, "-packages/")) return text_after(file, "-packages/numpy/") ? STANDARD : INSTALLED;
  if (text_after(file, "/lib/python3") || text_after(file, "/lib64/python3")) return STANDARD;
  if (*file == '<') return text_after(file, "<string>") || text_after(file, "<stdin>") ? OWN : FROZEN;
  return text_after(file, ".py") ? OWN : INSTALLED;
}

/* Finds the innermost of the frames that the owner knows best. Returns 0 if there is none. */
static inline int find_python_place(const PythonLayout *layout, unsigned long thread, PythonPlace *place) {
  unsigned long frame = word_in(layout->c_frame < 0 ? thread : word_in(thread, layout->c_frame), layout->frame), best = 0;
  int most = FROZEN;
  for (int depth = 0; frame && depth < PYTHON_FRAMES && most < OWN; depth++, frame = word_in(frame, layout->previous)) {
    /* From 3.14, the low bits of a reference are tags. */
    unsigned long code = word_in(frame, layout->code) & ~3UL;
    if ((layout->owner >= 0 && (unsigned char)word_in(frame, layout->owner) >= PY_OWNED_BY_INTERPRETER) || !is_code(code)) continue;
    read_python_text(layout, word_in(code, layout->file), place->file);
    int nearness = nearness_of(place->file);
    if (nearness <= most) continue;
    most = nearness;
    best = frame;
    place->code = code;
  }
  if (!best) return 0;
  if (most < OWN) read_python_text(layout, word_in(place->code, layout->file), place->file);
  place->line = line_in(layout, best, place->code);
  return 1;
}

#endif
