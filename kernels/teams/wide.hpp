// Several doubles that one lane works on at once: a vector on a CPU, and a single one on a GPU.
// Each entry is worked out by itself, so no result depends on the width.
#pragma once

#include "team.hpp"

namespace gpusample {

constexpr i32 kWidest = 4;  // arrays are padded to a multiple of this

#if defined(__GNUC__) && !defined(__CUDACC__) && !defined(GPUSAMPLE_EMULATED)
using Wide = double __attribute__((vector_size(kWidest * sizeof(double))));

GPUSAMPLE_FN Wide load(const double* from) {
  Wide value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}

GPUSAMPLE_FN void store(double* to, Wide value) { __builtin_memcpy(to, &value, sizeof value); }
GPUSAMPLE_FN Wide counting_from(double first) { return first + Wide{0, 1, 2, 3}; }
GPUSAMPLE_FN double entry(Wide value, i32 index) { return value[index]; }

// As `load`, for entries that were just stored one by one: a vector load would stall on those.
GPUSAMPLE_FN Wide gathered(const double* from) { return Wide{from[0], from[1], from[2], from[3]}; }
#else
using Wide = double;

GPUSAMPLE_FN Wide load(const double* from) { return *from; }
GPUSAMPLE_FN void store(double* to, Wide value) { *to = value; }
GPUSAMPLE_FN Wide counting_from(double first) { return first; }
GPUSAMPLE_FN double entry(Wide value, i32) { return value; }
GPUSAMPLE_FN Wide gathered(const double* from) { return *from; }
#endif

[[maybe_unused]] constexpr i32 kWidth = sizeof(Wide) / sizeof(double);

template <class Real = Wide>
GPUSAMPLE_FN Real all(double value) {
  return value - Real{};
}

// Clamps each entry between the same two numbers.
template <class Real>
GPUSAMPLE_FN Real clamp_each(Real value, double low, double high) {
  return clamp(value, all<Real>(low), all<Real>(high));
}

GPUSAMPLE_FN i32 padded(i32 count) { return (count + kWidest - 1) / kWidest * kWidest; }

// As share_out, for visits that each take kWidth entries. The last may run past `end`.
template <class Team, class Visit>
GPUSAMPLE_FN void share_out_wide(Team& team, i32 first, i32 end, Visit visit) {
  share_out(team, 0, (end - first + kWidth - 1) / kWidth,
            [&](i32 step) { visit(first + step * kWidth); });
}

}  // namespace gpusample
