// Whether each of many graphs is connected. gpusample/_degrees/connectivity.py has the plain form.
#include <utility>
#include <vector>

#include "../construction/components.hpp"
#include "arrays.hpp"
#include "parallel.hpp"

namespace gpusample {
namespace {

bool is_connected(const i32* ends, i64 edges, i64 nodes, std::vector<i32>& parents) {
  parents.assign(static_cast<u64>(nodes), -1);
  const Components components{parents.data()};
  for (i64 edge = 0; edge < edges; ++edge)
    nodes -= components.join(ends[2 * edge], ends[2 * edge + 1]);
  return nodes == 1;
}

// Whether node 0 reaches all others, along the arcs from their end number `from`.
bool reaches_all(const i32* ends, i64 arcs, i64 nodes, i64 from, std::vector<i64>& work) {
  constexpr i64 kNone = -1, kReached = -2;
  work.assign(static_cast<u64>(2 * nodes + arcs), kNone);
  i64 *const first_arc = work.data(), *const next_arc = first_arc + nodes;
  i64 *const queue = next_arc + arcs, reached = 0;  // of each reached node's first arc
  for (i64 arc = 0; arc < arcs; ++arc)
    next_arc[arc] = std::exchange(first_arc[ends[2 * arc + from]], arc);
  queue[reached++] = std::exchange(first_arc[0], kReached);
  for (i64 done = 0; done < reached; ++done) {
    for (i64 arc = queue[done]; arc != kNone; arc = next_arc[arc]) {
      i64& onward = first_arc[ends[2 * arc + 1 - from]];
      if (onward != kReached) queue[reached++] = std::exchange(onward, kReached);
    }
  }
  return reached == nodes;
}

void are_connected(Array<const i32> edges, Array<const i64> edge_counts,
                   Array<const i64> node_counts, bool strongly, Array<bool> found) {
  const WithoutGil released;
  std::vector<i32> parents;
  std::vector<i64> work;
  const i32* ends = edges.data();
  for (i64 graph = 0; graph < rows(found); ++graph) {
    const i64 count = edge_counts.data()[graph], nodes = node_counts.data()[graph];
    found.data()[graph] = strongly && nodes > 0 ? reaches_all(ends, count, nodes, 0, work) &&
                                                      reaches_all(ends, count, nodes, 1, work)
                                                : is_connected(ends, count, nodes, parents);
    ends += 2 * count;
  }
}

}  // namespace

void bind_connectivity(nb::module_& module) { module.def("are_connected", &are_connected); }

}  // namespace gpusample
