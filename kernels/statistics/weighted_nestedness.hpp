// The sum behind weighted NODF (Almeida-Neto and Ulrich 2011).
//
// A row scores 1 / its degree for each of its cells and each row of a higher degree that has a
// larger entry in that column; and so for the columns. Within one column these pairs are counted
// from the largest entry down, with a Fenwick tree over the rows' degrees.
#pragma once

#include <algorithm>

#include "adjacency.hpp"

namespace gpusample {

class WeightedNestedness {
 public:
  double sum(EdgeList edges, const double* weights, Span<i32> degrees) {
    const i32 nodes = static_cast<i32>(degrees.size());
    top_ = nodes > 0 ? *std::max_element(degrees.first, degrees.last) : 0;
    filled(tree_, top_ + 1, 0);
    i64* const pairs = filled<i64>(pairs_, top_ + 1, 0);  // by the smaller of their degrees
    cells_.build(nodes, edges, [&](const Edge& edge, auto add) {
      const double weight = weights[&edge - edges.first];
      add(edge.hub, {weight, degrees.first[edge.neighbour]});
      add(edge.neighbour, {weight, degrees.first[edge.hub]});
    });
    for (i32 node = 0; node < nodes; ++node) {
      line_.assign(cells_[node].first, cells_[node].last);
      // Among equal entries the degrees rise, so that none of them counts another.
      std::sort(line_.begin(), line_.end(), [](Cell one, Cell other) {
        return one.weight != other.weight ? one.weight > other.weight : one.degree < other.degree;
      });
      for (const Cell cell : line_) {
        pairs[cell.degree] += count_above(cell.degree);
        insert(cell.degree, 1);
      }
      for (const Cell cell : line_) insert(cell.degree, -1);
    }
    double total = 0;
    for (i32 degree = 1; degree <= top_; ++degree)
      total += static_cast<double>(pairs[degree]) / degree;
    return total;
  }

 private:
  struct Cell {
    double weight;
    i32 degree;  // of the line that crosses the one in hand
  };

  void insert(i32 degree, i32 change) {
    for (i32 at = degree; at > 0; at &= at - 1) tree_.data()[at] += change;
  }

  i32 count_above(i32 degree) const {
    i32 count = 0;
    for (i32 at = degree + 1; at <= top_; at += at & -at) count += tree_.data()[at];
    return count;
  }

  i32 top_ = 0;
  Adjacency<Cell> cells_;
  std::vector<Cell> line_;
  std::vector<i32> tree_;
  std::vector<i64> pairs_;
};

}  // namespace gpusample
