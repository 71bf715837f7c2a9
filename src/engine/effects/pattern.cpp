#include "engine/effects/pattern.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "engine/base/watch.h"

namespace recapture {
namespace {

using Lists = std::vector<std::vector<int>>;

// The coefficients of each track; of each stratum, if its tracks share their unmarked animals.
Lists cliques_of(const Model& model) {
  const Design& design = model.design;
  const SlopeRows& rows = design.slopes;
  const int together = model.describes_unmarked() ? design.cohorts : 1;
  Lists cliques(design.strata * design.cohorts / together);
  std::vector<int> cell_seen_in(design.cells.size(), -1);
  std::vector<int> seen_in(design.coefficients, -1);
  for (int track = 0; track < design.strata * design.cohorts; ++track) {
    const int clique = track / together;
    for (const int position : design.positions_on(track)) {
      const int* members = design.slots_at(position, 0);
      for (int slot = 0; slot < design.slots; ++slot) {
        const int index = design.cell_of_member[members[slot]];
        if (std::exchange(cell_seen_in[index], clique) == clique) continue;
        const Cell& cell = design.cells[index];
        for (int i = rows.start[cell.first_slope]; i < rows.start[cell.slope_of(cell.width)]; ++i) {
          const int column = rows.column[i];
          if (std::exchange(seen_in[column], clique) != clique) cliques[clique].push_back(column);
        }
      }
    }
  }
  return cliques;
}

}  // namespace

Sparse hessian_pattern(const Model& model) {
  const int size = model.design.coefficients;
  const Lists cliques = cliques_of(model);
  std::vector<std::vector<const std::vector<int>*>> holding(size);
  for (const std::vector<int>& clique : cliques) {
    for (const int column : clique) holding[column].push_back(&clique);
  }
  Sparse pattern(size, size);
  std::vector<int> seen_with(size, -1);
  std::vector<int> rows;
  for (int column = 0; column < size; ++column) {
    rows.clear();
    for (const std::vector<int>* clique : holding[column]) {
      for (const int row : *clique) {
        if (std::exchange(seen_with[row], column) != column) rows.push_back(row);
      }
      Watch::poll(static_cast<double>(clique->size()) / 10.0);
    }
    std::sort(rows.begin(), rows.end());
    pattern.startVec(column);
    for (const int row : rows) pattern.insertBack(row, column) = 0.0;
  }
  pattern.finalize();
  return pattern;
}

}  // namespace recapture
