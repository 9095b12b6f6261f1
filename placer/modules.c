/* The binaries that are loaded, and which of the plan's each one is. */
#include "placer.h"

#include <stdio.h>
#include <sys/auxv.h>

#define MOST_ID_BYTES 32

Module *modules;
static bool is_starting, has_rebuilt;

static bool begins(const char *text, const char *start) { return strncmp(text, start, strlen(start)) == 0; }

/* A plan names no frame in these, so it holds with other versions of them. They are RUNTIME_BINARY of naming.ts. */
static bool is_runtime(const char *name) {
  static const char *const STEMS[] = {"ld", "libc", "libpthread", "libstdc++", "libc++", "libc++abi", "libgcc_s", "libgomp", "libgfortran", "libstd", "libfarpage"};
  size_t length = strcspn(name, "-.");
  for (size_t i = 0; i < COUNT(STEMS); i++)
    if (name[length] && length == strlen(STEMS[i]) && begins(name, STEMS[i])) return true;
  return name[length] && begins(name, "lib") && memmem(name, length, "malloc", strlen("malloc"));
}

static void read_build_id(Module *module, const ElfW(Phdr) * segment) {
  size_t step = segment->p_align == 8 ? 8 : 4;
  const uint8_t *notes = (const uint8_t *)(module->bias + segment->p_vaddr);
  for (size_t at = 0; at + sizeof(ElfW(Nhdr)) + 4 <= segment->p_filesz;) {
    const ElfW(Nhdr) *note = (const void *)(notes + at);
    size_t start = ROUND_UP(at + sizeof *note + note->n_namesz, step);
    if (note->n_type == NT_GNU_BUILD_ID && memcmp(note + 1, "GNU", 4) == 0)
      for (size_t i = 0; i < note->n_descsz && i < MOST_ID_BYTES; i++) snprintf(module->identity + 2 * i, 3, "%02x", notes[start + i]);
    at = ROUND_UP(start + note->n_descsz, step);
  }
}

static void sum_code(Module *module) {
  uint32_t table[256], sum = ~0U;
  for (uint32_t byte = 0; byte < 256; byte++) {
    table[byte] = byte;
    for (int bit = 0; bit < 8; bit++) table[byte] = table[byte] >> 1 ^ (table[byte] & 1 ? 0xedb88320 : 0);
  }
  for (const ElfW(Phdr) *segment = module->segments; segment < module->segments + module->segment_count; segment++) {
    if (segment->p_type != PT_LOAD || (segment->p_flags & (PF_X | PF_R)) != (PF_X | PF_R)) continue;
    const uint8_t *code = (const uint8_t *)(module->bias + segment->p_vaddr);
    for (size_t i = 0; i < segment->p_filesz; i++) sum = table[(sum ^ code[i]) & 255] ^ sum >> 8;
  }
  snprintf(module->identity, sizeof module->identity, "crc%08x", ~sum);
}

/* Less a library's version, and less what tells two binaries of one name apart in a plan. */
static size_t stem_length(const char *name) { return strstr(name, ".so") ? (size_t)(strstr(name, ".so") - name) : strcspn(name, "~"); }

static void identify(Module *module) {
  bool is_named = false;
  for (const Binary *binary = binaries; binary; binary = binary->next) {
    if (module->identity[0] == 0 && begins(binary->identity, "crc")) sum_code(module);
    if (strcmp(binary->identity, module->identity) == 0) module->binary = binary;
    size_t length = stem_length(binary->name);
    is_named |= length == stem_length(module->name) && strncmp(binary->name, module->name, length) == 0;
  }
  /* Another program may well use another build of the same library. */
  const Module *program = module;
  while (program->next) program = program->next;
  if (!is_named || module->binary || (program != module && program->binary == NULL)) return;
  if (is_starting || getenv("FARPAGE_STRICT")) say_unplaced("%s has been rebuilt since it was profiled, and needs a new profile", module->name);
  else say("%s has been rebuilt since it was profiled, so its objects are unplaced: profile it again", module->name);
  has_rebuilt = true;
}

static const char *kept_name(const char *path) {
  char own[PAGE] = "";
  if (modules == NULL) path = readlink("/proc/self/exe", own, sizeof own - 1) > 0 ? own : program_invocation_name;
  char *name = keep(strlen(base_name(path)) + 1);
  return name ? strcpy(name, base_name(path)) : "";
}

/* The loader calls this under its lock. */
static int note_module(struct dl_phdr_info *info, size_t size, void *unused) {
  Module found = {.next = modules, .bias = info->dlpi_addr, .start = UINTPTR_MAX, .segments = info->dlpi_phdr, .segment_count = info->dlpi_phnum};
  static unsigned long long removals;
  if (info->dlpi_subs != removals)
    for (Module *module = modules; module; module = module->next) module->is_loaded = module->is_lasting;
  removals = info->dlpi_subs;
  for (const ElfW(Phdr) *segment = found.segments; segment < found.segments + found.segment_count; segment++) {
    uintptr_t start = found.bias + segment->p_vaddr;
    if (segment->p_type == PT_NOTE) read_build_id(&found, segment);
    if (segment->p_type == PT_GNU_EH_FRAME) found.unwind_table = (const uint8_t *)start;
    if (segment->p_type == PT_LOAD && start < found.start) found.start = start;
    if (segment->p_type == PT_LOAD && start + segment->p_memsz > found.end) found.end = start + segment->p_memsz;
  }
  for (Module *module = modules; module; module = module->next) {
    if (module->start != found.start || module->end != found.end || module->unwind_table != found.unwind_table) continue;
    if (!module->is_lasting && strcmp(module->name, base_name(info->dlpi_name)) != 0) continue;
    module->segments = found.segments;
    module->is_loaded = true;
    return 0;
  }
  Module *module = keep(sizeof *module);
  if (module == NULL) return 1;
  found.name = kept_name(info->dlpi_name);
  found.is_runtime = is_runtime(found.name);
  found.is_loader = found.bias != 0 && found.bias == getauxval(AT_BASE);
  found.is_lasting = is_starting;
  found.is_loaded = true;
  *module = found;
  identify(module);
  WRITE(modules, module);
  return 0;
}

void refresh_modules(void) { dl_iterate_phdr(note_module, NULL); }

/* Returns the program itself. */
const Module *first_modules(bool *is_any_rebuilt) {
  is_starting = true;
  refresh_modules();
  is_starting = false;
  *is_any_rebuilt = has_rebuilt;
  const Module *program = modules;
  while (program && program->next) program = program->next;
  return program;
}

static const Module *known_at(uintptr_t address) {
  const Module *module = READ(modules);
  while (module && !(module->is_loaded && module->start <= address && address < module->end)) module = module->next;
  return module;
}

/* The loader is asked only about what came with dlopen, since its lock may be stuck in the child of a fork. */
const Module *module_at(uintptr_t address) {
  const Module *module = known_at(address);
  if (module && module->is_lasting) return module;
  refresh_modules();
  return known_at(address);
}
