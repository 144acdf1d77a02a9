#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "bellman/operator.hpp"

namespace phimdp {

/// The matrix I − λP, where P is the Markov chain of a policy and a kernel. It has a row for each owned state, and
/// takes vectors by column. The rows are copied together, so that a product reads no more memory than it must.
class Chain {
 public:
  explicit Chain(const BellmanOperator& bellman);

  /// Takes the operator's last kernel.
  void assemble(const PolicyTable& policy);

  /// The states are handled in these pieces, whatever the number of threads.
  [[nodiscard]] std::size_t piece_count() const { return pieces_.size(); }
  [[nodiscard]] Range states(std::size_t piece) const { return pieces_[piece].states; }
  [[nodiscard]] std::size_t entry_count() const;

  /// The piece's part of y = (I − λP)x. `x` lies in an Array.
  void multiply(std::size_t piece, const double* x, double* y) const;

  /// A forward and a backward Gauss-Seidel sweep on (I − λP)x = b, in place.
  void relax(const double* b, double* x) const;

  /// Calls visit(state, column, entry) for each entry, in the order of the states. Entries may repeat, and then add up.
  template <class Visit>
  void for_each(Visit visit) const {
    for (const Piece& piece : pieces_) {
      for (const std::size_t state : piece.states) {
        const Line& line = lines_[state];
        visit(state, first_column_ + state, line.diagonal);
        for (std::size_t i = 0; i < line.size; ++i) {
          const std::size_t at = line.first + i;
          visit(state, line.window == ModelData::no_run ? piece.columns[at] : line.window + i, -piece.weights[at]);
        }
      }
    }
  }

 private:
  /// One row of the matrix: its diagonal, and λP without that.
  struct Line {
    std::size_t first;  ///< in its piece's arrays
    std::uint32_t size;
    std::uint32_t window;  ///< the first column, if they are consecutive; else `no_run`
    double diagonal;
  };

  struct Piece {
    Range states;
    Array<std::uint32_t> columns;
    Array<double> weights;
  };

  void expect(std::size_t state, const PolicyTable& policy) const;
  void append(Piece& piece, std::size_t state, const PolicyTable& policy);
  [[nodiscard]] static double off_diagonal(const Piece& piece, const Line& line, const double* x);

  const BellmanOperator& bellman_;
  std::size_t first_column_;
  std::vector<Piece> pieces_;
  std::vector<Line> lines_;
};

}  // namespace phimdp
