// The exact law of the number of links to a few classes, where its variance is small.
#pragma once

#include "node_model.hpp"

namespace gpusample {

// Relative probabilities in a window round the count that rounding each link would give.
//
// Terms start at 10^-48 or more and only grow, by e^14 at most: spread multiplies their sum by less
// than exp(4 times the variance that it adds). Its cut-offs drop terms of a factor, never a count.
class LinkLaw {
 public:
  // Whether this law is enough better than a Binomial to use, for links with these moments: 1 if
  // so, 0 if not, and -1 if adding more links cannot make it so. It is better if the variance is
  // small; or fairly small, with `unlike` chances that are nearly 0 or nearly 1.
  GPUSAMPLE_FN static Wide beats_binomial(const Moments<Wide>& sum, Wide unlike) {
    const auto lopsided = (unlike > kUnlikeChances) & (sum.squares < kLopsidedLaw * sum.variance);
    const auto better = (sum.variance <= kNarrowLaw) | lopsided;
    return sum.variance > kWideLaw ? all(-1) : better ? all(1) : all(0);
  }

  // Starts with no link. The thin tails keep every ratio finite, and every count possible.
  GPUSAMPLE_FN LinkLaw() {
    terms_[kCentre] = 1;
    for (i32 at = kCentre + 1; at < kTerms; ++at) terms_[at] = terms_[at - 1] * kTail;
    for (i32 at = kCentre - 1; at >= 0; --at) terms_[at] = terms_[at + 1] * kTail;
  }

  GPUSAMPLE_FN void add(i32 nodes, double odds) {
    if (odds > 1) {
      lowest_ += nodes;
      spread<1>(nodes, 1 / odds);
    } else {
      spread<-1>(nodes, odds);
    }
  }

  // P(count - 1) and P(count), up to a common factor. Beyond the window they fall as Poisson's do.
  GPUSAMPLE_FN void neighbours(i32 count, double& below, double& here) const {
    const i32 index = clamp(count - lowest_, 1, kTerms - 1);
    below = terms_[index - 1];
    here = terms_[index];
    const i32 beyond = count - lowest_ - index;
    if (beyond > 0) below *= 1 + beyond * (1.0 / kCentre);
    if (beyond < 0) here *= 1 - beyond * (1.0 / kCentre);
  }

 private:
  static constexpr i32 kTerms = 16;
  static constexpr i32 kCentre = 8;
  static constexpr i32 kMostSteps = 12;
  static constexpr double kTail = 1e-6;
  static constexpr double kNegligible = 1e-6;

  // Multiplies by (1 + odds x)^nodes, by Horner's rule, where x moves the terms by one place.
  template <i32 kFrom>
  GPUSAMPLE_FN void spread(i32 nodes, double odds) {
    double factors[kMostSteps];
    i32 steps = 0;
    for (double size = 1; steps < smaller(nodes, kMostSteps); ++steps) {
      factors[steps] = odds * (nodes - steps) / (steps + 1);
      if ((size *= factors[steps]) < kNegligible) break;
    }
    if (steps == 0) return;
    double sum[kTerms + 2] = {};
    for (i32 i = 0; i < kTerms; ++i) sum[i + 1] = terms_[i];
    while (steps-- > 0) {
      double next[kTerms];
      for (i32 i = 0; i < kTerms; ++i) next[i] = terms_[i] + factors[steps] * sum[i + 1 + kFrom];
      for (i32 i = 0; i < kTerms; ++i) sum[i + 1] = next[i];
    }
    for (i32 i = 0; i < kTerms; ++i) terms_[i] = sum[i + 1];
  }

  double terms_[kTerms];
  i32 lowest_ = -kCentre;  // the count of the first term
};

}  // namespace gpusample
