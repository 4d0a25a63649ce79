// The quick form of rewire: from arcs to arcs in one call. Whatever it cannot serve, bad input
// included, it leaves to the plain form in gpusample/_api/rewiring.py, which gives the same graphs.
#include <nanobind/stl/array.h>
#include <nanobind/stl/tuple.h>

#include <algorithm>
#include <memory>
#include <vector>

#include "arc_batch.hpp"
#include "arcs.hpp"
#include "arrays.hpp"
#include "fastest_kernels.hpp"
#include "parallel.hpp"
#include "race.hpp"

namespace gpusample {
namespace {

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

// A sampler, with room for any one graph of a batch.
class Redrawer {
 public:
  // `room(largest degree, most edges, most labels)` gives the capacities by degree and by class,
  // the hot and cold bytes, and the room for labels.
  Redrawer(const ArcBatch& given, const std::vector<SequenceRecord>& records, int kernel,
           const nb::callable& room, u64 key0, u64 key1, bool connected)
      : given_(given), kernels_(fastest_kernels(kernel)) {
    i64 largest = 0, most_edges = 0, most_labels = 0;
    for (const SequenceRecord& record : records) {
      largest = larger(largest, record.largest_degree);
      most_edges = larger(most_edges, record.edges);
      most_labels = larger<i64>(most_labels, given.sides() * given.nodes(record.id));
    }
    const auto [degrees, classes, hot, cold, labels] =
        nb::cast<std::array<i64, 5>>(room(largest, most_edges, most_labels));
    scratch_ = uninitialised<i64>((hot + cold + 4 * labels) / 8 + 8);
    tables_ = uninitialised<i32>(given.sides() * (largest + 2));
    fits_ = uninitialised<double>(4 * given.sides() * (largest + 2));
    labels_ = uninitialised<i32>(most_labels);
    edges_ = uninitialised<Edge>(most_edges);
    batch_ = {nullptr,
              &sample_,
              tables_.get(),
              labels_.get(),
              fits_.get(),
              nullptr,
              &log_weight_,
              nullptr,
              {key0, key1},
              static_cast<i32>(degrees),
              static_cast<i32>(classes),
              connected};
    char* const bytes = reinterpret_cast<char*>(scratch_.get());
    i32* const moving_labels = reinterpret_cast<i32*>(bytes + hot + cold);
    call_ = {&batch_, 0, bytes, bytes + hot, moving_labels, StopSignal::ask, nullptr};
  }

  // The edges of the race's winner, or null if there is none.
  const Edge* redraw(const SequenceRecord& record, const RaceRule& rule, StopSignal& stop) {
    if (!tabulate(record)) return nullptr;
    if (record.edges == 0) return edges_.get();
    batch_.sequences = &record;
    call_.signal = &stop;
    kernels_.prepare(call_);
    const auto draw = [&](i64 candidate, bool with_edges) {
      sample_.id = rule.first_candidate + candidate;
      batch_.edges = with_edges ? edges_.get() : nullptr;
      if (!stop()) kernels_.sample(call_);
      return stop() ? NAN : log_weight_;
    };
    // The first candidate usually wins, so only it is built at once.
    const Generator generator{{batch_.key[0], batch_.key[1]}, static_cast<u64>(record.id), 0};
    const i64 winner = race(rule, generator, [&](i64 number) { return draw(number, number == 0); });
    const bool built = winner == 0 || (winner != kNoWinner && std::isfinite(draw(winner, true)));
    return built ? edges_.get() : nullptr;
  }

 private:
  // False if the graph must be connected, and cannot be.
  bool tabulate(const SequenceRecord& record) {
    const i64 length = record.largest_degree + 2;
    const i32 nodes = given_.nodes(record.id);
    for (i32 side = 0; side < given_.sides(); ++side) {
      const i32* const degrees = (side ? given_.in : given_.out).degrees.data();
      tabulate_side(degrees + given_.first_node(record.id), nodes, side * nodes, length,
                    tables_.get() + side * length, labels_.get() + side * nodes);
    }
    const bool all_linked = tables_[1] >= larger(nodes, 1);
    return !batch_.connected || nodes == 1 || (all_linked && record.edges >= nodes - 1);
  }

  const ArcBatch& given_;
  CpuKernels kernels_;
  std::unique_ptr<i64[]> scratch_;
  std::unique_ptr<i32[]> tables_, labels_;
  std::unique_ptr<double[]> fits_;
  std::unique_ptr<Edge[]> edges_;
  SampleRecord sample_{0, 0, 0, -INFINITY};
  double log_weight_ = 0;
  Batch batch_;
  CpuCall call_;
};

// Returns whether `rewired` has been filled.
bool rewire(Array<const i64> arcs, Array<const i64> ptr, u64 key0, u64 key1, int kernel,
            bool directed, bool connected,
            std::tuple<i64, i64, i64, double, double, double, double> rule_fields,
            nb::callable room, Array<i64> rewired) {
  const i64 count = static_cast<i64>(arcs.shape(1));
  const i64 *const sources = arcs.data(), *const targets = sources + count;
  const Span<i64> starts = span_of(ptr);
  const i64 nodes = starts.end()[-1];
  const auto is_missing = [&](i64 node) { return node < 0 || node >= nodes; };
  if (*starts.begin() != 0 || !std::is_sorted(starts.begin(), starts.end()) ||
      std::any_of(sources, targets + count, is_missing))
    return false;
  const ArcBatch given{
      sources, targets, starts, directed, {sources, count, nodes}, {targets, count, nodes}};
  if (!given.is_simple()) return false;

  std::vector<SequenceRecord> records;
  for (i64 graph = 0; graph < given.graphs(); ++graph) records.push_back(given.record_of(graph));
  Redrawer redrawer(given, records, kernel, room, key0, key1, connected);
  const RaceRule rule = std::apply([](auto... field) { return RaceRule{field...}; }, rule_fields);
  bool served = false;
  run_threads(1, [&](i64, StopSignal stop) {
    i64* next = rewired.data();
    for (const SequenceRecord& record : records) {
      const Edge* const edges = redrawer.redraw(record, rule, stop);
      if (!edges) return;
      const i64 first = given.first_node(record.id);
      next = lay_out_arcs({edges, edges + record.edges}, first, directed, next, count);
    }
    served = true;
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
