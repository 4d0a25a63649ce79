// How many of the hub's neighbours come from one class.
#pragma once

#include "../construction/weight.hpp"
#include "link_law.hpp"
#include "node_model.hpp"

namespace gpusample {

// A count whose law is taken as a shifted binomial. `up` and `down` are as in Model.
struct Binomial {
  double mean, up, down;
};

// A group of `size` nodes with the given odds shares `stubs` links with the groups below it. Those
// have an exact law, or are taken as the shifted binomial with their first three moments.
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

    // Starting at the mode keeps the terms from overflowing.
    const i32 start = more > kFarFromMode * fewer ? mode(least, most) : least;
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
  static constexpr double kFarFromMode = 64;
  static constexpr double kTailStart = 0x1p-14;
  static constexpr double kOutOfReach = 0x1p-64;  // far below what 53 random bits can select

  // P(count + 1) and P(count), up to a common factor. Their ratio falls as the count grows.
  GPUSAMPLE_FN void step(i32 count, double& more, double& fewer) const {
    if (exact_) {
      exact_->neighbours(stubs_ - count, more, fewer);
    } else {
      const double excess = (stubs_ - count) - lower_.mean;
      more = larger(1 + excess * lower_.up, 0.3 * lower_.up + 1e-9);
      fewer = larger(1 - (excess - 1) * lower_.down, 0.3 * lower_.down + 1e-9);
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
