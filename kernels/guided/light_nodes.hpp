// Exact odds for nodes of small degree, which the smooth fit gets wrong beside giant hubs.
//
// A node of degree t that picks its neighbours with probability proportional to the product of
// their odds has odds e_{t-1} / e_t itself, e being the elementary symmetric polynomials.
#pragma once

#include "../construction/residual.hpp"

namespace gpusample {

constexpr i32 kLightDegree = 8;

// Sums over a node's possible neighbours, each linked with probability p.
struct Expectation {
  double degree;    // p
  double variance;  // p (1 - p)
  double skew;      // p^2 (1 - p)
  double reaction;  // p^2 (1 - p) times the neighbour's slope
};

struct LightNodes {
  static constexpr i32 kEntries = kLightDegree + 2;
  double* odds;  // [t] for t up to kLightDegree + 1

  // `left_out` nodes of the last class are not candidates.
  GPUSAMPLE_FN void solve(const double* sizes, const double* class_odds, i32 classes,
                          i32 left_out) const {
    double symmetric[kEntries] = {1};
    GPUSAMPLE_ROLLED
    for (i32 c = 0; c < classes; ++c) {
      const double size = sizes[c] - (c == classes - 1 ? left_out : 0);
      const double own = clamped(class_odds[c], 1e-20, 1e20);  // keeps the powers finite
      double binomial[kEntries] = {1};
      for (i32 i = 1; i < kEntries; ++i) {
        binomial[i] = binomial[i - 1] * (own * larger(size - (i - 1), 0.0) / i);
      }
      for (i32 order = kEntries - 1; order > 0; --order) {
        for (i32 i = 1; i <= order; ++i) symmetric[order] += binomial[i] * symmetric[order - i];
      }
    }
    odds[0] = 0;
    for (i32 t = 1; t < kEntries; ++t) odds[t] = symmetric[t - 1] / symmetric[t];
  }

  // Adds the links that light nodes make to one heavy node. A node of degree t picks it with
  // probability p_t = z_t (1 - p_{t-1}), where z_t is the product of their odds. That recurrence
  // amplifies rounding by z_t, so for large z_t it is run backwards.
  GPUSAMPLE_FN void add_picks(const Residual& residual, double heavy_odds, Expectation& sum) const {
    const auto add = [&](i32 degree, double chance) {
      const double bounded = clamped(chance, 0.0, 1.0);
      const double picks = residual.class_size(degree) * bounded;
      sum.degree += picks;
      sum.variance += picks * (1 - bounded);
    };
    i32 rising = 1;
    GPUSAMPLE_ROLLED
    for (double chance = 0; rising <= kLightDegree && heavy_odds * odds[rising] <= 4; ++rising) {
      chance = heavy_odds * odds[rising] * (1 - chance);
      add(rising, chance);
    }
    const double top = heavy_odds * odds[kLightDegree + 1];
    double chance = top / (1 + top);
    GPUSAMPLE_ROLLED
    for (i32 falling = kLightDegree; falling >= rising; --falling) {
      chance = 1 - chance / (heavy_odds * odds[falling + 1]);
      add(falling, chance);
    }
  }
};

}  // namespace gpusample
