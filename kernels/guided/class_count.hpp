// How many of the hub's neighbours come from one class.
#pragma once

#include "../construction/weight.hpp"

namespace gpusample {

// The odds that the hub links to a node, kept within what the laws below can represent.
GPUSAMPLE_FN double link_odds(double hub_odds, double node_odds) {
  return clamped(hub_odds * node_odds, 1e-12, 1e12);
}

// Mean and variance of the number of nodes taken, if each were taken independently. They are in
// fixed point so that a sum does not depend on its order, and are rounded up so that they are never
// 0.
struct Moments {
  i64 mean;
  i64 variance;

  static constexpr double kUnit = 0x1p30;

  GPUSAMPLE_FN static Moments of_class(i32 size, double odds) {
    const double passed_over = 1 / (1 + odds);
    const double mean = size * kUnit * (odds * passed_over);
    return Moments{static_cast<i64>(mean) + 1, static_cast<i64>(mean * passed_over) + 1};
  }
};

// A class of `size` nodes with the given odds shares `stubs` links with the lower classes, which
// are taken together as the one binomial that has their mean and variance.
class CountLaw {
 public:
  GPUSAMPLE_FN CountLaw(i32 size, double odds, i32 stubs, Moments lower)
      : size_(size), stubs_(stubs) {
    const double mean = static_cast<double>(lower.mean) / Moments::kUnit;
    const double variance = static_cast<double>(lower.variance) / Moments::kUnit;
    gain_ = odds * variance;
    mean_squared_ = mean * mean;
    crowding_ = mean - variance;
  }

  // Draws from [least, most] by inversion, and divides the weight by the probability used.
  GPUSAMPLE_FN i32 draw(i32 least, i32 most, double uniform, Weight& weight) const {
    double ratio = next_ratio(least);
    if (ratio > kFarFromMode) {
      least = first_in_reach(least, most);
      ratio = next_ratio(least);
    }
    const double first_ratio = ratio;

    // Sum the terms. Once they are small, a geometric series stands in for the rest.
    double term = ratio;
    double total = 1 + term;
    i32 last_exact = least + 1;
    for (; last_exact < most; ++last_exact) {
      if (term < kTailStart * total && ratio < 1) {
        total += term * ratio / (1 - ratio);
        break;
      }
      ratio = next_ratio(last_exact);
      term *= ratio;
      total += term;
    }
    const double tail_ratio = ratio;

    double target = uniform * total;
    i32 count = least;
    for (term = 1; count < most && target >= term; ++count) {
      target -= term;
      ratio = count == least ? first_ratio : count < last_exact ? next_ratio(count) : tail_ratio;
      // Rounding can leave a sliver of `target` that no term covers.
      if (term * ratio < kOutOfReach) break;
      term *= ratio;
    }
    if (count == most && last_exact < most) term /= 1 - tail_ratio;
    weight.scale_by(total / term);
    return count;
  }

 private:
  static constexpr double kFarFromMode = 16;
  static constexpr double kTailStart = 0x1p-20;
  static constexpr double kOutOfReach = 0x1p-64;  // far below what 53 random bits can select

  // P(count + 1) / P(count). It falls as the count grows.
  GPUSAMPLE_FN double next_ratio(i32 count) const {
    const double taken = count;
    const double left = stubs_ - taken;
    const double room = larger(mean_squared_ - (left - 1) * crowding_, 0.3 * crowding_);
    return (size_ - taken) * left * gain_ / ((taken + 1) * room);
  }

  // Skips the counts too unlikely to be drawn, which keeps the terms from overflowing.
  GPUSAMPLE_FN i32 first_in_reach(i32 least, i32 most) const {
    i32 mode = least;
    for (i32 high = most; mode < high;) {
      const i32 middle = mode + (high - mode) / 2;
      if (next_ratio(middle) > 1) {
        mode = middle + 1;
      } else {
        high = middle;
      }
    }
    for (double term = 1; mode > least && term > kOutOfReach;) term /= next_ratio(--mode);
    return mode;
  }

  double size_, stubs_, gain_, mean_squared_, crowding_;
};

}  // namespace gpusample
