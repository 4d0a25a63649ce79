// The offers of a stiff node: one whose number of links has a small variance, for any reason.
//
// That number spans a few values, so its law is fixed by its generating function at the eight
// points exp(i pi (2k + 1) / 8), which come in conjugate pairs. Each partner is a factor there, and
// can be divided out again without loss: no factor vanishes at these points.
#pragma once

#include "node_model.hpp"

namespace gpusample {

template <class Real>
struct Complex {
  Real x, y;

  GPUSAMPLE_FN Complex operator*(const Complex& other) const {
    return Complex{x * other.x - y * other.y, x * other.y + y * other.x};
  }
};

class ExactOffers {
 public:
  static constexpr i32 kPoints = 4;
  static constexpr double kMostVariance = 3;

  // The conjugate of point k, to the power of a degree. The weight of the next degree is `more`.
  GPUSAMPLE_FN static Complex<double> phase(i32 k, i32 degree, double more) {
    const i32 angle = (2 * k + 1) * (degree & 15);
    const i32 next = angle + 2 * k + 1;
    return {cosine(angle) + more * (cosine(next) - cosine(angle)),
            cosine(angle + 4) + more * (cosine(next + 4) - cosine(angle + 4))};
  }

  Complex<Wide> values[kPoints];  // starts as the phases

  GPUSAMPLE_FN void add(i32 nodes, Wide chance) {
    for (i32 k = 0; k < kPoints; ++k) {
      Complex<Wide> power{1 + chance * (cosine(2 * k + 1) - 1), chance * cosine(2 * k + 13)};
      i32 left = nodes;
      GPUSAMPLE_ROLLED
      for (; left > 1; left /= 2) {
        if (left % 2) values[k] = values[k] * power;
        power = power * power;
      }
      if (left > 0) values[k] = values[k] * power;
    }
  }

  // P(t - 1) / P(t) without one partner.
  GPUSAMPLE_FN Wide response(Wide chance) const {
    const Wide gap = 1 - chance;
    const Wide spread = chance * gap;
    Wide below{}, here{}, divisor = all(1);
    for (i32 k = 0; k < kPoints; ++k) {
      const Wide norm = 1 - spread * (2 - 2 * cosine(2 * k + 1));
      const Wide even = values[k].x * cosine(2 * k + 1);
      const Wide odd = values[k].y * cosine(2 * k + 13);
      below = below * norm + (gap * (even - odd) + chance * values[k].x) * divisor;
      here = here * norm + (gap * values[k].x + chance * (even + odd)) * divisor;
      divisor *= norm;
    }
    return within(larger(below, all(1e-9)) / larger(here, all(1e-9)), 1e-3, 1e3);
  }

 private:
  // Of `angle` times pi / 8.
  GPUSAMPLE_FN static double cosine(i32 angle) {
    const i32 folded = (angle & 15) > 8 ? 16 - (angle & 15) : angle & 15;
    const i32 acute = folded > 4 ? 8 - folded : folded;
    const double size = acute == 0   ? 1
                        : acute == 1 ? 0.9238795325112867
                        : acute == 2 ? 0.7071067811865476
                        : acute == 3 ? 0.3826834323650898
                                     : 0;
    return folded > 4 ? -size : size;
  }
};

}  // namespace gpusample
