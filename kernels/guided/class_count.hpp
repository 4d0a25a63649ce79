// How many of the hub's neighbours come from one class.
#pragma once

#include "../construction/weight.hpp"
#include "link_law.hpp"
#include "node_model.hpp"

namespace gpusample {

// A count whose law is taken as a shifted binomial. `up` and `down` are as in Model.
struct Binomial {
  double mean, up, down;
  double least_below, least_here;  // floors, which keep every count possible
  double bend;

  // Unlike chances give longer tails. `bend` matches their fourth cumulant, and only they can take
  // the count past the ends of the binomial's range. Returns how unlike they are, and
  // saves the bending where that is `negligible`.
  GPUSAMPLE_FN double fit(const Moments<double>& sum, double negligible) {
    const double unit = sum.per_variance();
    const double unlike = sum.shape(unit, up, down);
    const double beyond = unlike * sum.variance + 1e-4;
    mean = sum.mean;
    least_below = smaller(0.3 * up + 1e-9, beyond), least_here = smaller(0.3 * down + 1e-9, beyond);
    bend = unlike > negligible ? unlike * (unit * unit) : 0;
    return unlike;
  }

  // P(count - 1) and P(count), up to a common factor.
  GPUSAMPLE_FN void neighbours(i32 count, double& below, double& here) const {
    double excess = count - mean;
    if (bend > 0) {
      const double bent = bend * ((excess - 0.5) * (excess - 0.5));
      excess -= (excess - 0.5) * bent / (1 + 2 * bent);
    }
    below = larger(1 + excess * up, least_below);
    here = larger(1 - (excess - 1) * down, least_here);
  }
};

// A group of `size` nodes with the given odds shares `stubs` links with the groups below it. Those
// have an exact law, or are taken as a Binomial. Both are log-concave, so the ratio of one term to
// the last falls as the count grows. It is within 10^+-120, so Weight can take any factor from
// here: the odds are within 10^+-14, a size is below 10^9, and the lower law's ratio is within
// 10^+-93.
//
// A count is left out only if its chance is below 2^-64, which 53 random bits could not select.
class CountLaw {
 public:
  GPUSAMPLE_FN CountLaw(i32 size, double odds, i32 stubs, const Binomial& lower,
                        const LinkLaw* exact)
      : size_(size), stubs_(stubs), odds_(odds), lower_(lower), exact_(exact) {}

  // Draws from [least, most] by inversion, and divides the weight by the probability used.
  // `terms` is scratch, by count.
  GPUSAMPLE_FN i32 draw(i32 least, i32 most, double uniform, double* terms, Weight& weight) const {
    double more, fewer;
    step(least, more, fewer);
    if (most == least + 1) {
      const bool higher = uniform * (more + fewer) >= fewer;
      weight.scale_by((more + fewer) / (higher ? more : fewer));
      return least + higher;
    }

    // From the mode no term is above 1, and from `least` none is above 64^64 = 2^384.
    const double steepest = most - least > kShortClimb ? 1 : kShortClimb;
    const i32 start = more > steepest * fewer ? mode(least, most) : least;
    double total = terms[start] = 1;
    i32 first = start;
    for (double term = 1; first > least && term > kOutOfReach; total += term) {
      term /= next_ratio(--first);
      terms[first] = term;
    }

    // Once the terms are small, a geometric series stands in for the rest.
    double term = 1;
    double ratio = 0;
    i32 last = start;
    for (; last < most; total += terms[++last] = term *= ratio) {
      ratio = next_ratio(last);
      if (term * ratio > kTailStart * total * (1 - ratio)) continue;
      total += term * ratio / (1 - ratio);
      break;
    }

    double target = uniform * total;
    i32 count = first;
    for (; count < last && target >= terms[count]; ++count) target -= terms[count];
    // Rounding can leave a sliver of `target` that no term covers.
    for (term = terms[count]; count < most && target >= term && term * ratio >= kOutOfReach;
         ++count) {
      target -= term;
      term *= ratio;
    }
    if (count == most && last < most) term /= 1 - ratio;
    weight.scale_by(total / term);
    return count;
  }

 private:
  static constexpr i32 kShortClimb = 64;  // in steps, and in the ratio of each
  static constexpr double kTailStart = 0x1p-14;
  static constexpr double kOutOfReach = 0x1p-64;

  // P(count + 1) and P(count), up to a common factor.
  GPUSAMPLE_FN void step(i32 count, double& more, double& fewer) const {
    if (exact_) {
      exact_->neighbours(stubs_ - count, more, fewer);
    } else {
      lower_.neighbours(stubs_ - count, more, fewer);
    }
    more *= (size_ - count) * odds_;
    fewer *= count + 1;
  }

  GPUSAMPLE_FN double next_ratio(i32 count) const {
    double more, fewer;
    step(count, more, fewer);
    return more / fewer;
  }

  GPUSAMPLE_FN i32 mode(i32 low, i32 high) const {
    while (low < high) {
      const i32 middle = low + (high - low) / 2;
      if (next_ratio(middle) > 1) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  i32 size_, stubs_;
  double odds_;
  Binomial lower_;
  const LinkLaw* exact_;
};

}  // namespace gpusample
