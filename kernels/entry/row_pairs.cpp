// The passes behind cooccurrence and backbone. plain_pairs.py restates them.
#include "../statistics/row_pairs.hpp"

#include <array>

#include "graphs.hpp"

namespace gpusample {
namespace {

std::vector<SharedColumns> load_all(const Graphs& graphs, Span<i32> row_numbers, i32 nodes,
                                    i64 threads) {
  check_sides(graphs, row_numbers.size());
  std::vector<SharedColumns> loaded(static_cast<size_t>(count_of(graphs)));
  for_each_graph<char>(graphs, nodes, threads, [&](char, i64 index, auto edges, auto&) {
    loaded.data()[index].load(edges, row_numbers, nodes);
  });
  return loaded;
}

// Counts the pairs of rows that share a column in one graph. If there is room, it lists them in
// order, each with what it shares.
i64 list_pairs(Graphs graph, Array<const i32> row_numbers, i32 nodes, Array<i32> pairs) {
  check_sides(graph, rows(row_numbers));
  std::array<i32, 3>* const listed = reinterpret_cast<std::array<i32, 3>*>(pairs.data());
  i64 count = 0;
  for_each_graph<SharedColumns>(graph, nodes, 1, [&](auto& own, i64, auto edges, auto& stop) {
    own.load(edges, span_of(row_numbers), nodes);
    SharedColumns::Scratch scratch;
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

void add_pooled_pairs(Graphs graphs, Array<const double> weights, i32 nodes,
                      Array<const i32> row_numbers, Array<const i32> class_of_row,
                      Array<const i64> first_row, Array<const i64> first_cell,
                      Array<const i32> partner, Array<const i32> lowest, Array<const i64> first_bin,
                      Array<double> moments, Array<double> bins, i64 threads) {
  const auto loaded = load_all(graphs, span_of(row_numbers), nodes, threads);
  const PairCells cells{class_of_row.data(), first_row.data(), first_cell.data(),
                        partner.data(),      lowest.data(),    first_bin.data()};
  const i64 classes = rows(first_row) - 1;
  std::vector<PooledPairs> adders(static_cast<size_t>(threads));
  parallel_for(classes, threads, [&](i64 thread, i64 own, StopSignal& stop) {
    PooledPairs& adder = adders.data()[thread];
    adder.make_room(classes);
    adder.add_class(own, cells, {loaded.data(), loaded.data() + loaded.size()}, weights.data(),
                    reinterpret_cast<PairMoments*>(moments.data()), bins.data(), stop);
  });
}

void add_every_pair(Graphs graphs, Array<const double> weights, i32 nodes,
                    Array<const i32> row_numbers, Array<const i32> observed, Array<double> moments,
                    Array<double> bins, i64 threads) {
  const auto loaded = load_all(graphs, span_of(row_numbers), nodes, threads);
  const i64 side = rows(row_numbers);
  std::vector<EveryPair> adders(static_cast<size_t>(threads));
  parallel_for(side, threads, [&](i64 thread, i64 own, StopSignal& stop) {
    const i64 first = own * (2 * side - own + 1) / 2;
    adders.data()[thread].add_row(
        static_cast<i32>(own), static_cast<i32>(side),
        {loaded.data(), loaded.data() + loaded.size()}, weights.data(), observed.data() + first,
        reinterpret_cast<PairMoments*>(moments.data()) + first, bins.data() + 2 * first, stop);
  });
}

}  // namespace

void bind_row_pairs(nb::module_& module) {
  module.def("list_pairs", &list_pairs);
  module.def("add_pooled_pairs", &add_pooled_pairs);
  module.def("add_every_pair", &add_every_pair);
}

}  // namespace gpusample
