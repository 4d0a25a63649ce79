// The CPU extension.
#include <cmath>

#include "../construction/batch.hpp"
#include "arrays.hpp"
#include "fastest_kernels.hpp"
#include "parallel.hpp"
#include "surveyor.hpp"

namespace gpusample {
namespace {

// `scratch` has a row for each thread to use: the hot bytes, the cold bytes, then the labels.
// Empty `edges` ask for weights only. `attempts` may be empty too. A Surveyor may follow, which
// then measures each graph on the thread that drew it.
void sample(int kernel, bool prepared, Array<const i64> sequences, Array<const i32> tables,
            Array<double> fits, i32 degree_capacity, i32 class_capacity, Array<i64> scratch,
            i64 hot_bytes, i64 cold_bytes, Array<const i64> samples, Array<const i32> labels,
            u64 key0, u64 key1, bool connected, Array<i32> edges, Array<double> log_weights,
            Array<i64> attempts, nb::args surveyors) {
  const Batch batch{reinterpret_cast<const SequenceRecord*>(sequences.data()),
                    reinterpret_cast<const SampleRecord*>(samples.data()),
                    tables.data(),
                    labels.data(),
                    fits.data(),
                    reinterpret_cast<Edge*>(data_or_null(edges)),
                    log_weights.data(),
                    data_or_null(attempts),
                    {key0, key1},
                    degree_capacity,
                    class_capacity,
                    connected};
  const auto run = [&](CpuKernel function, i64 count, const Surveyor* after) {
    parallel_for(count, rows(scratch), [&](i64 thread, i64 index, StopSignal& stop) {
      char* const own = reinterpret_cast<char*>(row(scratch, thread));
      function(CpuCall{&batch, index, own, own + hot_bytes,
                       reinterpret_cast<i32*>(own + hot_bytes + cold_bytes), StopSignal::ask,
                       &stop});
      if (after && !stop() && std::isfinite(batch.log_weights[index]))
        after->measure(thread, index, stop);
    });
  };
  const CpuKernels kernels = fastest_kernels(kernel);
  if (!prepared && kernels.prepare) run(kernels.prepare, rows(sequences), nullptr);
  run(kernels.sample, rows(samples),
      surveyors.size() ? nb::cast<Surveyor*>(surveyors[0]) : nullptr);
}

}  // namespace
}  // namespace gpusample

NB_MODULE(_engine, module) {
  nanobind::set_leak_warnings(false);  // a daemon thread may still be in a call at exit
  module.def("sample", &gpusample::sample);
  gpusample::bind_arcs(module);
  gpusample::bind_edge_weights(module);
  gpusample::bind_rewire(module);
  gpusample::bind_row_pairs(module);
  gpusample::bind_set_up(module);
  gpusample::bind_shuffles(module);
  gpusample::bind_statistics(module);
  gpusample::bind_survey(module);
  gpusample::bind_connectivity(module);
  gpusample::bind_tabulated(module);
}
