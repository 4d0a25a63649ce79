// For each class of the hub's partners, the law of the number of links to the classes after it.
#pragma once

#include "link_law.hpp"
#include "node_model.hpp"

namespace gpusample {

// A count whose law is taken as a shifted binomial. `up` and `down` are as in Model.
struct Binomial {
  double mean, up, down;
  double least_below, least_here;  // floors, which keep every count possible
  double bend;

  // P(count - 1) and P(count), up to a common factor, which is below 10^31.
  template <class Real>
  GPUSAMPLE_FN void neighbours(Real count, Real& below, Real& here) const {
    const Real centred = (count - mean) - 0.5, bent = bend * (centred * centred);
    const Real common = 1 + 2 * bent, excess = (count - mean) + (centred + 1) * bent;
    below = larger(common + excess * up, common * least_below);
    here = larger(common - (excess - common) * down, common * least_here);
  }
};

class LowerLaws {
 public:
  GPUSAMPLE_FN LowerLaws(i32 capacity, Arena& arena)
      : capacity_(capacity),
        numbers_(arena.take<double>(kColumns * static_cast<i64>(capacity))),
        exact_(arena.take<LinkLaw>(capacity)) {}

  GPUSAMPLE_FN Binomial binomial_after(i32 c) const {
    return {column(0)[c], column(1)[c], column(2)[c], column(3)[c], column(4)[c], column(5)[c]};
  }

  // Null where the Binomial will do, as it always does for a single class.
  GPUSAMPLE_FN const LinkLaw* exact_after(i32 c) const {
    return c >= first_exact_ && c < classes_ - 2 ? exact_ + c : nullptr;
  }

  // The arrays are by class, and padded. A class whose odds are 0 is not left to chance. Returns
  // the error of this hub's updates, for which see Odds::carried.
  template <class Team>
  GPUSAMPLE_FN double find(Team& team, i32 classes, const double* size, const double* odds,
                           const double* stiffness) {
    classes_ = classes;
    share_out_wide(team, 0, classes, [&](i32 at) {
      const Wide nodes = load(size + at), chance = load(odds + at) / (1 + load(odds + at));
      const Moments<Wide> own = Moments<Wide>::of(nodes, chance);
      const Wide lost = chance * (1 - chance) * load(stiffness + at);
      store(column(0) + at, own.mean), store(column(1) + at, own.variance);
      store(column(2) + at, own.falling), store(column(3) + at, own.squares);
      store(column(4) + at, own.variance * ((lost * lost) * (lost * lost)));
    });
    double update_error = 0;
    team.lead(update_error, [&] { update_error = sum_from_below(); });
    share_out_wide(team, 0, classes - 1, [&](i32 at) { fit_binomials(at); });
    team.lead(first_exact_, [&] {
      const double* const better = column(6);
      first_exact_ = classes;
      GPUSAMPLE_ROLLED
      for (i32 c = classes - 3; c >= 0 && odds[c + 1] > 0 && better[c] >= 0; --c) {
        if (better[c] > 0) first_exact_ = c;
      }
      if (first_exact_ < classes) convolve(size, odds);
    });
    return sqrt(update_error);
  }

 private:
  static constexpr i32 kColumns = 7;

  GPUSAMPLE_FN double* column(i32 index) const {
    return numbers_ + static_cast<i64>(index) * capacity_;
  }

  // Replaces each class's moments with the sum of the later classes'. Returns the sum of the
  // squared errors of their updates.
  GPUSAMPLE_FN double sum_from_below() const {
    double sums[4] = {}, update_error = 0;
    GPUSAMPLE_ROLLED
    for (i32 c = classes_ - 1; c >= 0; --c) {
      for (i32 moment = 0; moment < 4; ++moment) {
        const double own = column(moment)[c];
        column(moment)[c] = sums[moment];
        sums[moment] += own;
      }
      update_error += column(4)[c];
    }
    return update_error;
  }

  // Links with unlike chances have longer tails than a binomial. `bend` matches their fourth
  // cumulant, and the floors let the count pass the ends of the binomial's range, as only such
  // links can.
  GPUSAMPLE_FN void fit_binomials(i32 at) const {
    const Moments<Wide> sum{load(column(0) + at), load(column(1) + at), load(column(2) + at),
                            load(column(3) + at)};
    const Wide unit = sum.per_variance();
    Wide up, down;
    const Wide unlike = sum.shape(unit, up, down);
    const Wide beyond = unlike * sum.variance + kLeastTail;
    store(column(1) + at, up), store(column(2) + at, down);
    store(column(3) + at, smaller(kTailFloor * up + 1e-9, beyond));
    store(column(4) + at, smaller(kTailFloor * down + 1e-9, beyond));
    store(column(5) + at, unlike * (unit * unit));
    store(column(6) + at, LinkLaw::beats_binomial(sum, unlike));
  }

  GPUSAMPLE_GPU_STAGE void convolve(const double* size, const double* odds) const {
    LinkLaw law;
    GPUSAMPLE_ROLLED
    for (i32 c = classes_ - 1; c > first_exact_; --c) {
      law.add(static_cast<i32>(size[c]), odds[c]);
      exact_[c - 1] = law;
    }
  }

  i32 capacity_;
  double* numbers_;  // columns by class: first Moments and error, then Binomial and beats_binomial
  LinkLaw* exact_;
  i32 classes_ = 0, first_exact_ = 0;
};

}  // namespace gpusample
