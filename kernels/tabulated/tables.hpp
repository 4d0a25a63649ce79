// What one fit leaves for all the samples of a sequence. gpusample/_backends/tabulated/tables.py
// writes it, as one array of 32-bit words.
//
// A cell is a pair of nodes that some realizations link and others do not. The cells of a column
// share one node, and each has another as its row.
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
};

struct TableSizes {
  i32 forced_edges;
  i32 cells;
  i32 nodes;
  i32 columns;
  i32 longest_column;
  i32 law_entries;
};

struct Tables : TableSizes {
  const Edge* edges;  // those that all realizations have, and then one for each cell
  const i32* degrees;
  const Column* column_records;
  const Cell* cell_records;
  const float* chances;

  GPUSAMPLE_FN explicit Tables(const i32* words)
      : TableSizes(*reinterpret_cast<const TableSizes*>(words)),
        edges(reinterpret_cast<const Edge*>(words + sizeof(TableSizes) / sizeof(i32))),
        degrees(reinterpret_cast<const i32*>(edges + forced_edges + cells)),
        column_records(reinterpret_cast<const Column*>(degrees + nodes)),
        cell_records(reinterpret_cast<const Cell*>(column_records + columns)),
        chances(reinterpret_cast<const float*>(cell_records + cells)) {}
};

}  // namespace gpusample
