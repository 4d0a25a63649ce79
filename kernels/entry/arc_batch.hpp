// Graphs side by side, as PyTorch Geometric batches them: their degrees, and whether they are
// simple.
#pragma once

#include <utility>
#include <vector>

#include "../construction/batch.hpp"
#include "../survey/graph.hpp"

namespace gpusample {

// The arcs at one end of each node, as linked lists, which need no sort.
class ArcLists {
 public:
  ArcLists(const i64* ends, i64 arcs, i64 nodes)
      : degrees(static_cast<size_t>(nodes)),
        last_(static_cast<size_t>(nodes), -1),
        before_(static_cast<size_t>(arcs)) {
    for (i64 arc = 0; arc < arcs; ++arc) {
      before_.data()[arc] = std::exchange(last_.data()[ends[arc]], arc);
      ++degrees.data()[ends[arc]];
    }
  }

  template <class Test>
  bool all_at(i64 node, Test test) const {
    for (i64 arc = last_.data()[node]; arc >= 0; arc = before_.data()[arc])
      if (!test(arc)) return false;
    return true;
  }

  std::vector<i32> degrees;

 private:
  std::vector<i64> last_, before_;
};

struct ArcBatch {
  const i64* sources;
  const i64* targets;
  Span<i64> ptr;
  bool directed;
  ArcLists out, in;

  i64 graphs() const { return ptr.size() - 1; }
  i32 sides() const { return directed ? 2 : 1; }
  i64 first_node(i64 graph) const { return ptr.begin()[graph]; }
  i32 nodes(i64 graph) const { return static_cast<i32>(first_node(graph + 1) - first_node(graph)); }

  // With no repeats, a graph is symmetric if the reverse of each arc into a node is there too.
  bool is_simple() const {
    std::vector<i64> marks(out.degrees.size(), -1);
    i64* const seen_from = marks.data();
    for (i64 graph = 0; graph < graphs(); ++graph) {
      const i64 first = first_node(graph), stop = first_node(graph + 1);
      for (i64 node = first; node < stop; ++node) {
        seen_from[node] = node;  // so that a loop is a repeat
        const auto is_new = [&](i64 arc) {
          const i64 target = targets[arc];
          return target >= first && target < stop && std::exchange(seen_from[target], node) != node;
        };
        const auto is_mutual = [&](i64 arc) { return seen_from[sources[arc]] == node; };
        if (!out.all_at(node, is_new) || !(directed || in.all_at(node, is_mutual))) return false;
      }
    }
    return true;
  }

  SequenceRecord record_of(i64 graph) const {
    i64 largest = 0, arcs = 0;
    for (i64 node = first_node(graph); node < first_node(graph + 1); ++node) {
      largest = larger<i64>(largest, larger(out.degrees.data()[node], in.degrees.data()[node]));
      arcs += out.degrees.data()[node];
    }
    return {graph, 0, largest, 0, directed ? arcs : arcs / 2};
  }
};

}  // namespace gpusample
