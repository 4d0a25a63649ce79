// Quick forms of what a call works out before it samples. On a short sequence, NumPy's overhead
// would cost many times the sample. Each has a plain form in Python, which the tests hold it to.
#include <nanobind/stl/pair.h>

#include <numeric>
#include <vector>

#include "arrays.hpp"

namespace gpusample {
namespace {

// numpy.random.SeedSequence(number).generate_state(2, numpy.uint64), which NumPy keeps stable.
std::pair<u64, u64> seed_key(u64 number) {
  const auto hasher = [](u32 factor, u32 growth) {
    return [=](u32 word) mutable {
      word ^= factor;
      word *= factor *= growth;
      return word ^ word >> 16;
    };
  };
  u32 pool[] = {static_cast<u32>(number), static_cast<u32>(number >> 32), 0, 0};
  auto hash_in = hasher(0x43b0d7e5, 0x931e8875), hash_out = hasher(0x8b51f9dd, 0x58f38ded);
  for (u32& word : pool) word = hash_in(word);
  for (const u32& source : pool) {
    for (u32& word : pool) {
      if (&word == &source) continue;
      word = 0xca01f9dd * word - 0x4973f715 * hash_in(source);
      word ^= word >> 16;
    }
  }
  for (u32& word : pool) word = hash_out(word);
  return {static_cast<u64>(pool[1]) << 32 | pool[0], static_cast<u64>(pool[3]) << 32 | pool[2]};
}

// The crossing indices; none unless each degree is below the number of nodes.
std::vector<i32> table_of(const Array<const i64>& degrees) {
  const i64 *const first = degrees.data(), *const end = first + degrees.size();
  u64 largest = 0;
  for (const i64* at = first; at != end; ++at) largest = larger(largest, static_cast<u64>(*at));
  if (largest >= degrees.size()) return {};
  std::vector<i32> table(largest + 2);
  for (const i64* at = first; at != end; ++at) ++table.data()[*at];
  std::partial_sum(table.rbegin(), table.rend(), table.rbegin());
  return table;
}

// The table of an undirected sequence, or no bytes if that is empty or not graphical.
nb::bytearray tabulate(Array<const i64> degrees) {
  const std::vector<i32> table = table_of(degrees);
  if (table.empty() || std::accumulate(table.begin() + 1, table.end(), i64{}) % 2) return {};
  i64 slack = 0;  // of the k largest degrees, the last of which is `degree`
  for (i64 k = 1, degree = static_cast<i64>(table.size()) - 2; degree >= k; ++k) {
    while (table.data()[degree] < k) --degree;
    if (degree >= k && (slack += table.data()[k] - 1 - degree) < 0) return {};
  }
  return nb::bytearray(table.data(), table.size() * sizeof(i32));
}

// The nodes of an undirected sequence by falling degree, ties in their given order.
void sort_nodes(Array<const i64> degrees, Array<i32> nodes) {
  std::vector<i32> next = table_of(degrees);
  for (i32 node = 0; node < rows(degrees) && !next.empty(); ++node)
    nodes.data()[next.data()[degrees.data()[node] + 1]++] = node;
}

}  // namespace

void bind_set_up(nb::module_& module) {
  module.def("seed_key", &seed_key);
  module.def("tabulate", &tabulate);
  module.def("sort_nodes", &sort_nodes);
}

}  // namespace gpusample
