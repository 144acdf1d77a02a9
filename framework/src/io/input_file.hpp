#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <span>
#include <string>

struct gzFile_s;

namespace phimdp {

/// The bytes of a file, or of standard input for `-`, unpacked if they are gzipped. Throws InputError.
class InputFile {
 public:
  explicit InputFile(const std::filesystem::path& path);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  /// Fills the buffer, or as much of it as there is left, and returns that size.
  std::size_t read(std::span<char> buffer);

  /// How much of the file has been read, from 0 to 1; nothing for a pipe.
  [[nodiscard]] std::optional<double> share_read() const;

  /// For messages.
  [[nodiscard]] const std::string& name() const { return name_; }

 private:
  std::string name_;
  gzFile_s* file_ = nullptr;
  std::size_t size_ = 0;  ///< on the disk, or 0
  std::size_t unpacked_ = 0;
};

/// How messages call a file.
std::string input_name(const std::filesystem::path& path);

/// In lower case, with its dot.
std::string extension_of(const std::filesystem::path& path);

/// Throws the InputError for a read that failed with this `errno`.
[[noreturn]] void fail_to_read(const std::string& name, int error);

}  // namespace phimdp
