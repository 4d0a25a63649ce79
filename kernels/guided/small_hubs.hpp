// Tells the hubs that need no odds, and whose neighbours are drawn by degree alone.
#pragma once

#include "../construction/residual.hpp"
#include "tuning.hpp"

namespace gpusample {

// Such draws add a variance of the order of D^4 / (1000 stubs) to ln w, over all the hubs that are
// left. More variance is accepted while those hubs have a large share of the sample's edges, since
// the quick draw then saves much of its time.
struct SmallHubs {
  double edges;
  bool heeds_diagonal;

  // Only the class walk allows for the higher odds of a node whose diagonal partner still has many
  // stubs. Among the last few stubs that always matters.
  template <class Kind>
  GPUSAMPLE_FN bool diagonal_is_negligible(const Kind& residual) const {
    const double degree = heeds_diagonal ? residual.hub_degree : 1;
    const double stubs = static_cast<double>(residual.stubs);
    return !Kind::kHasDiagonal || kDiagonalMargin * (degree * degree * degree) <= stubs * stubs;
  }

  template <class Kind>
  GPUSAMPLE_FN bool operator()(const Kind& residual) const {
    if (residual.complete() || !diagonal_is_negligible(residual)) return false;
    if (residual.stubs > kUnbounded) return residual.hub_degree == 1;
    if (residual.hub_is_tiny()) return true;
    if (!residual.below_cutoff()) return false;
    if (residual.fourth_power() <= kSmallHub / Kind::kSides * residual.stubs) return true;
    const double stubs = static_cast<double>(residual.stubs);
    const double allowed = stubs * stubs / edges;
    return static_cast<double>(residual.fourth_power()) <= kAlikeHub * allowed &&
           unevenness(residual) <= kMostUnevenness * allowed;
  }

 private:
  // A partner's ideal rate is its degree t times 1 + t (m - D / 2) / stubs, where m is the peers'
  // mean degree. This bounds the variance that the second factor gives a link, times the stubs
  // squared. Means are over stubs. Only a degree below 2^11 gets here, so the sums fit.
  template <class Kind>
  GPUSAMPLE_FN static double unevenness(const Kind& residual) {
    i64 squares = 0, cubes = 0, peer_squares = 0;
    GPUSAMPLE_ROLLED
    for (i32 t = 1; t <= residual.hub_degree; ++t) {
      const i64 own = static_cast<i64>(t * t) * residual.class_size(t);
      squares += own, cubes += own * t;
      peer_squares += static_cast<i64>(t * t) * residual.peers().class_size(t);
    }
    const auto mean = [&](i64 sum) {
      return static_cast<double>(sum) / static_cast<double>(residual.stubs);
    };
    const double slope = larger(mean(peer_squares), 0.5 * residual.hub_degree);
    return (mean(cubes) - mean(squares) * mean(squares)) * (slope * slope);
  }
};

}  // namespace gpusample
