// The quick form of rewire: from arcs to arcs in one call. Whatever it cannot serve, bad input
// included, it leaves to the plain form in gpusample/_api/rewiring.py, which gives the same graphs.
#include <nanobind/stl/array.h>
#include <nanobind/stl/tuple.h>

#include <algorithm>
#include <memory>
#include <numeric>
#include <vector>

#include "../construction/batch.hpp"
#include "arcs.hpp"
#include "arrays.hpp"
#include "fastest_kernels.hpp"
#include "parallel.hpp"
#include "race.hpp"

namespace gpusample {
namespace {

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

// Graphs side by side, as PyTorch Geometric batches them.
struct ArcBatch {
  const i64* sources;
  const i64* targets;
  Span<i64> ptr;
  bool directed;
  ArcLists out, in;

  i64 graphs() const { return ptr.size() - 1; }

  // With no repeats, a graph is symmetric if the reverse of each arc into a node is there too.
  bool is_simple() const {
    std::vector<i64> marks(out.degrees.size(), -1);
    i64* const seen_from = marks.data();
    for (i64 graph = 0; graph < graphs(); ++graph) {
      const i64 first = ptr.begin()[graph], stop = ptr.begin()[graph + 1];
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
    for (i64 node = ptr.begin()[graph]; node < ptr.begin()[graph + 1]; ++node) {
      largest = larger<i64>(largest, larger(out.degrees.data()[node], in.degrees.data()[node]));
      arcs += out.degrees.data()[node];
    }
    return {graph, 0, largest, 0, directed ? arcs : arcs / 2};
  }
};

// One side's crossing indices, and its labels by falling degree, which count from `first_label`.
void tabulate_side(const i32* degrees, i32 nodes, i32 first_label, i64 length, i32* table,
                   i32* labels) {
  std::fill_n(table, length, 0);
  for (i32 node = 0; node < nodes; ++node) ++table[degrees[node]];
  for (i64 degree = length - 2; degree >= 0; --degree) table[degree] += table[degree + 1];
  for (i32 node = 0; node < nodes; ++node) labels[table[degrees[node] + 1]++] = first_label + node;
  // Each entry has now risen to the one before it.
  std::copy(table + 1, table + length, table);
  table[length - 1] = 0;
}

template <class T>
std::unique_ptr<T[]> uninitialised(i64 count) {
  return std::unique_ptr<T[]>(new T[static_cast<size_t>(count)]);
}

// `room(largest degree, most edges, most labels)` gives the capacities by degree and by class, the
// hot and cold bytes, and the room for labels. `first_candidate` is the sample number of each
// race's first. Returns whether `rewired` has been filled.
bool rewire(Array<const i64> arcs, Array<const i64> ptr, u64 key0, u64 key1, int kernel,
            bool directed, bool connected, std::tuple<i64, i64, double, double> rule_fields,
            i64 first_candidate, nb::callable room, Array<i64> rewired) {
  const i64 count = static_cast<i64>(arcs.shape(1)), sides = directed ? 2 : 1;
  const Span<i64> starts = span_of(ptr);
  const i64 all_nodes = starts.end()[-1];
  const auto is_missing = [&](i64 node) { return node < 0 || node >= all_nodes; };
  if (*starts.begin() != 0 || !std::is_sorted(starts.begin(), starts.end()) ||
      std::any_of(arcs.data(), arcs.data() + 2 * count, is_missing))
    return false;
  const i64 *const sources = arcs.data(), *const targets = sources + count;
  const ArcBatch given{
      sources, targets, starts, directed, {sources, count, all_nodes}, {targets, count, all_nodes}};
  if (!given.is_simple()) return false;

  std::vector<SequenceRecord> records;
  i64 largest = 0, most_edges = 0, most_labels = 0;
  for (i64 graph = 0; graph < given.graphs(); ++graph) {
    const SequenceRecord& record = records.emplace_back(given.record_of(graph));
    largest = larger(largest, record.largest_degree);
    most_edges = larger(most_edges, record.edges);
    most_labels = larger(most_labels, sides * (ptr.data()[graph + 1] - ptr.data()[graph]));
  }
  const auto sizes = nb::cast<std::array<i64, 5>>(room(largest, most_edges, most_labels));
  const i64 hot = sizes[2], cold = sizes[3];
  const auto scratch = uninitialised<i64>((hot + cold + 4 * sizes[4]) / 8 + 8);
  const auto tables = uninitialised<i32>(sides * (largest + 2));
  const auto fits = uninitialised<double>(4 * sides * (largest + 2));
  const auto labels = uninitialised<i32>(most_labels);
  const auto edges = uninitialised<Edge>(most_edges);

  SampleRecord sample{0, 0, 0, -INFINITY};
  double log_weight;
  Batch batch{nullptr,
              &sample,
              tables.get(),
              labels.get(),
              fits.get(),
              nullptr,
              &log_weight,
              nullptr,
              {key0, key1},
              static_cast<i32>(sizes[0]),
              static_cast<i32>(sizes[1]),
              connected};
  const CpuKernels kernels = fastest_kernels(kernel);
  const auto [least, long_race, log_odds, prior_squares] = rule_fields;
  const RaceRule rule{least, long_race, log_odds, prior_squares};
  i64* next = rewired.data();

  const auto redraw = [&](const SequenceRecord& record, StopSignal& stop) {
    const i64 first = ptr.data()[record.id], length = record.largest_degree + 2;
    const i32 nodes = static_cast<i32>(ptr.data()[record.id + 1] - first);
    for (i32 side = 0; side < sides; ++side) {
      tabulate_side((side ? given.in : given.out).degrees.data() + first, nodes, side * nodes,
                    length, tables.get() + side * length, labels.get() + side * nodes);
    }
    if (connected && nodes != 1 && (tables[1] < larger(nodes, 1) || record.edges < nodes - 1))
      return false;
    if (record.edges == 0) return true;
    char* const memory = reinterpret_cast<char*>(scratch.get());
    const CpuCall call{
        &batch,          0,    memory, memory + hot, reinterpret_cast<i32*>(memory + hot + cold),
        StopSignal::ask, &stop};
    const auto draw = [&](i64 candidate, Edge* into) {
      sample.id = first_candidate + candidate;
      batch.edges = into;
      kernels.sample(call);
      return stop() ? NAN : log_weight;
    };
    batch.sequences = &record;
    kernels.prepare(call);
    // The first candidate usually wins, so only it is built at once.
    const i64 winner = race(rule, {{key0, key1}, static_cast<u64>(record.id), 0}, [&](i64 number) {
      return draw(number, number == 0 ? edges.get() : nullptr);
    });
    if (winner == kNoWinner || (winner > 0 && !std::isfinite(draw(winner, edges.get()))))
      return false;
    next = lay_out_arcs({edges.get(), edges.get() + record.edges}, first, directed, next, count);
    return true;
  };
  bool served = true;
  run_threads(1, [&](i64, StopSignal stop) {
    for (const SequenceRecord& record : records) served = served && redraw(record, stop);
  });
  return served;
}

// For each race, as many as a row of `uniforms` holds, from that of its candidate `start`.
void arrival_uniforms(u64 key0, u64 key1, Array<const i64> sequence, Array<const i64> sample,
                      Array<const i64> start, Array<double> uniforms) {
  for (i64 at = 0; at < rows(uniforms); ++at) {
    const Generator generator{
        {key0, key1}, static_cast<u64>(sequence.data()[at]), static_cast<u64>(sample.data()[at])};
    Arrivals arrivals(generator, start.data()[at]);
    std::generate_n(row(uniforms, at), uniforms.shape(1), [&] { return arrivals.uniform(); });
  }
}

}  // namespace

void bind_rewire(nb::module_& module) {
  module.def("rewire", &rewire);
  module.def("arrival_uniforms", &arrival_uniforms);
}

}  // namespace gpusample
