// Weighted sums of the columns that pairs of rows share. See _comparison/pair_sums.py.
// Each pair takes the graphs in their order, so threads change no sum.
#pragma once

#include <algorithm>

#include "shared_columns.hpp"

namespace gpusample {

// With a graph's weight w, a pair's shared columns x, and their total t over the pairs of a cell.
struct PairMoments {
  double wxx, wt, wwt, wwtt;
};

// Every pair is a cell, and so is each row with itself. A cell has two bins: for what it shares in
// the network, and for more.
class EveryPair {
 public:
  // The arrays begin at this row's cell with itself.
  template <class Stop>
  void add_row(i32 row, i32 rows, Span<SharedColumns> graphs, const double* weights,
               const i32* observed, PairMoments* moments, double* bins, Stop& stop) {
    i32* const shared = filled(shared_, graphs.size() * rows, 0);
    for (i64 graph = 0; graph < graphs.size() && !stop(); ++graph) {
      graphs.first[graph].count_later_rows(row, shared + graph * rows);
      shared[graph * rows + row] = graphs.first[graph].degree(row);
    }
    for (i32 first = 0, cells = rows - row; first < cells; first += kTile) {
      const i32 size = smaller(kTile, cells - first);
      // Side by side, for the vector unit.
      double wxx[kTile]{}, wx[kTile]{}, wwx[kTile]{}, wwxx[kTile]{}, equal[kTile]{}, more[kTile]{};
      double own[kTile];
      std::copy_n(observed + first, size, own);
      for (i64 graph = 0; graph < graphs.size(); ++graph) {
        const i32* const counts = shared + graph * rows + row + first;
        const double weight = weights[graph];
        for (i32 at = 0; at < size; ++at) {
          const double x = counts[at], weighted = weight * x;
          wxx[at] += weighted * x;
          wx[at] += weighted;
          wwx[at] += weighted * weight;
          wwxx[at] += weighted * weighted;
          equal[at] += x == own[at] ? weight : 0;
          more[at] += x > own[at] ? weight : 0;
        }
      }
      for (i32 at = 0; at < size; ++at, ++moments) {
        *moments = {moments->wxx + wxx[at], moments->wt + wx[at], moments->wwt + wwx[at],
                    moments->wwtt + wwxx[at]};
        *bins++ += equal[at];
        *bins++ += more[at];
      }
    }
  }

 private:
  static constexpr i32 kTile = 128;
  std::vector<i32> shared_;
};

// Pooled pairs. Rows are numbered class after class.
// A cell is a pair of classes. Each class has those with itself and with later ones that are
// wanted.
struct PairCells {
  const i32* class_of_row;
  const i64* first_row;   // of each class, and one more
  const i64* first_cell;  // likewise
  const i32* partner;     // each cell's later class
  const i32* lowest;      // the number of shared columns in each cell's first bin
  const i64* first_bin;   // of each cell, and one more. Its last bin takes all that is beyond
};

class PooledPairs {
 public:
  void make_room(i64 classes) {
    totals_.make_room(classes);
    cell_with_.resize(static_cast<size_t>(classes), -1);
  }

  template <class Stop>
  void add_class(i64 own, const PairCells& cells, Span<SharedColumns> graphs, const double* weights,
                 PairMoments* moments, double* bins, Stop& stop) {
    i64* const cell_with = cell_with_.data();
    const i64 first = cells.first_cell[own], end = cells.first_cell[own + 1];
    if (first == end) return;
    for (i64 cell = first; cell < end; ++cell) cell_with[cells.partner[cell]] = cell;
    for (const SharedColumns& graph : graphs) {
      const double weight = *weights++;
      const auto add_pairs = [&](auto add_to_total) {
        for (i64 row = cells.first_row[own]; row < cells.first_row[own + 1] && !stop(); ++row) {
          graph.for_later_rows(static_cast<i32>(row), shared_, [&](i32 other, i64 shared) {
            const i32 partner = cells.class_of_row[other];
            const i64 cell = cell_with[partner];
            if (cell < 0) return;
            add_to_total(partner, shared);
            moments[cell].wxx += weight * static_cast<double>(shared * shared);
            const i64 bin = shared - cells.lowest[cell];
            double* const target =
                bins + clamp<i64>(cells.first_bin[cell] + bin, cells.first_bin[cell],
                                  cells.first_bin[cell + 1] - 1);
            *target += weight * (bin >= 0);
          });
        }
      };
      totals_.gather(add_pairs, [&](i32 partner, i64 total) {
        PairMoments& sums = moments[cell_with[partner]];
        const double weighted = weight * static_cast<double>(total);
        sums.wt += weighted;
        sums.wwt += weight * weighted;
        sums.wwtt += weighted * weighted;
      });
    }
    for (i64 cell = first; cell < end; ++cell) cell_with[cells.partner[cell]] = -1;
  }

 private:
  SharedColumns::Scratch shared_;
  SparseCounts totals_;
  std::vector<i64> cell_with_;  // for the class in hand
};

}  // namespace gpusample
