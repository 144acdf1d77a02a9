#pragma once

#include <cstdint>
#include <initializer_list>
#include <span>
#include <string_view>

#include "model/label_text.hpp"
#include "model/labels.hpp"
#include "model/text_index.hpp"

namespace phimdp {

/// Gives labels provisional codes while a table is read, and their final numbers once all are known.
class LabelCollector {
 public:
  /// The label is trimmed and not empty. A plain integer is its own code, and needs no look-up.
  std::uint32_t code(const Label& label) {
    return label.integer != Label::no_integer ? label.integer : first_text + texts_.add(label.text);
  }

  /// Sorts the labels whose codes occur in these lists, and replaces each code by its label's number.
  Labels number(std::initializer_list<std::span<std::uint32_t>> lists);

 private:
  static constexpr std::uint32_t first_text = 1U << 30;

  TextIndex texts_;
};

}  // namespace phimdp
