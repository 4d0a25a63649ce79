// The columns that a row of a matrix shares with each later row.
#pragma once

#include <utility>

#include "adjacency.hpp"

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

// One matrix. A column is a list of rows; or if it is full enough, a byte for each row, since the
// vector unit adds many of those at once.
class SharedColumns {
 public:
  struct Scratch {
    SparseCounts few;
    std::vector<i32> all;
  };

  void load(EdgeList edges, Span<i32> row_numbers, i32 nodes) {
    rows_ = static_cast<i32>(row_numbers.size());
    std::vector<i64> sizes(static_cast<size_t>(nodes)), starts(sizes.size(), -1);
    for (const Edge edge : edges) ++sizes.data()[edge.neighbour];
    i64 full = 0;
    for (size_t column = 0; column < sizes.size(); ++column) {
      if (sizes[column] > 16 + rows_ / 16) starts[column] = full++ * rows_;
    }
    u8* const marks = filled<u8>(marks_, full * rows_ + kTile, 0);
    full_columns_of_.build(rows_, edges, [&](Edge edge, auto add) {
      const i64 start = starts.data()[edge.neighbour];
      if (start < 0) return;
      marks[start + row_numbers.first[edge.hub]] = 1;
      add(row_numbers.first[edge.hub], start);
    });
    columns_of_.build(rows_, edges, [&](Edge edge, auto add) {
      if (starts.data()[edge.neighbour] < 0)
        add(row_numbers.first[edge.hub], edge.neighbour - rows_);
    });
    std::vector<Edge> by_row;
    for (i32 row = 0; row < rows_; ++row) {
      for (const i32 column : columns_of_[row]) by_row.push_back({row, column});
    }
    rows_of_.build(nodes - rows_, {by_row.data(), by_row.data() + by_row.size()},
                   [](Edge edge, auto add) { add(edge.neighbour, edge.hub); });
  }

  i32 degree(i32 row) const {
    return static_cast<i32>(columns_of_[row].size() + full_columns_of_[row].size());
  }

  // Calls visit(other, shared) for each row of a higher number that shares a column with this one.
  template <class Visit>
  void for_later_rows(i32 row, Scratch& scratch, Visit visit) const {
    if (full_columns_of_[row].size() == 0) {
      scratch.few.make_room(rows_);
      return scratch.few.gather(
          [&](auto add) { two_steps(row, [&](i32 other) { add(other, 1); }); }, visit);
    }
    i32* const shared = filled(scratch.all, rows_, 0);
    count_later_rows(row, shared);
    for (i32 other = row + 1; other < rows_; ++other) {
      if (shared[other] > 0) visit(other, shared[other]);
    }
  }

  // The same, into an array of zeros with a place for every row.
  void count_later_rows(i32 row, i32* shared) const {
    two_steps(row, [&](i32 other) { ++shared[other]; });
    const Span<i64> full = full_columns_of_[row];
    for (i64 done = 0; done < full.size(); done += kMostInAByte) {
      const Span<i64> some{full.first + done,
                           full.first + smaller(done + kMostInAByte, full.size())};
      for (i32 first = row + 1; first < rows_; first += kTile) {
        // Eight one-byte sums share a word. None grows large enough to carry into the next.
        u64 words[kTile / 8]{};
        for (const i64 start : some) {
          for (i32 at = 0; at < kTile / 8; ++at) {
            u64 marks;
            memcpy(&marks, marks_.data() + start + first + 8 * at, 8);
            words[at] += marks;
          }
        }
        u8 sums[kTile];
        memcpy(sums, words, kTile);
        for (i32 at = 0, size = smaller(kTile, rows_ - first); at < size; ++at)
          shared[first + at] += sums[at];
      }
    }
  }

 private:
  using u8 = unsigned char;
  static constexpr i64 kMostInAByte = 255;
  static constexpr i32 kTile = 128;

  template <class Visit>
  void two_steps(i32 row, Visit visit) const {
    for (const i32 column : columns_of_[row]) {
      // The list falls, and has this row in it.
      for (const i32* other = rows_of_[column].first; *other > row; ++other) visit(*other);
    }
  }

  i32 rows_ = 0;
  Adjacency<> columns_of_, rows_of_;
  Adjacency<i64> full_columns_of_;  // where each begins among the marks
  std::vector<u8> marks_;
};

}  // namespace gpusample
