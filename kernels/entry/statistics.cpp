// The passes behind the built-in statistics that are not in the survey. Each fills a row of
// results, zero on entry, for each graph. Degrees and other values by node have a row for each
// graph, or one for all. plain_passes.py restates them.
#include "../statistics/multiplicities.hpp"
#include "../statistics/overlaps.hpp"
#include "../statistics/paths.hpp"
#include "../statistics/triads.hpp"
#include "../statistics/weighted.hpp"
#include "../statistics/weighted_nestedness.hpp"
#include "graphs.hpp"

namespace gpusample {
namespace {

// With no room for `closed`, only the ends are counted.
void triads(Graphs graphs, Array<const i32> degrees, Array<i64> closed, Array<i64> ends,
            i64 threads) {
  const i32 nodes = nodes_in(degrees);
  for_each_graph<Triads>(graphs, nodes, threads, [&](auto& own, i64 index, auto arcs, auto& stop) {
    own.count(arcs, row_for(degrees, index).first, nodes, closed.size() > 0, stop,
              row(closed, index), row(ends, index));
  });
}

void paths(Graphs graphs, i32 nodes, bool directed, Array<i64> results, i64 threads) {
  for_each_graph<Paths>(graphs, nodes, threads, [&](auto& own, i64 index, auto edges, auto& stop) {
    own.measure(edges, nodes, directed, stop, row(results, index));
  });
}

// The sum over edges of the product of a value at the first end and one at the second.
void end_products(Graphs graphs, Array<const double> at_first, Array<const double> at_second,
                  Array<double> sums, i64 threads) {
  for_each_graph<char>(graphs, nodes_in(at_first), threads,
                       [&](char, i64 index, auto edges, auto&) {
                         const double* const one = row_for(at_first, index).first;
                         const double* const other = row_for(at_second, index).first;
                         double sum = 0;
                         for (const Edge edge : edges) sum += one[edge.hub] * other[edge.neighbour];
                         sums.data()[index] = sum;
                       });
}

// The edges, by the smaller of the degrees at their ends.
void smaller_ends(Graphs graphs, Array<const i32> degrees, Array<i64> counts, i64 threads) {
  for_each_graph<char>(graphs, nodes_in(degrees), threads, [&](char, i64 index, auto edges, auto&) {
    i64* const own = row(counts, index);
    const i32* const degree = row_for(degrees, index).first;
    for (const Edge edge : edges) ++own[smaller(degree[edge.hub], degree[edge.neighbour])];
  });
}

// The same, adding up their weights.
void weights_by_smaller_end(Graphs graphs, Array<const double> weights, Array<const i32> degrees,
                            Array<double> sums, i64 threads) {
  for_each_graph<char>(graphs, nodes_in(degrees), threads, [&](char, i64 index, auto edges, auto&) {
    const double* weight = weights.data() + start_of(graphs, index);
    const i32* const degree = row_for(degrees, index).first;
    double* const own = row(sums, index);
    for (const Edge edge : edges)
      own[smaller(degree[edge.hub], degree[edge.neighbour])] += *weight++;
  });
}

void weighted_triangles(Graphs graphs, Array<const double> values, Array<const i32> degrees,
                        Array<double> corners, i64 threads) {
  const i32 nodes = nodes_in(degrees);
  for_each_graph<WeightedTriangles>(
      graphs, nodes, threads, [&](auto& own, i64 index, auto edges, auto& stop) {
        own.sum(edges, values.data() + start_of(graphs, index), row_for(degrees, index).first,
                nodes, stop, row(corners, index));
      });
}

void weighted_paths(Graphs graphs, Array<const double> lengths, i32 nodes, bool directed,
                    Array<double> results, i64 threads) {
  for_each_graph<WeightedPaths>(graphs, nodes, threads,
                                [&](auto& own, i64 index, auto edges, auto& stop) {
                                  own.measure(edges, lengths.data() + start_of(graphs, index),
                                              nodes, directed, stop, row(results, index));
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
  check_sides(graphs, first == 0 ? end : first);
  using Both = std::pair<DenseOverlaps, Overlaps>;
  for_each_graph<Both>(graphs, nodes, threads, [&](auto& own, i64 index, auto edges, auto& stop) {
    auto& [dense, sparse] = own;
    if (dense.suits(edges, first, end, nodes)) {
      sums.data()[index] = dense.sum_of_squares(edges, first, end, nodes, stop);
    } else {
      sparse.load(edges, nodes);
      sums.data()[index] = sparse.sum_of_squares(first, end, stop);
    }
  });
}

void nested_shares(Graphs graphs, Array<const i32> order, Array<double> sums, i64 threads) {
  for_each_two_mode(graphs, nodes_in(order), threads, [&](auto& own, i64 index, auto&) {
    sums.data()[index] = own.nested_shares(row_for(order, index));
  });
}

void weighted_nested_shares(Graphs graphs, Array<const double> weights, Array<const i32> degrees,
                            Array<double> sums, i64 threads) {
  for_each_graph<WeightedNestedness>(
      graphs, nodes_in(degrees), threads, [&](auto& own, i64 index, auto edges, auto&) {
        sums.data()[index] =
            own.sum(edges, weights.data() + start_of(graphs, index), row_for(degrees, index));
      });
}

// From multigraphs, the simple graphs under them, end to end, and how often each link occurs.
void count_links(Graphs multigraphs, i32 nodes, bool directed, Array<i32> links,
                 Array<double> counts, Array<i64> offsets, i64 threads) {
  // Each is first written to its own part of the arrays, and then the gaps are closed.
  const i64 graphs = count_of(multigraphs), room = rows(links) / larger<i64>(graphs, 1);
  Edge* const found = reinterpret_cast<Edge*>(links.data());
  i64* const ends = offsets.data() + 1;
  for_each_graph<Multiplicities>(
      multigraphs, nodes, threads, [&](auto& own, i64 index, auto edges, auto&) {
        const i64 first = index * room;
        ends[index] = own.count(edges, nodes, directed, room, found + first, counts.data() + first);
      });
  for (i64 index = 0; index < graphs; ++index) {
    const i64 size = ends[index], start = ends[index - 1];
    if (size > room) throw nb::value_error("an edge is not from a row to a column");
    memmove(found + start, found + index * room, static_cast<size_t>(size) * sizeof(Edge));
    memmove(counts.data() + start, counts.data() + index * room,
            static_cast<size_t>(size) * sizeof(double));
    ends[index] += start;
  }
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
  module.def("weighted_nested_shares", &weighted_nested_shares);
  module.def("count_links", &count_links);
}

}  // namespace gpusample
