// The messages of a stiff node, from the generating function of its number of links. A node is
// stiff if that number has a small variance, and node_model.hpp's closed form is then too rough.
//
// If that number spans a few values, its law is fixed by the function at the eight points
// exp(i pi (2k + 1) / 8), which come in conjugate pairs. If it spans more, the function is nearly 0
// away from 1, so the points move in: they are then a trapezoid rule, good to about 10^-4. Each
// partner is a factor there, and can be divided out again without loss: none is below 0.19 in size.
//
// No partner's factor is above 1 in size, so the product cannot overflow. It underflows only where
// the variance is far above what the points were placed for, and then they do not `suit` it.
#pragma once

#include "node_model.hpp"

namespace gpusample {

template <class Real>
struct Complex {
  Real x, y;

  GPUSAMPLE_FN Complex operator*(const Complex& other) const {
    return Complex{x * other.x - y * other.y, x * other.y + y * other.x};
  }

  GPUSAMPLE_FN void multiply_by_power(Complex base, i32 exponent) {
    GPUSAMPLE_ROLLED
    for (; exponent > 1; exponent /= 2) {
      if (exponent % 2) *this = *this * base;
      base = base * base;
    }
    if (exponent > 0) *this = *this * base;
  }
};

// What is fixed for one stiff class during a fit, in a table with a column for each such class.
struct Points {
  static constexpr i32 kCount = 4;
  static constexpr i32 kNumbers = 4 * kCount + 1;
  static constexpr i32 kColumns = 64;

  double* column;

  GPUSAMPLE_FN double* number(i32 index) const { return column + index * kColumns; }
  GPUSAMPLE_FN Complex<Wide> point(i32 k) const { return {load(number(k)), load(number(4 + k))}; }
  GPUSAMPLE_FN Complex<Wide> phase(i32 k) const {
    return {load(number(8 + k)), load(number(12 + k))};
  }

  GPUSAMPLE_FN auto suit(Wide variance) const {
    const Wide meant = load(number(16));
    return (variance < kMostSuited * meant) &
           ((meant == kMostExactVariance) | (variance > kLeastSuited * meant));
  }

  // Sets the points for a node of this stiffness, and the phase at each: the conjugate point to the
  // power of the degree, which picks out that term of the generating function. In a digraph, the
  // factor of the forbidden loop, which has the chance `loop`, is divided out of it.
  GPUSAMPLE_FN void place(double stiffness, i32 degree, double loop) const {
    const double variance = *number(16) = clamp(1 / stiffness, kMostExactVariance, 1e3);
    const double tangent = 0.198912367379658 * sqrt(kMostExactVariance / variance);  // of pi / 16
    const double unit = 1 / (1 + tangent * tangent);
    Complex<double> at{(1 - tangent * tangent) * unit, 2 * tangent * unit};
    const Complex<double> step = at * at;
    GPUSAMPLE_ROLLED
    for (i32 k = 0; k < kCount; ++k, at = at * step) {
      const double norm = 1 - kLoopRemoved * (loop * (1 - loop)) * (2 - 2 * at.x);
      Complex<double> start{(1 + loop * (at.x - 1)) / norm, -loop * at.y / norm};
      start.multiply_by_power({at.x, -at.y}, degree);
      *number(k) = at.x, *number(4 + k) = at.y;
      *number(8 + k) = start.x, *number(12 + k) = start.y;
    }
  }
};

class ExactMessages {
 public:
  GPUSAMPLE_FN explicit ExactMessages(const Points& points) : points_(points) {
    for (i32 k = 0; k < Points::kCount; ++k) values_[k] = points.phase(k);
  }

  GPUSAMPLE_FN void add(i32 nodes, Wide chance) {
    for (i32 k = 0; k < Points::kCount; ++k) {
      const Complex<Wide> at = points_.point(k);
      values_[k].multiply_by_power({1 + chance * (at.x - 1), chance * at.y}, nodes);
    }
  }

  // P(t - 1) / P(t), for the node's degree t, without one partner that has this chance of a link.
  GPUSAMPLE_FN Wide response(Wide chance) const {
    const Wide gap = 1 - chance;
    const Wide spread = chance * gap;
    Wide below{}, here{}, divisor = all(1);
    for (i32 k = 0; k < Points::kCount; ++k) {
      const Complex<Wide> at = points_.point(k);
      const Wide norm = 1 - spread * (2 - 2 * at.x);
      const Wide even = values_[k].x * at.x;
      const Wide odd = values_[k].y * at.y;
      below = below * norm + (gap * (even - odd) + chance * values_[k].x) * divisor;
      here = here * norm + (gap * values_[k].x + chance * (even + odd)) * divisor;
      divisor *= norm;
    }
    return clamp_each(larger(below, all(1e-9)) / larger(here, all(1e-9)), 1e-3, 1e3);
  }

 private:
  Points points_;
  Complex<Wide> values_[Points::kCount];
};

}  // namespace gpusample
