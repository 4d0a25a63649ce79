// The CPU entry points: the same algorithm headers as CUDA, with one lane to a team.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include "../statistics/graph_measures.hpp"
#include "../teams/serial_team.hpp"
#include "parallel.hpp"
#include "sample.hpp"

namespace nb = nanobind;

namespace gpusample {
namespace {

template <class T>
using Array = nb::ndarray<T, nb::c_contig, nb::device::cpu>;
using Team = SerialTeam<StopSignal>;

// Inlining a whole sample into one function keeps its state in registers. A wheel cannot assume
// AVX2, so on x86-64 that function is built twice.
#if defined(__GNUC__)
#define GPUSAMPLE_FLATTEN __attribute__((flatten, noinline))
#else
#define GPUSAMPLE_FLATTEN
#endif

template <class Work>
GPUSAMPLE_FLATTEN void run_baseline(const Work& work) {
  work();
}

#if defined(__GNUC__) && defined(__x86_64__)
template <class Work>
GPUSAMPLE_FLATTEN __attribute__((target("avx2,bmi2"))) void run_avx2(const Work& work) {
  work();
}

template <class Work>
void run_fastest(const Work& work) {
  static const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
  has_avx2 ? run_avx2(work) : run_baseline(work);
}
#else
template <class Work>
void run_fastest(const Work& work) {
  run_baseline(work);
}
#endif

template <class T>
i64 rows(const Array<T>& array) {
  return static_cast<i64>(array.shape(0));
}

template <class T>
T* row(const Array<T>& array, i64 index) {
  return array.data() + index * static_cast<i64>(array.size() / array.shape(0));
}

Arena arena_of(const Array<i64>& scratch, i64 thread) {
  return Arena{reinterpret_cast<char*>(row(scratch, thread))};
}

Batch batch_of(const Array<const i64>& sequences, const Array<const i32>& tables,
               const Array<double>& fits, i32 degree_capacity, i32 class_capacity) {
  Batch batch{};
  batch.sequences = reinterpret_cast<const SequenceRecord*>(sequences.data());
  batch.tables = tables.data();
  batch.fits = reinterpret_cast<DegreeFit*>(fits.data());
  batch.degree_capacity = degree_capacity;
  batch.class_capacity = class_capacity;
  return batch;
}

// `scratch` has one row for each thread to use.
void prepare(Array<const i64> sequences, Array<const i32> tables, Array<double> fits,
             i32 degree_capacity, i32 class_capacity, Array<i64> scratch) {
  const Batch batch = batch_of(sequences, tables, fits, degree_capacity, class_capacity);
  parallel_for(rows(sequences), rows(scratch), [&](i64 thread, i64 index, StopSignal& stop) {
    run_fastest([&] {
      Team team{stop};
      Guided::prepare(team, batch, index, arena_of(scratch, thread));
    });
  });
}

// An empty `edges` asks for weights only.
template <class Method>
void sample(Array<const i64> sequences, Array<const i32> tables, Array<double> fits,
            i32 degree_capacity, i32 class_capacity, Array<i64> scratch, Array<const i64> samples,
            Array<const i32> labels, Array<i32> label_scratch, u64 key0, u64 key1, Array<i32> edges,
            Array<double> log_weights) {
  Batch batch = batch_of(sequences, tables, fits, degree_capacity, class_capacity);
  batch.samples = reinterpret_cast<const SampleRecord*>(samples.data());
  batch.labels = labels.data();
  batch.edges = edges.size() ? reinterpret_cast<Edge*>(edges.data()) : nullptr;
  batch.log_weights = log_weights.data();
  batch.key[0] = key0;
  batch.key[1] = key1;
  parallel_for(rows(samples), rows(scratch), [&](i64 thread, i64 index, StopSignal& stop) {
    run_fastest([&] {
      Team team{stop};
      Buffers buffers;
      build_sample<Method>(team, batch, index, buffers, arena_of(scratch, thread),
                           row(label_scratch, thread));
    });
  });
}

// Calls measure(scratch, graph's index, its edges, their number) for an array (graphs, edges, 2).
template <class Measure>
void for_each_graph(const Array<const i32>& graphs, i64 nodes, i64 threads, Measure measure) {
  // Edges may come from a damaged file.
  u32 highest = 0;
  const i32* const ends = graphs.data();
  for (size_t at = 0, size = graphs.size(); at < size; ++at) {
    highest = larger(highest, static_cast<u32>(ends[at]));
  }
  if (graphs.size() > 0 && highest >= nodes)
    throw nb::value_error("an edge names a node that does not exist");
  std::vector<GraphMeasures> scratch(static_cast<size_t>(threads));
  parallel_for(rows(graphs), threads, [&](i64 thread, i64 index, StopSignal&) {
    measure(scratch[static_cast<size_t>(thread)], index,
            reinterpret_cast<const Edge*>(row(graphs, index)), static_cast<i64>(graphs.shape(1)));
  });
}

void triangles(Array<const i32> graphs, Array<const i32> degrees, Array<i64> corners, i64 threads) {
  const i32 nodes = static_cast<i32>(rows(degrees));
  for_each_graph(graphs, nodes, threads, [&](auto& scratch, i64 index, auto edges, i64 count) {
    scratch.count_triangles(edges, count, degrees.data(), nodes, row(corners, index));
  });
}

void components(Array<const i32> graphs, i32 nodes, Array<i64> results, i64 threads) {
  for_each_graph(graphs, nodes, threads, [&](auto& scratch, i64 index, auto edges, i64 count) {
    scratch.find_components(edges, count, nodes, row(results, index));
  });
}

void end_products(Array<const i32> graphs, Array<const double> values, Array<double> sums,
                  i64 threads) {
  for_each_graph(graphs, rows(values), threads, [&](auto&, i64 index, auto edges, i64 count) {
    sums.data()[index] = sum_end_products(edges, count, values.data());
  });
}

}  // namespace
}  // namespace gpusample

NB_MODULE(_engine, module) {
  using namespace gpusample;
  module.def("prepare", &prepare);
  module.def("classic", &sample<Classic>);
  module.def("guided", &sample<Guided>);
  module.def("triangles", &triangles);
  module.def("components", &components);
  module.def("end_products", &end_products);
}
