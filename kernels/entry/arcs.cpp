// Gathers stored graphs into one array of arcs. gpusample/_results/batches.py has the plain form.
#include "arcs.hpp"

#include "arrays.hpp"

namespace gpusample {
namespace {

// Each graph has `counts` edges, from the row `starts`.
void lay_out_graphs(Array<const i32> edges, Array<const i64> starts, Array<const i64> counts,
                    Array<const i64> first_nodes, bool directed, Array<i64> arcs) {
  // The sizes may come from a damaged file.
  for (i64 graph = 0; graph < rows(starts); ++graph) {
    const i64 start = starts.data()[graph], count = counts.data()[graph];
    if (start < 0 || count < 0 || count > rows(edges) - start)
      throw nb::value_error("a graph lies outside the stored edges");
  }
  i64* next = arcs.data();
  for (i64 graph = 0; graph < rows(starts); ++graph) {
    const Edge* const own = reinterpret_cast<const Edge*>(edges.data()) + starts.data()[graph];
    next = lay_out_arcs({own, own + counts.data()[graph]}, first_nodes.data()[graph], directed,
                        next, static_cast<i64>(arcs.shape(1)));
  }
}

}  // namespace

void bind_arcs(nb::module_& module) { module.def("lay_out_graphs", &lay_out_graphs); }

}  // namespace gpusample
