// Edge weights for graphs that any backend has drawn.
#include "../edge_weights/annealer.hpp"
#include "arrays.hpp"
#include "parallel.hpp"

namespace gpusample {
namespace {

// The annealing sees `scaled` in place of `weights`, since their squares might overflow.
// `strengths` has one row for all the graphs, or a row for each.
void assign_weights(Array<const i32> graphs, Array<const double> weights, Array<const i64> slots,
                    Array<const i64> block_ends, Array<const double> scaled,
                    Array<const double> strengths, i32 targets_at, i32 negatives_at,
                    Array<const double> temperatures, i64 sweeps, u64 key0, u64 key1,
                    i64 first_sample, Array<double> assigned, i64 threads) {
  std::vector<Annealer> annealers(static_cast<size_t>(smaller(threads, rows(graphs))));
  parallel_for(rows(graphs), threads, [&](i64 thread, i64 index, StopSignal& stop) {
    const AnnealingPlan plan{
        span_of(scaled), span_of(block_ends), slots.data(),          row_for(strengths, index),
        targets_at,      negatives_at,        span_of(temperatures), sweeps};
    const Generator generator{{key0, key1}, 0, static_cast<u64>(first_sample + index)};
    double* const own = row(assigned, index);
    annealers[static_cast<size_t>(thread)].assign(
        plan, reinterpret_cast<const Edge*>(row(graphs, index)),
        SplitMix(generator, kEdgeWeightStream), stop,
        [&](u32 slot, i64 rank) { own[slot] = weights.data()[rank]; });
  });
}

}  // namespace

void bind_edge_weights(nb::module_& module) { module.def("assign_weights", &assign_weights); }

}  // namespace gpusample
