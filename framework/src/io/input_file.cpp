#include "io/input_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <new>
#include <system_error>

#include "phimdp/error.hpp"
#include "text/characters.hpp"

namespace phimdp {

std::string input_name(const std::filesystem::path& path) { return path == "-" ? "standard input" : path.string(); }

std::string extension_of(const std::filesystem::path& path) {
  std::string extension = path.extension().string();
  for (char& c : extension) c = to_lower(c);
  return extension;
}

void fail_to_read(const std::string& name, int error) {
  if (error == ENOENT) throw InputError(name, "there is no such file", "Check the path and its spelling.");
  if (error == EISDIR) throw InputError(name, "this is a folder", "Name a file.");
  throw InputError(name, "cannot read the file: " + std::generic_category().message(error),
                   "Check the path and the file's permissions.");
}

InputFile::InputFile(const std::filesystem::path& path) : name_(input_name(path)) {
  const int descriptor =
      path == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) fail_to_read(name_, errno);
  if (struct stat status{}; ::fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode)) {
    size_ = static_cast<std::size_t>(status.st_size);
  }
  file_ = gzdopen(descriptor, "rb");
  if (file_ == nullptr) {
    ::close(descriptor);
    throw std::bad_alloc();
  }
  gzbuffer(file_, 1 << 15);
}

InputFile::~InputFile() { gzclose(file_); }

std::optional<double> InputFile::share_read() const {
  const z_off_t offset = gzoffset(file_);
  if (size_ == 0 || offset <= 0) return std::nullopt;
  return static_cast<double>(offset) / static_cast<double>(size_);
}

std::size_t InputFile::read(std::span<char> buffer) {
  const std::size_t size = gzfread(buffer.data(), 1, buffer.size(), file_);
  int status = Z_OK;
  gzerror(file_, &status);
  if (status == Z_ERRNO) fail_to_read(name_, errno);
  if (status == Z_MEM_ERROR) throw std::bad_alloc();
  if (status != Z_OK) {
    throw InputError(name_, status == Z_BUF_ERROR ? "the gzip data is cut short" : "the gzip data is damaged",
                     "Copy or compress the file again.");
  }

  // A pipe has no offset, and what it delivers is the sender's affair.
  constexpr std::size_t always_allowed = std::size_t{256} << 20;
  constexpr std::size_t largest_ratio = 200;
  unpacked_ += size;
  if (unpacked_ > always_allowed && gzdirect(file_) == 0) {
    const z_off_t packed = gzoffset(file_);
    if (packed > 0 && unpacked_ / largest_ratio > static_cast<std::size_t>(packed)) {
      throw InputError(name_, fmt::format("the file unpacks to over 256 MiB and over {} times its size", largest_ratio),
                       "If that is right, unpack it with gunzip first.");
    }
  }
  return size;
}

}  // namespace phimdp
