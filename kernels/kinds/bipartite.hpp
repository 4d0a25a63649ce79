// Bipartite graphs: the rows, then the columns. Each hub is a node of largest residual degree on
// either side, so that, as in an undirected graph, no partner has a larger one.
#pragma once

#include "../construction/construction.hpp"
#include "gale_ryser.hpp"

namespace gpusample {

struct Bipartite : Residual {
  using Limits = GaleRyserLimits<false>;
  static constexpr i32 kSides = 2;

  Side hubs;
  i32 partners_are_columns;

  // With no hub yet.
  template <class Team, class Label>
  GPUSAMPLE_FN static Bipartite load(Team& team, const Batch& batch, const SequenceRecord& sequence,
                                     Arena& arena, Label* labels) {
    const i32 largest = static_cast<i32>(sequence.largest_degree);
    const i32* const table = batch.tables + sequence.table_offset;
    if (labels) load_labels(team, batch, sequence, table[0] + table[largest + 2], labels);
    const Side rows = load_side(team, batch, sequence, 0, 0, arena);
    const Side columns = load_side(team, batch, sequence, 1, table[0], arena);
    return {{columns, largest, 0, sequence.edges}, rows, 1};
  }

  GPUSAMPLE_FN static Edge edge(i32 hub, i32 neighbour) {
    return Edge{smaller(hub, neighbour), larger(hub, neighbour)};
  }

  GPUSAMPLE_FN i32 partner_side() const { return partners_are_columns; }
  GPUSAMPLE_FN const Side& peers() const { return hubs; }
  GPUSAMPLE_FN i32 hub() const { return hubs.first - 1; }
  GPUSAMPLE_FN i64 edges_left() const { return stubs - hub_degree + hub_left; }
  GPUSAMPLE_FN Link link(i32 from, i32 to) const { return Link{hub(), from, to}; }
  GPUSAMPLE_FN void skip_hubs(i32 count) { hubs.first += count; }

  // Stays on one side for as long as that has a node of the largest degree.
  GPUSAMPLE_FN void take_hub() {
    if (stubs == 0) {
      hub_degree = 0;
      return;
    }
    while (hubs.at_least(hub_degree) == 0) {
      if (at_least(hub_degree) == 0) {
        --hub_degree;
        continue;
      }
      const Side partners = *this;
      static_cast<Side&>(*this) = hubs;
      hubs = partners;
      partners_are_columns ^= 1;
    }
    ++hubs.first;
    hub_left = hub_degree;
  }

  GPUSAMPLE_FN void finish_hub() {
    drop_linked();
    take_hub();
  }
};

}  // namespace gpusample
