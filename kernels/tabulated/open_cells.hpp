// Finds the cells on which realizations differ. gpusample/_backends/tabulated/plain_loops.py states
// it plainly. A matrix is stored column by column.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "../teams/portable.hpp"

namespace gpusample {

struct OpenCells {
  i64 rows, columns;
  bool* is_open;  // at first, whether a link is allowed: a column may have one row that is not
  bool* links;

  // Kleitman and Wang's rule: each column takes the rows that lack most. Among equals it prefers
  // those whose own columns lack most.
  void realize(const i64* row_degrees, const i64* column_degrees) {
    std::vector<i64> storage(static_cast<u64>(2 * rows));
    i64 *const priority = storage.data(), *const chosen = priority + rows;
    for (i64 row = 0; row < rows; ++row) priority[row] = row_degrees[row] * (rows + 1);
    for (i64 at = 0; at < rows * columns; ++at) {
      links[at] = false;
      if (!is_open[at]) priority[at % rows] += column_degrees[at / rows];
    }
    for (i64 column = 0; column < columns; ++column) {
      const i64 degree = column_degrees[column];
      i64* end = chosen;
      for (i64 row = 0; row < rows; ++row) {
        if (is_open[column * rows + row]) {
          *end++ = row;
        } else {
          priority[row] -= degree;
        }
      }
      std::nth_element(chosen, chosen + degree, end,
                       [&](i64 one, i64 other) { return priority[one] > priority[other]; });
      for (const i64* row = chosen; row != chosen + degree; ++row)
        links[column * rows + *row] = true, priority[*row] -= rows + 1;
    }
  }

  // Keeps the cells within strong components, which Kosaraju's two searches find.
  void close_those_on_no_cycle() {
    std::vector<i64> order(static_cast<u64>(rows + columns)), roots;
    std::iota(order.begin(), order.end(), 0);
    order = search(true, order, roots);
    std::reverse(order.begin(), order.end());
    search(false, order, roots);
    for (i64 column = 0; column < columns; ++column) {
      for (i64 row = 0; row < rows; ++row)
        is_open[column * rows + row] &= roots.data()[row] == roots.data()[rows + column];
    }
  }

  // Depth first, over the rows and then the columns. Going `forward`, a link leads from its column
  // to its row, and a gap back. It gives each node's root, and the order in which they were
  // finished.
  std::vector<i64> search(bool forward, const std::vector<i64>& starts, std::vector<i64>& roots) {
    std::vector<i64> finished, path, cursors(starts.size());
    roots.assign(starts.size(), -1);
    for (const i64 start : starts) {
      if (roots.data()[start] < 0) roots.data()[start] = start, path.push_back(start);
      while (!path.empty()) {
        const bool is_row = path.back() < rows;
        const i64 own = path.back() - rows * !is_row, others = is_row ? columns : rows;
        i64* const other_roots = roots.data() + rows * is_row;
        i64 other = cursors.data()[path.back()];
        for (; other < others; ++other) {
          const i64 at = is_row ? other * rows + own : own * rows + other;
          if (other_roots[other] < 0 && is_open[at] && links[at] == (forward != is_row)) break;
        }
        cursors.data()[path.back()] = other;
        if (other < others) {
          other_roots[other] = start, path.push_back(other + rows * is_row);
        } else {
          finished.push_back(path.back()), path.pop_back();
        }
      }
    }
    return finished;
  }
};

}  // namespace gpusample
