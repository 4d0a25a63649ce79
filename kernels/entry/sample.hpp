// Builds one sample of a batch. Both the CUDA and the CPU entry points come through here.
#pragma once

#include "../classic/classic.hpp"
#include "../guided/guided.hpp"

namespace gpusample {

template <class Method, class Team, class Label>
GPUSAMPLE_FN void build_sample(Team& team, const Batch& batch, i64 index, Buffers& buffers,
                               Arena arena, Label* labels) {
  const SampleRecord sample = batch.samples[index];
  const SequenceRecord sequence = batch.sequences[sample.sequence];
  const Generator generator{
      {batch.key[0], batch.key[1]}, static_cast<u64>(sequence.id), static_cast<u64>(sample.id)};
  const Site<Label> site{generator, &buffers, labels,
                         batch.edges ? batch.edges + sample.edge_offset : nullptr};
  if (site.edges) {
    const i32* const initial = batch.labels + sequence.label_offset;
    const i32 nodes = batch.tables[sequence.table_offset + 1];
    share_out(team, 0, nodes,
              [&](i32 position) { labels[position] = static_cast<Label>(initial[position]); });
  }
  const Progress start{load_residual(team, batch, sequence, arena), Weight{1, 1, 0}, {}, {}};
  const double log_weight = Method::build(team, batch, sequence, site, start, arena);
  if (team.rank() == 0) batch.log_weights[index] = log_weight;
}

}  // namespace gpusample
