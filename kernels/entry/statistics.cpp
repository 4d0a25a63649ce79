// The passes behind the built-in statistics that are not in the survey. Each takes an array
// (graphs, edges, 2) and fills a row of results, zero on entry, for each graph. plain_passes.py
// restates them.
#include "../statistics/overlaps.hpp"
#include "../statistics/paths.hpp"
#include "../statistics/triads.hpp"
#include "../statistics/weighted.hpp"
#include "graphs.hpp"

namespace gpusample {
namespace {

// With no room for `closed`, only the ends are counted.
void triads(Graphs graphs, Array<const i32> degrees, Array<i64> closed, Array<i64> ends,
            i64 threads) {
  const i32 nodes = static_cast<i32>(rows(degrees));
  for_each_graph<Triads>(graphs, nodes, threads, [&](auto& own, i64 index, auto arcs, auto& stop) {
    own.count(arcs, degrees.data(), nodes, closed.size() > 0, stop, row(closed, index),
              row(ends, index));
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

}  // namespace

void bind_statistics(nb::module_& module) {
  module.def("triads", &triads);
  module.def("paths", &paths);
  module.def("end_products", &end_products);
  module.def("smaller_ends", &smaller_ends);
  module.def("weights_by_smaller_end", &weights_by_smaller_end);
  module.def("weighted_triangles", &weighted_triangles);
  module.def("weighted_paths", &weighted_paths);
  module.def("overlaps", &overlaps);
  module.def("squared_overlaps", &squared_overlaps);
  module.def("nested_shares", &nested_shares);
}

}  // namespace gpusample
