// The importance weight, as a ratio of two products and a binary exponent. A sum of logarithms
// would be slower, and its rounding would swamp the spread of ln w at 10^8 nodes.
#pragma once

#include "../teams/portable.hpp"

namespace gpusample {

struct Weight {
  double numerator = 1;
  i64 exponent = 0;  // keeps the products apart, or a compiler would pack them into a slow vector
  double denominator = 1;

  // For factors from 1 to 2^511, which cannot make a product underflow or overflow.
  GPUSAMPLE_FN void scale(double above, double below) {
    numerator *= above;
    denominator *= below;
    if (GPUSAMPLE_RARELY(numerator > 0x1p512)) {
      numerator *= 0x1p-512;
      exponent += 512;
    }
    if (GPUSAMPLE_RARELY(denominator > 0x1p512)) {
      denominator *= 0x1p-512;
      exponent -= 512;
    }
  }

  // For a factor from 2^-256 to 2^511.
  GPUSAMPLE_FN void scale_by(double factor) {
    scale(factor, 1);
    if (GPUSAMPLE_RARELY(numerator < 0x1p-256)) {
      numerator *= 0x1p256;
      exponent -= 256;
    }
  }

  GPUSAMPLE_FN void scale_by_binomial(i32 size, i32 chosen) {
    GPUSAMPLE_ROLLED
    for (i32 i = smaller(chosen, size - chosen); i > 0; --i) scale(size - i + 1, i);
  }

  GPUSAMPLE_FN double logarithm() const {
    return log(numerator / denominator) + static_cast<double>(exponent) * 0.6931471805599453;
  }
};

}  // namespace gpusample
