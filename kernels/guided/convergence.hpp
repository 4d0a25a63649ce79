// When the sweeps of a fit may stop, and when they may leap ahead.
//
// Where the graph nearly splits, raising the odds on one side of the cut and lowering them on the
// other changes few links. Sweeps then remove that error slowly, and the misfit shows little of it.
#pragma once

#include "tuning.hpp"

namespace gpusample {

// Exact offers and the closed form can disagree by a little, which no sweep removes. A large misfit
// may stand still too, but that is while odds travel a long way; and so may a small one, where the
// parts are `joined` and few links tell their odds apart.
GPUSAMPLE_FN bool has_stalled(double before, double misfit, bool joined) {
  return !joined && misfit < kStalledResidual &&
         larger(before - misfit, misfit - before) < kStalledChange * misfit;
}

class Convergence {
 public:
  // Takes the misfit after each sweep in turn. The slower it falls, the more error it stands for.
  GPUSAMPLE_FN bool reached(double misfit, double tolerance, bool joined) {
    if (has_stalled(last_misfit_, misfit, joined)) return true;
    last_fall_ = fall_;
    fall_ = last_misfit_ > 0 ? larger(1 - misfit / last_misfit_, 0.0) : 1;
    last_misfit_ = misfit;
    return misfit < tolerance * clamped(kFallWeight * (fall_ * fall_), kLeastTolerance, 1.0);
  }

  // If the fall is slow and steady, the number of sweeps' worth of error that is left; otherwise 0.
  GPUSAMPLE_FN double take_leap() {
    const bool steady = larger(fall_ - last_fall_, last_fall_ - fall_) < kSteadyFall * fall_;
    if (!steady || fall_ <= kSlowestFall || fall_ >= kFastestFall) return 0;
    const double sweeps = smaller(2 / fall_, kMostExtrapolated) - 1;
    last_misfit_ = 0, fall_ = 1;
    return sweeps;
  }

 private:
  double last_misfit_ = 0;
  double fall_ = 1, last_fall_ = 1;  // the share of the misfit that a sweep took away
};

}  // namespace gpusample
