// How many of the hub's neighbours come from one class.
#pragma once

#include "../construction/weight.hpp"
#include "lower_laws.hpp"

namespace gpusample {

// A class of `size` nodes with the given odds shares `stubs` links with the classes below it. Those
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

  // Draws from [least, most] by inversion, and divides the weight by the probability of one set of
  // that many nodes. `terms` is scratch, by count.
  GPUSAMPLE_FN i32 draw(i32 least, i32 most, double uniform, double* terms, Weight& weight) const {
    if (most - least > kMostAtOnce) return draw_from_many(least, most, uniform, terms, weight);
    weight.scale_by_binomial(size_, least);
    if (most - least > 1) return draw_from_few(least, most, uniform, weight);
    double more, fewer;
    step(least, more, fewer);
    if (uniform * (more + fewer) < fewer) {
      weight.scale_by((more + fewer) / fewer);
      return least;
    }
    weight.scale_by((more + fewer) * (size_ - least) / (more * most));
    return most;
  }

 private:
  static constexpr i32 kMostAtOnce = 16;
  static constexpr double kSteepest = 1e9;  // of the ratios that are taken at once
  static constexpr double kTailStart = 0x1p-14;
  static constexpr double kOutOfReach = 0x1p-64;

  // Works out the term of every count, several at a time. The terms are within 10^+-144.
  GPUSAMPLE_FN i32 draw_from_few(i32 least, i32 most, double uniform, Weight& weight) const {
    double terms[kMostAtOnce + 1], sets[kMostAtOnce + 1];
    double total = 1, term = terms[0] = 1, set = sets[0] = 1;
    const i32 range = most - least;
    GPUSAMPLE_ROLLED
    for (i32 at = 0; at < range; at += kWidth) {
      const Wide count = counting_from(least + at);
      const Wide growth = (size_ - count) / (count + 1);
      Wide below, here;
      if (exact_) {
        double belows[kWidth], heres[kWidth];
        for (i32 i = 0; i < kWidth; ++i)
          exact_->neighbours(stubs_ - least - at - i, belows[i], heres[i]);
        below = gathered(belows), here = gathered(heres);
      } else {
        lower_.neighbours(stubs_ - count, below, here);
      }
      const Wide ratio = clamp_each(below * (growth * odds_) / here, 1 / kSteepest, kSteepest);
      const Wide kept = count < most ? ratio : all(0);
      for (i32 i = 0; i < kWidth; ++i) {
        total += terms[at + i + 1] = term *= entry(kept, i);
        sets[at + i + 1] = set *= entry(growth, i);
      }
    }
    double target = uniform * total;
    i32 above = 0;
    while (above < range && (target -= terms[above]) >= 0) ++above;
    weight.scale_by(total / terms[above]);
    weight.scale_by(sets[above]);
    return least + above;
  }

  // Works out only the terms near the mode.
  GPUSAMPLE_FN i32 draw_from_many(i32 least, i32 most, double uniform, double* terms,
                                  Weight& weight) const {
    const i32 start = mode(least, most);  // terms are relative to its own, so none is above 1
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
    weight.scale_by_binomial(size_, count);
    return count;
  }

  // P(count + 1) and P(count), up to a common factor.
  GPUSAMPLE_FN void step(i32 count, double& more, double& fewer) const {
    if (exact_) {
      exact_->neighbours(stubs_ - count, more, fewer);
    } else {
      lower_.neighbours<double>(stubs_ - count, more, fewer);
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
