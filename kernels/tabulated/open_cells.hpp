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
  bool* is_open;  // at first, whether a link is allowed
  bool* links;

  // As many links as the degrees allow. `lacking` has those of the rows, and then of the columns.
  void realize(std::vector<i64> lacking) {
    link_greedily(lacking.data(), lacking.data() + rows);
    while (augment(lacking.data())) {
    }
  }

  // Kleitman and Wang's rule: each column takes the rows that lack most. Among equals it prefers
  // those that the later columns may not take. If only a diagonal is closed, nothing is left to do.
  void link_greedily(i64* row_degrees, i64* column_degrees) {
    std::vector<i64> storage(static_cast<u64>(2 * rows));
    i64 *const priority = storage.data(), *const chosen = priority + rows;
    for (i64 row = 0; row < rows; ++row) priority[row] = row_degrees[row] * (rows + 1);
    for (i64 at = 0; at < rows * columns; ++at) {
      links[at] = false;
      if (!is_open[at]) priority[at % rows] += column_degrees[at / rows];
    }
    for (i64 column = 0; column < columns; ++column) {
      i64* end = chosen;
      for (i64 row = 0; row < rows; ++row) {
        if (!is_open[column * rows + row]) {
          priority[row] -= column_degrees[column];
        } else if (row_degrees[row] > 0) {
          *end++ = row;
        }
      }
      const i64 taken = smaller<i64>(column_degrees[column], end - chosen);
      std::nth_element(chosen, chosen + taken, end,
                       [&](i64 one, i64 other) { return priority[one] > priority[other]; });
      for (const i64* row = chosen; row != chosen + taken; ++row)
        links[column * rows + *row] = true, priority[*row] -= rows + 1, --row_degrees[*row];
      column_degrees[column] -= taken;
    }
  }

  // Flips paths of gaps and links in turn, each from a column that lacks a link to such a row.
  // No cell is tried twice in one call.
  bool augment(i64* lacking) {
    std::vector<i64> path, cursors(static_cast<u64>(rows + columns));
    std::vector<char> on_path(cursors.size());
    bool found = false;
    for (i64 start = rows; start < rows + columns; ++start) {
      if (lacking[start] > 0) path.push_back(start), on_path.data()[start] = true;
      while (!path.empty()) {
        const i64 node = path.back();
        const bool is_row = node < rows;
        if (is_row && lacking[node] > 0) {
          --lacking[node], --lacking[start], found = true;
          for (; path.size() > 1; path.pop_back()) {
            links[cell_of(path.back(), path.end()[-2])] ^= true;
            on_path.data()[path.back()] = false;
          }
          if (lacking[start] > 0) continue;
        } else if (i64& tried = cursors.data()[node]; tried < (is_row ? columns : rows)) {
          const i64 other = tried++ + rows * is_row, at = cell_of(node, other);
          if (is_open[at] && links[at] == is_row && !on_path.data()[other])
            path.push_back(other), on_path.data()[other] = true;
          continue;
        }
        on_path.data()[path.back()] = false, path.pop_back();
      }
    }
    return found;
  }

  i64 cell_of(i64 one, i64 other) const {
    return (larger(one, other) - rows) * rows + smaller(one, other);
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
