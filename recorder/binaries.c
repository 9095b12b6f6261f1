/* Which binary an address is in. Also keeps from valgrind's reader of ELF what it would stumble on: see room.c for how. */
#include "recorder.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_libcfile.h"

#include <elf.h>
#include <valgrind.h>

typedef struct Image Image;
REAL void __real_vgModuleLocal_img_get(void *into, Image *image, ULong offset, SizeT bytes);
REAL Bool vgModuleLocal_img_valid(Image *image, ULong offset, SizeT bytes);

static Bool read_image(void *into, Image *image, ULong offset, SizeT bytes) {
  if (!vgModuleLocal_img_valid(image, offset, bytes)) return False;
  __real_vgModuleLocal_img_get(into, image, offset, bytes);
  return True;
}

static Bool read_section(Elf64_Shdr *section, Image *image, const Elf64_Ehdr *file, UInt index) {
  return read_image(section, image, file->e_shoff + index * sizeof *section, sizeof *section);
}

static Bool is_named(Image *image, const Elf64_Ehdr *file, const Elf64_Shdr *section, const HChar *start) {
  Elf64_Shdr names;
  HChar name[32];
  SizeT length = VG_(strlen)(start);
  return read_section(&names, image, file, file->e_shstrndx) && read_image(name, image, names.sh_offset + section->sh_name, length) &&
         VG_STREQN(length, name, start);
}

/* Valgrind gives up a whole binary for a section in zstd, and before 3.20 the whole run for clang's DWARF 5. */
static Bool has_unreadable_lines(Image *image, const Elf64_Ehdr *file) {
  Elf64_Shdr section;
  Elf64_Chdr packing;
  for (UInt i = 0; i < file->e_shnum && read_section(&section, image, file, i); i++) {
    Bool is_packed = section.sh_flags & SHF_COMPRESSED && read_image(&packing, image, section.sh_offset, sizeof packing);
    if (is_packed && packing.ch_type != ELFCOMPRESS_ZLIB) return True;
    if (__VALGRIND_MAJOR__ == 3 && __VALGRIND_MINOR__ < 20 && is_named(image, file, &section, ".debug_str_offsets")) return True;
  }
  return False;
}

/* A section with no name is passed over. The symbols and the unwinding tables are still read, and farpage asks addr2line. */
static void hide_if_unreadable(Elf64_Shdr *section, Image *image, ULong offset) {
  Elf64_Ehdr file;
  if (section->sh_type != SHT_PROGBITS || section->sh_flags & SHF_ALLOC || !read_image(&file, image, 0, sizeof file)) return;
  if (offset - file.e_shoff >= file.e_shnum * sizeof *section) return;
  if (is_named(image, &file, section, ".debug_") && has_unreadable_lines(image, &file)) section->sh_name = 0;
}

void __wrap_vgModuleLocal_img_get(void *into, Image *image, ULong offset, SizeT bytes) {
  __real_vgModuleLocal_img_get(into, image, offset, bytes);
  if (bytes == sizeof(Elf64_Shdr)) hide_if_unreadable(into, image, offset);
  /* Valgrind drops the symbols that nm marks "u": inline variables, and the static members of templates. */
  Elf64_Sym *symbol = into;
  if (bytes == sizeof *symbol && symbol->st_info == ELF64_ST_INFO(STB_GNU_UNIQUE, STT_OBJECT))
    symbol->st_info = ELF64_ST_INFO(STB_GLOBAL, STT_OBJECT);
}

static Addr linked_address(const HChar *path, ULong offset) {
  Int descriptor = VG_(fd_open)(path, VKI_O_RDONLY, 0);
  Elf64_Ehdr file = {0};
  Elf64_Phdr part;
  Addr address = offset;
  if (descriptor < 0) return address;
  VG_(read)(descriptor, &file, sizeof file);
  VG_(lseek)(descriptor, file.e_phoff, VKI_SEEK_SET);
  for (UInt i = 0; i < file.e_phnum && VG_(read)(descriptor, &part, sizeof part) == sizeof part; i++)
    if (part.p_type == PT_LOAD && offset - part.p_offset < part.p_filesz) address = part.p_vaddr + offset - part.p_offset;
  VG_(close)(descriptor);
  return address;
}

const DebugInfo *binary_named(const HChar *path, Addr address) {
  const DebugInfo *nearest = NULL;
  for (const DebugInfo *each = VG_(next_DebugInfo)(NULL); each; each = VG_(next_DebugInfo)(each)) {
    Addr bias = VG_(DebugInfo_get_text_bias)(each);
    Bool is_nearer = bias <= address && (nearest == NULL || bias > (Addr)VG_(DebugInfo_get_text_bias)(nearest));
    if (is_nearer && VG_STREQ(VG_(DebugInfo_get_filename)(each), path)) nearest = each;
  }
  return nearest;
}

/* Returns the binary's path, or an empty one. The offset is the address that addr2line and nm know. */
const HChar *binary_at(Addr address, Addr *offset) {
  const DebugInfo *binary = VG_(find_DebugInfo)(VG_(current_DiEpoch)(), address);
  const NSegment *segment = binary ? NULL : VG_(am_find_nsegment)(address);
  const HChar *path = segment ? VG_(am_get_filename)(segment) : NULL;
  if (binary == NULL && path == NULL) VG_(DebugInfo_sect_kind)(&path, address);
  if (binary == NULL && path) binary = binary_named(path, address);
  if (binary) *offset = address - VG_(DebugInfo_get_text_bias)(binary);
  else *offset = path && segment ? linked_address(path, segment->offset + address - segment->start) : address;
  return binary ? VG_(DebugInfo_get_filename)(binary) : path ?: "";
}
