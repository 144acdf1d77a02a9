#include "registry/elf.hpp"

#include <fmt/format.h>
#include <link.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <fstream>
#include <stdexcept>
#include <system_error>
#include <vector>

namespace phimdp {
namespace {

using Segment = ElfW(Phdr);

class ElfFile {
 public:
  explicit ElfFile(const std::filesystem::path& file) : stream_(file, std::ios::binary) {
    if (!stream_) throw std::runtime_error("it cannot be read: " + std::generic_category().message(errno));
    size_ = std::filesystem::file_size(file);
  }

  [[nodiscard]] std::uint64_t size() const { return size_; }

  void require(std::uint64_t offset, std::uint64_t bytes) const {
    if (offset > size_ || bytes > size_ - offset) {
      throw std::runtime_error(fmt::format("it is truncated, to {} bytes; build or copy it again", size_));
    }
  }

  template <class T>
  std::vector<T> read(std::uint64_t offset, std::uint64_t count) {
    require(offset, count * sizeof(T));
    std::vector<T> items(count);
    stream_.seekg(static_cast<std::streamoff>(offset));
    stream_.read(reinterpret_cast<char*>(items.data()), static_cast<std::streamsize>(count * sizeof(T)));
    if (!stream_) throw std::runtime_error("it cannot be read to its end");
    return items;
  }

 private:
  std::ifstream stream_;
  std::uint64_t size_ = 0;
};

std::vector<Segment> read_segments(ElfFile& elf) {
  const auto magic = elf.read<char>(0, std::clamp<std::uint64_t>(elf.size(), 1, SELFMAG));
  if (!std::equal(magic.begin(), magic.end(), ELFMAG)) throw std::runtime_error("it is not a shared library");

  const auto header = elf.read<ElfW(Ehdr)>(0, 1).front();
  if (header.e_type != ET_DYN || header.e_phentsize != sizeof(Segment)) {
    throw std::runtime_error("it is not a shared library for this machine");
  }
  auto segments = elf.read<Segment>(header.e_phoff, header.e_phnum);
  for (const Segment& segment : segments) elf.require(segment.p_offset, segment.p_filesz);
  elf.require(header.e_shoff, std::uint64_t{header.e_shnum} * header.e_shentsize);
  return segments;
}

/// The names of all that the library exports or imports, each ended by a null.
std::vector<char> read_dynamic_names(ElfFile& elf, const std::vector<Segment>& segments) {
  const auto dynamic = std::ranges::find(segments, PT_DYNAMIC, &Segment::p_type);
  if (dynamic == segments.end()) return {};
  std::uint64_t address = 0;
  std::uint64_t bytes = 0;
  for (const auto& tag : elf.read<ElfW(Dyn)>(dynamic->p_offset, dynamic->p_filesz / sizeof(ElfW(Dyn)))) {
    if (tag.d_tag == DT_STRTAB) address = tag.d_un.d_ptr;
    if (tag.d_tag == DT_STRSZ) bytes = tag.d_un.d_val;
  }
  for (const Segment& segment : segments) {
    if (segment.p_type == PT_LOAD && address >= segment.p_vaddr && address - segment.p_vaddr < segment.p_filesz) {
      return elf.read<char>(segment.p_offset + (address - segment.p_vaddr), bytes);
    }
  }
  return {};
}

}  // namespace

void require_library_with(const std::filesystem::path& file, std::string_view symbol) {
  if (!std::filesystem::is_regular_file(file)) throw std::runtime_error("it is not a regular file, nor a link to one");
  ElfFile elf(file);
  const std::vector<char> names = read_dynamic_names(elf, read_segments(elf));
  if (std::string_view(names.data(), names.size()).find(std::string(symbol) + '\0') == std::string_view::npos) {
    throw std::runtime_error(fmt::format("it is no phimdp plugin, as it lacks the symbol {}", symbol));
  }
}

}  // namespace phimdp
