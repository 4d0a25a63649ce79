// NumPy arrays, as the extension takes them.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include "../statistics/adjacency.hpp"

namespace nb = nanobind;

namespace gpusample {

template <class T>
using Array = nb::ndarray<T, nb::c_contig, nb::device::cpu>;

template <class T>
i64 rows(const Array<T>& array) {
  return static_cast<i64>(array.shape(0));
}

template <class T>
T* row(const Array<T>& array, i64 index) {
  return array.data() + index * static_cast<i64>(array.size() / array.shape(0));
}

// A graph's row of an array that has a row for each, or else one for all.
template <class T>
Span<T> row_for(const Array<const T>& array, i64 index) {
  const T* const first = row(array, index % rows(array));
  return {first, first + array.shape(1)};
}

template <class T>
T* data_or_null(const Array<T>& array) {
  return array.size() ? array.data() : nullptr;
}

template <class T>
Span<T> span_of(const Array<const T>& array) {
  return {array.data(), array.data() + array.size()};
}

void bind_arcs(nb::module_& module);
void bind_edge_weights(nb::module_& module);
void bind_rewire(nb::module_& module);
void bind_row_pairs(nb::module_& module);
void bind_set_up(nb::module_& module);
void bind_shuffles(nb::module_& module);
void bind_statistics(nb::module_& module);
void bind_survey(nb::module_& module);
void bind_connectivity(nb::module_& module);
void bind_tabulated(nb::module_& module);

}  // namespace gpusample
