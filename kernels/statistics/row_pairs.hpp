// Sums over the pairs of rows that share a column, pooled by the classes of the two rows.
// Rows are numbered class after class. See _results/pair_sums.py.
#pragma once

#include <utility>

#include "adjacency.hpp"
#include "bits.hpp"

namespace gpusample {

// Counts for some of many places. It is cleared in the time that it took to fill.
class SparseCounts {
 public:
  void make_room(i64 places) {
    counts_.resize(static_cast<size_t>(places));
    touched_.resize(static_cast<size_t>(places) + 1);
  }

  // `fill(add)` calls add(place, amount). Then visit(place, count) is called for each of those.
  template <class Fill, class Visit>
  void gather(Fill fill, Visit visit) {
    i64* const counts = counts_.data();
    i32 *const first = touched_.data(), *last = first;
    fill([&](i32 place, i64 amount) {
      *last = place;
      last += counts[place] == 0;
      counts[place] += amount;
    });
    for (const i32 place : Span<i32>{first, last}) visit(place, std::exchange(counts[place], 0));
  }

 private:
  std::vector<i64> counts_;
  std::vector<i32> touched_;
};

// One matrix, as lists; or as bits, if it is so dense that those are quicker.
class SharedColumns {
 public:
  void load(EdgeList edges, Span<i32> row_numbers, i32 nodes) {
    rows_ = static_cast<i32>(row_numbers.size());
    columns_of_.build(rows_, edges, [&](Edge edge, auto add) {
      add(row_numbers.first[edge.hub], edge.neighbour - rows_);
    });
    std::vector<Edge> by_row;
    by_row.reserve(static_cast<size_t>(edges.size()));
    for (i32 row = 0; row < rows_; ++row) {
      for (const i32 column : columns_of_[row]) by_row.push_back({row, column});
    }
    rows_of_.build(nodes - rows_, {by_row.data(), by_row.data() + by_row.size()},
                   [](Edge edge, auto add) { add(edge.neighbour, edge.hub); });

    double steps = 0;
    for (i32 column = 0; column < nodes - rows_; ++column)
      steps += static_cast<double>(rows_of_[column].size() * rows_of_[column].size());
    const i64 width = (nodes - rows_) / Bits::kBits + 1;
    width_ = steps > static_cast<double>(Bits::kWords * width * rows_) * rows_ ? width : 0;
    Bits* const bits = filled(bits_, rows_ * width_, Bits{});
    if (width_ == 0) return;
    for (const Edge edge : by_row)
      bits[edge.hub * width_ + edge.neighbour / Bits::kBits].insert(edge.neighbour % Bits::kBits);
  }

  // Calls visit(other, shared) for each row of a higher number that shares a column with this one.
  template <class Visit>
  void for_later_rows(i32 row, SparseCounts& scratch, Visit visit) const {
    if (width_ == 0) {
      const auto two_steps = [&](auto add) {
        for (const i32 column : columns_of_[row]) {
          // The list falls, and has this row in it.
          for (const i32* other = rows_of_[column].first; *other > row; ++other) add(*other, 1);
        }
      };
      return scratch.gather(two_steps, visit);
    }
    const Bits* const own = bits_.data() + row * width_;
    for (i32 other = row + 1; other < rows_; ++other) {
      const Bits* const theirs = bits_.data() + other * width_;
      i64 shared = 0;
      for (i64 at = 0; at < width_; ++at) shared += (own[at] & theirs[at]).count();
      if (shared > 0) visit(other, shared);
    }
  }

 private:
  i32 rows_ = 0;
  i64 width_ = 0;
  Adjacency<> columns_of_, rows_of_;
  std::vector<Bits> bits_;
};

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

// With a graph's weight w, a pair's shared columns x, and their total t over the cell's pairs.
struct PairMoments {
  double wxx, wt, wwt, wwtt;
};

class PairAdder {
 public:
  void make_room(i64 rows, i64 classes) {
    shared_.make_room(rows);
    totals_.make_room(classes);
    cell_with_.resize(static_cast<size_t>(classes), -1);
  }

  // Each cell takes the graphs in their order, so threads change no sum.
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
                bins + clamped<i64>(cells.first_bin[cell] + bin, cells.first_bin[cell],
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
  SparseCounts shared_, totals_;
  std::vector<i64> cell_with_;  // for the class in hand
};

}  // namespace gpusample
