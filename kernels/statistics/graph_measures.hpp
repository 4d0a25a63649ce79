// The passes over an edge list behind the built-in statistics.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "../construction/batch.hpp"
#include "../teams/team.hpp"

namespace gpusample {

// Keeps its arrays from graph to graph.
class GraphMeasures {
 public:
  // Adds each node's triangles to `corners`. Edges point to the end of higher degree, so no list
  // is longer than sqrt(2 m) (Chiba and Nishizeki 1985).
  void count_triangles(const Edge* edges, i64 count, const i32* degrees, i32 nodes, i64* corners) {
    const auto upward = [&](Edge edge) {
      const bool flip =
          pack(degrees[edge.hub], edge.hub) > pack(degrees[edge.neighbour], edge.neighbour);
      return flip ? Edge{edge.neighbour, edge.hub} : edge;
    };
    starts_.assign(static_cast<size_t>(nodes) + 1, 0);
    targets_.resize(static_cast<size_t>(count));
    marks_.assign(static_cast<size_t>(nodes), -1);
    i64* const starts = starts_.data();
    i32* const targets = targets_.data();
    i32* const marks = marks_.data();
    for (i64 index = 0; index < count; ++index) ++starts[upward(edges[index]).hub];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (i64 index = 0; index < count; ++index) {
      const Edge edge = upward(edges[index]);
      targets[--starts[edge.hub]] = edge.neighbour;
    }
    for (i32 low = 0; low < nodes; ++low) {
      if (starts[low + 1] - starts[low] < 2) continue;
      for (i64 at = starts[low]; at < starts[low + 1]; ++at) marks[targets[at]] = low;
      for (i64 at = starts[low]; at < starts[low + 1]; ++at) {
        const i32 middle = targets[at];
        const i64 end = starts[middle + 1];
        i64 closed = 0;
        for (i64 onward = starts[middle]; onward < end; ++onward) {
          const i64 closes = marks[targets[onward]] == low;
          corners[targets[onward]] += closes;
          closed += closes;
        }
        corners[low] += closed;
        corners[middle] += closed;
      }
    }
  }

  // Writes the number of components and the size of the largest, by union-find.
  void find_components(const Edge* edges, i64 count, i32 nodes, i64* result) {
    marks_.assign(static_cast<size_t>(nodes), -1);
    i32* const parent = marks_.data();  // minus its size at a root
    const auto root = [&](i32 node) {
      while (parent[node] >= 0) {
        if (parent[parent[node]] >= 0) parent[node] = parent[parent[node]];
        node = parent[node];
      }
      return node;
    };
    i32 components = nodes;
    i32 largest = smaller(nodes, 1);
    for (i64 index = 0; index < count; ++index) {
      i32 kept = root(edges[index].hub);
      i32 joined = root(edges[index].neighbour);
      if (kept == joined) continue;
      if (parent[kept] > parent[joined]) std::swap(kept, joined);
      parent[kept] += parent[joined];
      parent[joined] = kept;
      largest = larger(largest, -parent[kept]);
      --components;
    }
    result[0] = components;
    result[1] = largest;
  }

 private:
  std::vector<i64> starts_;
  std::vector<i32> targets_;
  std::vector<i32> marks_;
};

// The sum over edges of the product of a value at each end.
inline double sum_end_products(const Edge* edges, i64 count, const double* values) {
  double sum = 0;
  for (i64 index = 0; index < count; ++index) {
    sum += values[edges[index].hub] * values[edges[index].neighbour];
  }
  return sum;
}

}  // namespace gpusample
