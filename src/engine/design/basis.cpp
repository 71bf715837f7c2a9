#include "engine/design/basis.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/base/watch.h"

namespace recapture {
namespace {

struct Nonzero {
  int row;
  double value;
};
// Sorted by row. Below the matrix stands an identity, which records what is done to the columns.
using Column = std::vector<Nonzero>;

// Gauss-Jordan elimination by columns, in their order, so that the earliest are kept.
class Elimination {
 public:
  explicit Elimination(const Sparse& matrix)
      : height_(static_cast<int>(matrix.rows())), columns_(matrix.cols()), in_row_(height_, 0) {
    for (int j = 0; j < matrix.cols(); ++j) {
      for (Sparse::InnerIterator it(matrix, j); it; ++it) {
        if (it.value() == 0.0) continue;
        columns_[j].push_back({static_cast<int>(it.row()), it.value()});
        ++in_row_[it.row()];
      }
      sizes_.push_back(largest(columns_[j]));
      if (!columns_[j].empty()) live_.push_back(j);
      columns_[j].push_back({height_ + j, 1.0});
    }
  }

  // The column's anchor, or -1 if nothing is left of it.
  int eliminate(int j) {
    Column& column = columns_[j];
    const double size = largest(column);
    if (!(size > 1e-10 * sizes_[j])) {
      live_.erase(std::remove(live_.begin(), live_.end(), j), live_.end());
      return -1;
    }
    const Nonzero pivot = pivot_of(column, size);
    for (Nonzero& entry : column) entry.value /= pivot.value;
    for (const int other : live_) {
      const double factor = other == j ? 0.0 : at(columns_[other], pivot.row);
      if (factor != 0.0) subtract(columns_[other], factor, column);
    }
    Watch::poll(static_cast<double>(live_.size()));
    return pivot.row;
  }

  // Some of the columns, from row `first` on.
  Sparse part(const std::vector<int>& chosen, int first, int rows, double negligible) const {
    const auto count = static_cast<Eigen::Index>(chosen.size());
    return column_by_column(rows, count, [&](Eigen::Index k, auto add) {
      for (const Nonzero& entry : columns_[chosen[k]]) {
        const bool inside = entry.row >= first && entry.row < first + rows;
        if (!inside || std::abs(entry.value) <= negligible) continue;
        add(entry.row - first, entry.value);
      }
    });
  }

 private:
  double largest(const Column& column) const {
    double size = 0.0;
    for (const Nonzero& entry : column) {
      if (entry.row < height_) size = std::max(size, std::abs(entry.value));
    }
    return size;
  }

  static double at(const Column& column, int row) {
    const auto found = std::partition_point(column.begin(), column.end(),
                                            [=](const Nonzero& entry) { return entry.row < row; });
    return found != column.end() && found->row == row ? found->value : 0.0;
  }

  // Of the largest entries, the one whose row disturbs fewest columns (Markowitz 1957). Taking the
  // last of those gives the levels of an additive factor one partner in common.
  Nonzero pivot_of(const Column& column, double size) const {
    Nonzero best{-1, 0.0};
    for (const Nonzero& entry : column) {
      if (entry.row >= height_ || std::abs(entry.value) < 0.99 * size) continue;
      if (best.row < 0 || in_row_[entry.row] <= in_row_[best.row]) best = entry;
    }
    return best;
  }

  void subtract(Column& target, double factor, const Column& source) {
    merged_.clear();
    auto own = target.begin();
    for (const Nonzero& entry : source) {
      for (; own != target.end() && own->row < entry.row; ++own) merged_.push_back(*own);
      const bool shared = own != target.end() && own->row == entry.row;
      const double before = shared ? (own++)->value : 0.0;
      const double after = before - factor * entry.value;
      const bool stays = std::abs(after) > 1e-14 * std::abs(before);
      if (stays) merged_.push_back({entry.row, after});
      if (entry.row < height_) in_row_[entry.row] += (stays ? 1 : 0) - (shared ? 1 : 0);
    }
    merged_.insert(merged_.end(), own, target.end());
    target = merged_;
    Watch::poll(static_cast<double>(target.size()));
  }

  int height_;
  std::vector<Column> columns_;
  std::vector<double> sizes_;  // of the columns as they came
  std::vector<int> live_;      // the columns that are not yet known to be empty
  std::vector<int> in_row_;
  Column merged_;
};

}  // namespace

Basis basis_of(const Sparse& matrix, int most) {
  const int height = static_cast<int>(matrix.rows());
  const int width = static_cast<int>(matrix.cols());
  Elimination elimination(matrix);
  Basis basis;
  std::vector<int> dropped;
  for (int j = 0; j < width; ++j) {
    const int anchor = Sparse::InnerIterator(matrix, j) ? elimination.eliminate(j) : -1;
    (anchor < 0 ? dropped : basis.kept).push_back(j);
    if (anchor >= 0) basis.anchors.push_back(anchor);
    if (static_cast<int>(basis.kept.size()) > most) return basis;
  }
  basis.rows = elimination.part(basis.kept, 0, height, 1e-11);
  basis.to_working = elimination.part(basis.kept, height, width, 0.0);
  basis.to_nothing = elimination.part(dropped, height, width, 0.0);
  return basis;
}

}  // namespace recapture
