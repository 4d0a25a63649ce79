// The exact shuffles. gpusample/_backends/shuffles.py calls them.
#include "../shuffles/scattering.hpp"
#include "../shuffles/stub_matching.hpp"
#include "../survey/survey.hpp"
#include "arrays.hpp"
#include "parallel.hpp"

namespace gpusample {
namespace {

// `first_blocks` has an entry for each sequence from `first_sequence` on. A Method is made from the
// flags, and draws one Block at a time.
template <class Method, class... Flags>
void shuffle(Array<const i64> blocks, Array<const i64> first_blocks, Array<const i32> nodes,
             i64 first_sequence, Array<const i64> samples, u64 key0, u64 key1, Array<i32> edges,
             i64 threads, Flags... flags) {
  std::vector<Method> methods(static_cast<size_t>(threads), Method(flags...));
  const auto* const all = reinterpret_cast<const typename Method::Block*>(blocks.data());
  parallel_for(rows(samples), threads, [&](i64 thread, i64 index, StopSignal& stop) {
    const GraphRecord& record = reinterpret_cast<const GraphRecord*>(samples.data())[index];
    const Generator generator{
        {key0, key1}, static_cast<u64>(record.sequence), static_cast<u64>(record.sample)};
    SplitMix words(generator, kChoiceStream);
    Edge* next = reinterpret_cast<Edge*>(edges.data()) + record.edge_offset;
    const i64* const span = first_blocks.data() + (record.sequence - first_sequence);
    for (i64 at = span[0]; at < span[1] && !stop(); next += all[at++].edges)
      methods.data()[thread].draw(all[at], nodes.data(), words, stop, next);
  });
}

}  // namespace

void bind_shuffles(nb::module_& module) {
  const auto stub_matching = &shuffle<StubMatching, bool>;
  const auto scattering = &shuffle<Scattering, bool, bool, bool>;
  module.def("match_stubs", stub_matching);
  module.def("scatter_edges", scattering);
}

}  // namespace gpusample
