// The passes over edge lists behind the built-in statistics. Each takes an array (graphs, edges, 2)
// and fills a row of results, zero on entry, for each graph. plain_measures.py restates them.
#include <algorithm>
#include <array>

#include "../construction/components.hpp"
#include "../statistics/overlaps.hpp"
#include "../statistics/paths.hpp"
#include "../statistics/row_pairs.hpp"
#include "../statistics/triangles.hpp"
#include "../statistics/weighted.hpp"
#include "arrays.hpp"
#include "parallel.hpp"

namespace gpusample {
namespace {

using Graphs = Array<const i32>;

EdgeList edges_of(const Graphs& graphs, i64 index) {
  const Edge* const edges = reinterpret_cast<const Edge*>(row(graphs, index));
  return {edges, edges + graphs.shape(1)};
}

// Edges may come from a damaged file.
void check_nodes(const Graphs& graphs, i64 nodes) {
  u32 highest = 0;
  for (const i32 end : span_of(graphs)) highest = larger(highest, static_cast<u32>(end));
  if (graphs.size() > 0 && highest >= nodes)
    throw nb::value_error("an edge names a node that does not exist");
}

void check_sides(const Graphs& graphs, i64 side) {
  const Edge* const edges = reinterpret_cast<const Edge*>(graphs.data());
  for (const Edge edge : EdgeList{edges, edges + graphs.size() / 2}) {
    if (edge.hub >= side || edge.neighbour < side)
      throw nb::value_error("an edge is not from a row to a column");
  }
}

// Calls measure(a thread's own Scratch, the graph's index, its edges, the signal to stop).
template <class Scratch, class Measure>
void for_each_graph(const Graphs& graphs, i64 nodes, i64 threads, Measure measure) {
  check_nodes(graphs, nodes);
  std::vector<Scratch> scratch(static_cast<size_t>(threads));
  parallel_for(rows(graphs), threads, [&](i64 thread, i64 index, StopSignal& stop) {
    if (graphs.shape(1) > 10000 && stop.now()) return;
    measure(scratch[static_cast<size_t>(thread)], index, edges_of(graphs, index), stop);
  });
}

void triangles(Graphs graphs, Array<const i32> degrees, Array<i64> corners, i64 threads) {
  const i32 nodes = static_cast<i32>(rows(degrees));
  for_each_graph<Triangles>(graphs, nodes, threads,
                            [&](auto& own, i64 index, auto edges, auto& stop) {
                              own.count(edges, degrees.data(), nodes, stop, row(corners, index));
                            });
}

// With no room for `closed`, only the ends are counted.
void triads(Graphs graphs, Array<const i32> degrees, Array<i64> closed, Array<i64> ends,
            i64 threads) {
  const i32 nodes = static_cast<i32>(rows(degrees));
  for_each_graph<Triads>(graphs, nodes, threads, [&](auto& own, i64 index, auto arcs, auto& stop) {
    own.count(arcs, degrees.data(), nodes, closed.size() > 0, stop, row(closed, index),
              row(ends, index));
  });
}

// Their number, and the size of the largest.
void components(Graphs graphs, i32 nodes, Array<i64> results, i64 threads) {
  for_each_graph<std::vector<i32>>(
      graphs, nodes, threads, [&](auto& parents, i64 index, auto edges, auto&) {
        const Components found{filled(parents, nodes, -1)};
        i64 count = nodes;
        for (const Edge edge : edges) count -= found.join(edge.hub, edge.neighbour);
        row(results, index)[0] = count;
        row(results, index)[1] = nodes > 0 ? -*std::min_element(parents.begin(), parents.end()) : 0;
      });
}

void paths(Graphs graphs, i32 nodes, bool directed, Array<i64> results, i64 threads) {
  for_each_graph<Paths>(graphs, nodes, threads, [&](auto& own, i64 index, auto edges, auto& stop) {
    own.measure(edges, nodes, directed, stop, row(results, index));
  });
}

// The sum over edges of the product of a value at each end.
void end_products(Graphs graphs, Array<const double> values, Array<double> sums, i64 threads) {
  for_each_graph<char>(graphs, rows(values), threads, [&](char, i64 index, auto edges, auto&) {
    double sum = 0;
    for (const Edge edge : edges) sum += values.data()[edge.hub] * values.data()[edge.neighbour];
    sums.data()[index] = sum;
  });
}

// The edges, by the smaller of the degrees at their ends.
void smaller_ends(Graphs graphs, Array<const i32> degrees, Array<i64> counts, i64 threads) {
  for_each_graph<char>(graphs, rows(degrees), threads, [&](char, i64 index, auto edges, auto&) {
    i64* const own = row(counts, index);
    for (const Edge edge : edges)
      ++own[smaller(degrees.data()[edge.hub], degrees.data()[edge.neighbour])];
  });
}

// The same, adding up their weights.
void weights_by_smaller_end(Graphs graphs, Array<const double> weights, Array<const i32> degrees,
                            Array<double> sums, i64 threads) {
  for_each_graph<char>(graphs, rows(degrees), threads, [&](char, i64 index, auto edges, auto&) {
    const double* weight = row(weights, index);
    double* const own = row(sums, index);
    for (const Edge edge : edges)
      own[smaller(degrees.data()[edge.hub], degrees.data()[edge.neighbour])] += *weight++;
  });
}

void weighted_triangles(Graphs graphs, Array<const double> values, Array<const i32> degrees,
                        Array<double> corners, i64 threads) {
  const i32 nodes = static_cast<i32>(rows(degrees));
  for_each_graph<WeightedTriangles>(
      graphs, nodes, threads, [&](auto& own, i64 index, auto edges, auto& stop) {
        own.sum(edges, row(values, index), degrees.data(), nodes, stop, row(corners, index));
      });
}

void weighted_paths(Graphs graphs, Array<const double> lengths, i32 nodes, bool directed,
                    Array<double> results, i64 threads) {
  for_each_graph<WeightedPaths>(
      graphs, nodes, threads, [&](auto& own, i64 index, auto edges, auto& stop) {
        own.measure(edges, row(lengths, index), nodes, directed, stop, row(results, index));
      });
}

template <class Measure>
void for_each_two_mode(const Graphs& graphs, i32 nodes, i64 threads, Measure measure) {
  for_each_graph<Overlaps>(graphs, nodes, threads,
                           [&](auto& own, i64 index, auto edges, auto& stop) {
                             own.load(edges, nodes);
                             measure(own, index, stop);
                           });
}

void overlaps(Graphs graphs, i32 nodes, Array<i64> matrices, i64 threads) {
  const i32 side = static_cast<i32>(matrices.shape(1));
  check_sides(graphs, side);
  for_each_two_mode(graphs, nodes, threads, [&](auto& own, i64 index, auto& stop) {
    own.tabulate(side, stop, row(matrices, index));
  });
}

void squared_overlaps(Graphs graphs, i32 nodes, i32 first, i32 end, Array<double> sums,
                      i64 threads) {
  for_each_two_mode(graphs, nodes, threads, [&](auto& own, i64 index, auto& stop) {
    sums.data()[index] = own.sum_of_squares(first, end, stop);
  });
}

void nested_shares(Graphs graphs, Array<const i32> order, Array<double> sums, i64 threads) {
  for_each_two_mode(
      graphs, static_cast<i32>(rows(order)), threads,
      [&](auto& own, i64 index, auto&) { sums.data()[index] = own.nested_shares(span_of(order)); });
}

// The two below are restated in plain_pairs.py.

// Counts the pairs of rows that share a column in one graph. If there is room, it lists them in
// order, each with what it shares.
i64 list_pairs(Graphs graph, Array<const i32> row_numbers, i32 nodes, Array<i32> pairs) {
  check_sides(graph, rows(row_numbers));
  std::array<i32, 3>* const listed = reinterpret_cast<std::array<i32, 3>*>(pairs.data());
  i64 count = 0;
  for_each_graph<SharedColumns>(graph, nodes, 1, [&](auto& own, i64, auto edges, auto& stop) {
    own.load(edges, span_of(row_numbers), nodes);
    SparseCounts scratch;
    scratch.make_room(rows(row_numbers));
    for (i32 low = 0; low < rows(row_numbers) && !stop(); ++low) {
      const i64 first = count;
      own.for_later_rows(low, scratch, [&](i32 high, i64 shared) {
        if (count < rows(pairs)) listed[count] = {low, high, static_cast<i32>(shared)};
        ++count;
      });
      if (count <= rows(pairs)) std::sort(listed + first, listed + count);
    }
  });
  return count;
}

void add_pairs(Graphs graphs, Array<const double> weights, i32 nodes, Array<const i32> row_numbers,
               Array<const i32> class_of_row, Array<const i64> first_row,
               Array<const i64> first_cell, Array<const i32> partner, Array<const i32> lowest,
               Array<const i64> first_bin, Array<double> moments, Array<double> bins, i64 threads) {
  check_sides(graphs, rows(row_numbers));
  std::vector<SharedColumns> loaded(graphs.shape(0));
  for_each_graph<char>(graphs, nodes, threads, [&](char, i64 index, auto edges, auto&) {
    loaded.data()[index].load(edges, span_of(row_numbers), nodes);
  });
  const PairCells cells{class_of_row.data(), first_row.data(), first_cell.data(),
                        partner.data(),      lowest.data(),    first_bin.data()};
  const i64 classes = rows(first_row) - 1;
  std::vector<PairAdder> adders(static_cast<size_t>(threads));
  parallel_for(classes, threads, [&](i64 thread, i64 own, StopSignal& stop) {
    PairAdder& adder = adders.data()[thread];
    adder.make_room(rows(row_numbers), classes);
    adder.add_class(own, cells, {loaded.data(), loaded.data() + loaded.size()}, weights.data(),
                    reinterpret_cast<PairMoments*>(moments.data()), bins.data(), stop);
  });
}

}  // namespace

void bind_statistics(nb::module_& module) {
  module.def("triangles", &triangles);
  module.def("triads", &triads);
  module.def("components", &components);
  module.def("paths", &paths);
  module.def("end_products", &end_products);
  module.def("smaller_ends", &smaller_ends);
  module.def("weights_by_smaller_end", &weights_by_smaller_end);
  module.def("weighted_triangles", &weighted_triangles);
  module.def("weighted_paths", &weighted_paths);
  module.def("overlaps", &overlaps);
  module.def("squared_overlaps", &squared_overlaps);
  module.def("nested_shares", &nested_shares);
  module.def("list_pairs", &list_pairs);
  module.def("add_pairs", &add_pairs);
}

}  // namespace gpusample
