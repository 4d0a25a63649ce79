// Directed graphs: bipartite ones, in which node i's out-stubs are row i and its in-stubs column i.
// The diagonal is forbidden, a structural zero: row i and column i are each other's diagonal
// partner, and may not be linked. The draws must know where the hub's is, so labels move with each
// link, even in a weights-only run.
#pragma once

#include "bipartite.hpp"

namespace gpusample {

struct Directed : Bipartite {
  using Limits = GaleRyserLimits<true>;
  static constexpr bool kHasDiagonal = true;

  i32* labels;     // by position; column i has the label nodes + i
  i32* positions;  // by label
  i32 nodes;
  i32 diagonal;  // the position of the hub's diagonal partner
  i32 diagonal_degree;

  // `memory` has room for the labels and the positions.
  template <class Team>
  GPUSAMPLE_FN static Directed load(Team& team, const Batch& batch, const SequenceRecord& sequence,
                                    Arena& arena, i32* memory) {
    const i32 nodes = batch.tables[sequence.table_offset];
    i32* const positions = memory + 2 * nodes;
    share_out(team, 0, 2 * nodes,
              [&](i32 at) { positions[batch.labels[sequence.label_offset + at]] = at; });
    return {Bipartite::load(team, batch, sequence, arena, memory), memory, positions, nodes, 0, 0};
  }

  GPUSAMPLE_FN Edge edge(i32 hub, i32 neighbour) const {
    return Edge{smaller(hub, neighbour), larger(hub, neighbour) - nodes};
  }

  GPUSAMPLE_FN i32 diagonal_of(i32 position) const {
    return positions[labels[position] + (position < nodes ? nodes : -nodes)];
  }

  // The degree of the diagonal partner of the hub's peer of this rank, counted from 0.
  GPUSAMPLE_FN i32 diagonal_degree_of_peer(i32 rank) const {
    return degree_or_zero(diagonal_of(hubs.first + rank), hub_degree);
  }

  GPUSAMPLE_FN bool barred(i32 position) const { return position == diagonal; }
  GPUSAMPLE_FN i32 barred_degree() const { return diagonal_degree; }

  // Even among leaves, the last two must not be one node's row and column.
  GPUSAMPLE_FN bool needs_no_scan() const { return below_cutoff(); }

  // Leaves the link as move_label would.
  GPUSAMPLE_FN void move(Link& link) const {
    const i32 neighbour = labels[link.from];
    const i32 displaced = labels[link.to];
    labels[positions[displaced] = link.from] = displaced;
    labels[positions[neighbour] = link.to] = neighbour;
    link.from = neighbour;
  }

  GPUSAMPLE_FN Link link(i32 from, i32 to) {
    Link made{hub(), from, to};
    move(made);
    if (diagonal == to) diagonal = from;
    return made;
  }

  GPUSAMPLE_FN void take_hub() {
    Bipartite::take_hub();
    if (complete()) return;
    diagonal = diagonal_of(hub());
    diagonal_degree = degree_or_zero(diagonal, hub_degree);
  }

  GPUSAMPLE_FN void finish_hub() {
    drop_linked();
    take_hub();
  }
};

}  // namespace gpusample
