// The passes that read edge weights.
#pragma once

#include <algorithm>
#include <limits>

#include "adjacency.hpp"

namespace gpusample {

struct Neighbour {
  i32 node;
  double value;
};

// The edges must be those that `values` belongs to, in their order.
template <class List>
void build_with_values(Adjacency<Neighbour>& lists, i32 nodes, EdgeList edges, const double* values,
                       List list) {
  lists.build(nodes, edges, [&](const Edge& edge, auto add) {
    list(edge, [&](i32 node, i32 other) { add(node, {other, values[&edge - edges.first]}); });
  });
}

class WeightedTriangles {
 public:
  // Adds the product of each triangle's values to its corners. Two opposite arcs act as their sum.
  template <class Stop>
  void sum(EdgeList edges, const double* values, const i32* degrees, i32 nodes, Stop& stop,
           double* corners) {
    build_with_values(above_, nodes, edges, values, [&](Edge edge, auto add) {
      const bool flip = points_down(edge, degrees);
      add(flip ? edge.neighbour : edge.hub, flip ? edge.hub : edge.neighbour);
    });
    double* const from_low = filled(from_low_, nodes, 0.0);
    for (i32 low = 0; low < nodes; ++low) {
      if (above_[low].size() > kLongList && stop()) return;
      for (const Neighbour middle : above_[low]) from_low[middle.node] += middle.value;
      for (const Neighbour middle : above_[low]) {
        double closed = 0;
        for (const Neighbour high : above_[middle.node]) {
          const double product = middle.value * high.value * from_low[high.node];
          corners[high.node] += product;
          closed += product;
        }
        corners[low] += closed;
        corners[middle.node] += closed;
      }
      for (const Neighbour middle : above_[low]) from_low[middle.node] = 0;
    }
  }

 private:
  Adjacency<Neighbour> above_;
  std::vector<double> from_low_;
};

// Dijkstra's search from every node.
class WeightedPaths {
 public:
  // Adds up the distances, the ordered pairs that have a path, and the inverse distances.
  template <class Stop>
  void measure(EdgeList edges, const double* lengths, i32 nodes, bool directed, Stop& stop,
               double* result) {
    build_with_values(out_, nodes, edges, lengths, [&](Edge edge, auto add) {
      add(edge.hub, edge.neighbour);
      if (!directed) add(edge.neighbour, edge.hub);
    });
    filled(distances_, nodes, kFar);
    filled(places_, nodes, 0);
    heap_.resize(static_cast<size_t>(nodes));
    for (i32 source = 0; source < nodes && !stop.now(); ++source) search(source, result);
  }

 private:
  static constexpr double kFar = std::numeric_limits<double>::infinity();

  void search(i32 source, double* result) {
    double* const distances = distances_.data();
    double sum = 0, inverses = 0;
    i32 waiting = 0;
    reached_.clear();
    for (Neighbour nearest{source, distances[source] = 0};; nearest = take_nearest(--waiting)) {
      reached_.push_back(nearest.node);
      sum += nearest.value;
      inverses += nearest.node == source ? 0 : 1 / nearest.value;
      for (const Neighbour next : out_[nearest.node]) {
        const double distance = nearest.value + next.value;
        if (distance >= distances[next.node]) continue;
        raise(distances[next.node] == kFar ? waiting++ : places_.data()[next.node],
              {next.node, distance});
        distances[next.node] = distance;
      }
      if (waiting == 0) break;
    }
    for (const i32 node : reached_) distances[node] = kFar;
    result[0] += sum;
    result[1] += static_cast<double>(reached_.size() - 1);
    result[2] += inverses;
  }

  void put(i32 place, Neighbour entry) {
    heap_.data()[place] = entry;
    places_.data()[entry.node] = place;
  }

  void raise(i32 place, Neighbour entry) {
    const Neighbour* const heap = heap_.data();
    for (; place > 0 && entry.value < heap[(place - 1) / 2].value; place = (place - 1) / 2)
      put(place, heap[(place - 1) / 2]);
    put(place, entry);
  }

  // The place of the heap's removed root sinks to a leaf, where the last entry fills it.
  Neighbour take_nearest(i32 left) {
    const Neighbour* const heap = heap_.data();
    const Neighbour nearest = heap[0];
    i32 gap = 0;
    for (i32 child; (child = 2 * gap + 1) < left; gap = child) {
      child += child + 1 < left && heap[child + 1].value < heap[child].value;
      put(gap, heap[child]);
    }
    raise(gap, heap[left]);
    return nearest;
  }

  Adjacency<Neighbour> out_;
  std::vector<double> distances_;
  std::vector<Neighbour> heap_;
  std::vector<i32> places_, reached_;
};

}  // namespace gpusample
