// What one fit leaves for all the samples of a sequence. gpusample/_backends/tabulated/tables.py
// writes it, as one array of 32-bit words.
//
// A cell is a pair of nodes that some realizations link and others do not. The cells of a column
// share one node, and each has another as its row. Where links have types or nodes have groups, a
// node of these tables is one of a real node's degrees, and a pair has a cell for each type.
#pragma once

#include "../construction/batch.hpp"
#include "lanes.hpp"

namespace gpusample {

// The residual degrees that a node is at all likely to have when a cell is reached.
struct Band {
  i32 least;
  i32 most;

  GPUSAMPLE_FN Integers nearest(Integers residual) const {
    return clamp(residual, Integers{} + least, Integers{} + most);
  }
};

struct Cell {
  i32 row;
  i32 chances;  // plus the row's residual degree: the place of the chance of a link
  i32 later;    // plus a number of links: the place of the chance that the later cells take those
  Band of_row;
  Band of_column;
};

struct Column {
  i32 node;
  i32 first;  // of its cells
  i32 stop;
  i32 turn;  // the first cell of the columns that share its pairs
};

// A sample lists its edges stretch by stretch, which puts each type of link in a fixed place.
struct Stretch {
  i32 first;  // counted through the forced edges, and then through the cells
  i32 stop;
  i32 is_reversed;  // for the second arc of a mutual link
};

struct TableSizes {
  i32 forced_edges;
  i32 cells;
  i32 nodes;
  i32 columns;
  i32 stretches;
  i32 odds;      // 0 if all links have the same odds
  i32 partners;  // 0 if no two cells share a pair
  i32 required_cells;
  i32 required_pairs;  // which those cells share: each must have a link
  i32 longest_turn;
  i32 law_entries;
  i32 padding;
};

// What is seldom needed is found anew each time, and so takes no registers.
struct Tables {
  const TableSizes& sizes;
  const Column* column_records;
  const Cell* cell_records;
  const float* chances;  // or odds, if cells share pairs: see rivals.hpp

  GPUSAMPLE_FN explicit Tables(const i32* words)
      : sizes(*reinterpret_cast<const TableSizes*>(words)),
        column_records(reinterpret_cast<const Column*>(partner_of_cell() +
                                                       (sizes.partners ? sizes.cells : 0))),
        cell_records(reinterpret_cast<const Cell*>(column_records + sizes.columns)),
        chances(reinterpret_cast<const float*>(cell_records + sizes.cells)) {}

  // Of all forced edges together, and then of each cell.
  GPUSAMPLE_FN const double* log_odds() const {
    return reinterpret_cast<const double*>(&sizes + 1);
  }

  // Those that all realizations have, and then one for each cell.
  GPUSAMPLE_FN const Edge* edges() const {
    return reinterpret_cast<const Edge*>(log_odds() + sizes.odds);
  }

  GPUSAMPLE_FN const i32* degrees() const {
    return reinterpret_cast<const i32*>(edges() + sizes.forced_edges + sizes.cells);
  }

  GPUSAMPLE_FN const Stretch* stretches() const {
    return reinterpret_cast<const Stretch*>(degrees() + sizes.nodes);
  }

  GPUSAMPLE_FN const i32* required_cells() const {
    return reinterpret_cast<const i32*>(stretches() + sizes.stretches);
  }
  GPUSAMPLE_FN const i32* gaps() const { return required_cells() + sizes.required_cells; }
  GPUSAMPLE_FN const i32* partner_of_cell() const { return gaps() + sizes.partners; }
};

}  // namespace gpusample
