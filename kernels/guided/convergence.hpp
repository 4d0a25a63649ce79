// When the sweeps of a fit may stop, and when they may extrapolate. A fit's residual is the
// variance that its errors would add to ln w.
//
// Where the graph nearly splits, raising the odds on one side of the cut and lowering them on the
// other changes few links. Sweeps then remove that error slowly, and the residual shows little of
// it.
#pragma once

#include "tuning.hpp"

namespace gpusample {

// Exact messages and the closed form disagree by a little, which no sweep removes, so a small
// residual that stands still is final. A large one is not: it stands still while the odds travel a
// long way. Nor is any where heavy and light classes are `joined`, since few links tell their odds
// apart.
GPUSAMPLE_FN bool has_stalled(double before, double residual, bool joined) {
  return !joined && residual < kStalledResidual &&
         larger(before - residual, residual - before) < kStalledChange * residual;
}

class Convergence {
 public:
  // Takes the residual after each sweep in turn. The slower it falls, the more error it stands for.
  GPUSAMPLE_FN bool reached(double residual, double tolerance, bool joined) {
    if (has_stalled(last_residual_, residual, joined)) return true;
    last_fall_ = fall_;
    fall_ = last_residual_ > 0 ? larger(1 - residual / last_residual_, 0.0) : 1;
    last_residual_ = residual;
    return residual < tolerance * clamp(kFallWeight * (fall_ * fall_), kLeastTolerance, 1.0);
  }

  // If the fall is slow and steady, how many more sweeps like the last would remove the error;
  // otherwise 0.
  GPUSAMPLE_FN double sweeps_to_extrapolate() {
    const bool steady = larger(fall_ - last_fall_, last_fall_ - fall_) < kSteadyFall * fall_;
    if (!steady || fall_ <= kSlowestFall || fall_ >= kFastestFall) return 0;
    const double sweeps = smaller(2 / fall_, kMostExtrapolated) - 1;
    last_residual_ = 0, fall_ = 1;
    return sweeps;
  }

 private:
  double last_residual_ = 0;
  double fall_ = 1, last_fall_ = 1;  // the share of the residual that a sweep took away
};

}  // namespace gpusample
