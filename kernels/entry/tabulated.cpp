// The extension's functions for the tabulated method.
#include <cstdint>

#include "../construction/batch.hpp"
#include "../tabulated/open_cells.hpp"
#include "../tabulated/set_up.hpp"
#include "arrays.hpp"
#include "fastest_kernels.hpp"
#include "parallel.hpp"
#include "surveyor.hpp"

namespace gpusample {
namespace {

void find_open_cells(Array<const i64> row_degrees, Array<const i64> column_degrees,
                     Array<bool> is_open, Array<bool> links) {
  const WithoutGil released;
  OpenCells cells{rows(row_degrees), rows(column_degrees), is_open.data(), links.data()};
  std::vector<i64> degrees(row_degrees.data(), row_degrees.data() + cells.rows);
  degrees.insert(degrees.end(), column_degrees.data(), column_degrees.data() + cells.columns);
  cells.realize(std::move(degrees));
  cells.close_those_on_no_cycle();
}

double send_all_messages(Array<const i64> degrees, double relaxation, double least_variance,
                         Array<double> odds, Array<double> messages, Array<double> transposed) {
  std::vector<double> work(4 * degrees.size());
  const WithoutGil released;
  return fastest_tabulated().send_messages(rows(odds), rows(degrees), degrees.data(), relaxation,
                                           least_variance, odds.data(), messages.data(),
                                           transposed.data(), work.data());
}

void find_bands(Array<const i64> degrees, Array<const double> odds, Array<i32> least,
                Array<i32> most) {
  std::vector<double> work(2 * odds.shape(1));
  const WithoutGil released;
  for (i64 node = 0; node < rows(degrees); ++node) {
    find_band(static_cast<i64>(odds.shape(1)), degrees.data()[node], row(odds, node),
              row(least, node), row(most, node), work.data());
  }
}

// Each of `cells` has a row, its least and most residual degree, a place in `chances` or -1, and
// the row's room or 0.
void fill_chances(Array<const i32> cells, Array<const double> odds, Array<const double> messages,
                  Array<double> laws, Array<float> chances) {
  const WithoutGil released;
  for (i64 index = rows(cells); index-- > 0;) {
    const i32* const cell = cells.data() + 5 * index;
    extend_law(row(laws, cell[0]) + 1, odds.data()[index], messages.data()[index], cell[1], cell[2],
               cell[4], cell[3] < 0 ? nullptr : chances.data() + cell[3]);
  }
}

// Threads claim a vector's worth of samples at a time, so that they seldom share a cache line.
struct SharedQueue final : SampleQueue {
  static constexpr i64 kClaim = 32;
  std::atomic<i64>& claimed;
  i64 samples, thread;
  StopSignal& stop;
  const Surveyor* surveyor;
  i64 index = 0;

  SharedQueue(std::atomic<i64>& counter, i64 count, i64 number, StopSignal& signal,
              const Surveyor* after)
      : claimed(counter), samples(count), thread(number), stop(signal), surveyor(after) {}

  i64 next() override {
    if (index % kClaim == 0) index = claimed.fetch_add(kClaim);
    return index < samples ? index++ : -1;
  }

  void finish(i64 done) override {
    if (surveyor && !stop()) surveyor->measure(thread, done, stop);
  }

  bool cancelled() override { return stop.now(); }
};

// As `sample` in engine.cpp, for one sequence. Each row of `scratch` has a cache line to spare.
void sample_tabulated(Array<const i64> sequences, Array<const i32> tables, Array<i64> scratch,
                      Array<const i64> samples, u64 key0, u64 key1, bool retries, Array<i32> edges,
                      Array<double> log_weights, Array<i64> attempts, nb::args surveyors) {
  Batch batch{};
  batch.sequences = reinterpret_cast<const SequenceRecord*>(sequences.data());
  batch.samples = reinterpret_cast<const SampleRecord*>(samples.data());
  batch.tables = tables.data();
  batch.edges = reinterpret_cast<Edge*>(data_or_null(edges));
  batch.log_weights = log_weights.data();
  batch.attempts = data_or_null(attempts);
  batch.key[0] = key0, batch.key[1] = key1;
  const Surveyor* const surveyor = surveyors.size() ? nb::cast<Surveyor*>(surveyors[0]) : nullptr;
  std::atomic<i64> claimed{0};
  run_threads(rows(scratch), [&](i64 thread, StopSignal stop) {
    SharedQueue queue(claimed, rows(samples), thread, stop, surveyor);
    queue.retries = retries;
    char* const memory = reinterpret_cast<char*>(row(scratch, thread));
    fastest_tabulated().draw(&batch, memory + (0 - reinterpret_cast<std::uintptr_t>(memory)) % 64,
                             queue);
  });
}

}  // namespace

void bind_tabulated(nb::module_& module) {
  module.def("find_open_cells", &find_open_cells);
  module.def("find_bands", &find_bands);
  module.def("send_messages", &send_all_messages);
  module.def("fill_chances", &fill_chances);
  module.def("sample_tabulated", &sample_tabulated);
}

}  // namespace gpusample
