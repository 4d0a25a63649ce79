// Neighbour lists, end to end. The arrays are kept from graph to graph.
#pragma once

#include <numeric>
#include <vector>

#include "../survey/graph.hpp"

namespace gpusample {

using EdgeList = Span<Edge>;

// Whether the hub ranks above its neighbour, by degree and then by number.
inline bool points_down(Edge edge, const i32* degrees) {
  return pack(degrees[edge.hub], edge.hub) > pack(degrees[edge.neighbour], edge.neighbour);
}

// Sets `size` entries to a value, and returns them.
template <class T>
T* filled(std::vector<T>& array, i64 size, T value) {
  array.assign(static_cast<size_t>(size), value);
  return array.data();
}

template <class Entry = i32>
class Adjacency {
 public:
  // `list(edge, add)` calls add(node, entry) for each entry that an edge makes.
  template <class List>
  void build(i32 nodes, EdgeList edges, List list) {
    i64* const starts = filled<i64>(starts_, nodes + 1, 0);
    for (const Edge& edge : edges) list(edge, [&](i32 node, Entry) { ++starts[node]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    entries_.resize(static_cast<size_t>(starts[nodes]));
    Entry* const entries = entries_.data();
    for (const Edge& edge : edges)
      list(edge, [&](i32 node, Entry entry) { entries[--starts[node]] = entry; });
  }

  Span<Entry> operator[](i32 node) const {
    return {entries_.data() + starts_.data()[node], entries_.data() + starts_.data()[node + 1]};
  }

 private:
  std::vector<i64> starts_;
  std::vector<Entry> entries_;
};

}  // namespace gpusample
