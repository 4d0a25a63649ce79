// The partners that two nodes on one side of a bipartite graph have in common.
#pragma once

#include "adjacency.hpp"

namespace gpusample {

// As Overlaps::sum_of_squares, with a bit for each cell. That is quicker unless the matrix is
// sparse.
class DenseOverlaps {
 public:
  // The side runs from `first` to `end`. Its pairs take a step for every 64 partners, in place of
  // one for each partner that they share.
  static bool suits(EdgeList edges, i32 first, i32 end, i32 nodes) {
    const double size = end - first, partners = nodes - size;
    const double links = static_cast<double>(edges.size());
    return size * size * (partners / 64 + 1) * partners < links * links;
  }

  template <class Stop>
  double sum_of_squares(EdgeList edges, i32 first, i32 end, i32 nodes, Stop& stop) {
    const i64 size = end - first, words = (nodes - size) / 64 + 1;
    u64* const bits = filled<u64>(bits_, size * words, 0);
    for (const Edge edge : edges) {
      const i32 node = first == 0 ? edge.hub : edge.neighbour - first;
      const i32 partner = first == 0 ? edge.neighbour - end : edge.hub;
      bits[node * words + partner / 64] |= u64{1} << partner % 64;
    }
    double total = 0;
    for (i64 node = 0; node < size && !stop(); ++node) {
      i64 sum = 0, shared = 0;
      for (i64 other = 0; other <= node; ++other, sum += 2 * shared * shared) {
        shared = 0;
        for (i64 word = 0; word < words; ++word)
          shared += count_bits(bits[node * words + word] & bits[other * words + word]);
      }
      total += static_cast<double>(sum - shared * shared);  // the last was the node with itself
    }
    return total;
  }

 private:
  std::vector<u64> bits_;
};

class Overlaps {
 public:
  void load(EdgeList edges, i32 nodes) {
    neighbours_.build(nodes, edges, [](Edge edge, auto add) {
      add(edge.hub, edge.neighbour);
      add(edge.neighbour, edge.hub);
    });
    filled<i64>(shared_, nodes, 0);
  }

  // Adds to a matrix of the first `rows` nodes by themselves.
  template <class Stop>
  void tabulate(i32 rows, Stop& stop, i64* matrix) const {
    for (i32 row = 0; row < rows && !stop(); ++row)
      two_steps(row, [&](i32 other) { ++matrix[static_cast<i64>(row) * rows + other]; });
  }

  // The sum of the squared overlaps over all ordered pairs, and each node with itself, of the side
  // from `first` to `end`. It is the same for both sides.
  template <class Stop>
  double sum_of_squares(i32 first, i32 end, Stop& stop) {
    i64* const shared = shared_.data();
    double total = 0;
    for (i32 node = first; node < end && !stop(); ++node) {
      i64 sum = 0;
      two_steps(node, [&](i32 other) { sum += 2 * shared[other]++ + 1; });
      two_steps(node, [&](i32 other) { shared[other] = 0; });
      total += static_cast<double>(sum);
    }
    return total;
  }

  // Over the pairs on one side with unequal degrees, the sum of the overlap over the smaller
  // degree. `order` has all nodes by falling degree.
  double nested_shares(Span<i32> order) {
    i64* const larger_ones = shared_.data();  // [node]: its neighbours of a larger degree so far
    double total = 0;
    for (const i32 *first = order.first, *last = first; first != order.last; first = last) {
      const i64 degree = neighbours_[*first].size();
      i64 sum = 0;
      for (; last != order.last && neighbours_[*last].size() == degree; ++last) {
        for (const i32 partner : neighbours_[*last]) sum += larger_ones[partner];
      }
      for (const i32 node : Span<i32>{first, last}) {
        for (const i32 partner : neighbours_[node]) ++larger_ones[partner];
      }
      if (sum > 0) total += static_cast<double>(sum) / static_cast<double>(degree);
    }
    return total;
  }

 private:
  template <class Visit>
  void two_steps(i32 node, Visit visit) const {
    for (const i32 partner : neighbours_[node]) {
      for (const i32 other : neighbours_[partner]) visit(other);
    }
  }

  Adjacency<> neighbours_;
  std::vector<i64> shared_;
};

}  // namespace gpusample
