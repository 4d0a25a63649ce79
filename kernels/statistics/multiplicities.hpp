// The simple graph under a multigraph, and how often each of its links occurs.
#pragma once

#include "shared_columns.hpp"

namespace gpusample {

class Multiplicities {
 public:
  // Returns the number of links, and writes as many as there is room for. Loops are left out.
  i64 count(EdgeList edges, i32 nodes, bool directed, i64 room, Edge* links, double* counts) {
    heads_.build(nodes, edges, [&](Edge edge, auto add) {
      if (!directed && edge.hub > edge.neighbour) std::swap(edge.hub, edge.neighbour);
      if (edge.hub != edge.neighbour) add(edge.hub, edge.neighbour);
    });
    repeats_.make_room(nodes);
    i64 found = 0;
    for (i32 tail = 0; tail < nodes; ++tail) {
      const auto each_head = [&](auto add) {
        for (const i32 head : heads_[tail]) add(head, 1);
      };
      repeats_.gather(each_head, [&](i32 head, i64 times) {
        if (found < room) links[found] = {tail, head}, counts[found] = static_cast<double>(times);
        ++found;
      });
    }
    return found;
  }

 private:
  Adjacency<> heads_;
  SparseCounts repeats_;
};

}  // namespace gpusample
