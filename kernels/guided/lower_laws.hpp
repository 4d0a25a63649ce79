// For each group of the hub's partners, the law of the number of links to the groups after it.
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
    Real excess = count - mean, common = all<Real>(1);
    if (bend > 0) {
      const Real centred = excess - 0.5;
      const Real bent = bend * (centred * centred);
      common = 1 + 2 * bent, excess = excess + (excess + 0.5) * bent;
    }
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

  GPUSAMPLE_FN Binomial binomial_after(i32 group) const {
    return {column(0)[group], column(1)[group], column(2)[group],
            column(3)[group], column(4)[group], column(5)[group]};
  }

  // Null unless that is worth having. One group alone is a binomial.
  GPUSAMPLE_FN const LinkLaw* exact_after(i32 group) const {
    return group >= first_exact_ && group < groups_ - 2 ? exact_ + group : nullptr;
  }

  // The arrays are by group, and padded. A group whose odds are 0 is not left to chance.
  // Returns the wear, for which see Odds::carried.
  template <class Team>
  GPUSAMPLE_FN double find(Team& team, i32 groups, const double* size, const double* odds,
                           const double* stiffness, double edges) {
    groups_ = groups;
    share_out_wide(team, 0, groups, [&](i32 at) {
      const Wide nodes = load(size + at), chance = load(odds + at) / (1 + load(odds + at));
      const Moments<Wide> own = Moments<Wide>::of(nodes, chance);
      const Wide lost = chance * (1 - chance) * load(stiffness + at);
      store(column(0) + at, own.mean), store(column(1) + at, own.variance);
      store(column(2) + at, own.falling), store(column(3) + at, own.squares);
      store(column(4) + at, own.variance * ((lost * lost) * (lost * lost)));
    });
    double wear = 0;
    team.lead(wear, [&] { wear = sum_from_below(); });
    share_out_wide(team, 0, groups - 1, [&](i32 at) { fit_binomials(at, edges); });
    team.lead(first_exact_, [&] {
      const double* const worth = column(6);
      first_exact_ = groups;
      GPUSAMPLE_ROLLED
      for (i32 group = groups - 3; group >= 0 && odds[group + 1] > 0 && worth[group] >= 0;
           --group) {
        if (worth[group] > 0) first_exact_ = group;
      }
      if (first_exact_ < groups) convolve(size, odds);
    });
    return sqrt(wear);
  }

 private:
  static constexpr i32 kColumns = 7;

  GPUSAMPLE_FN double* column(i32 index) const {
    return numbers_ + static_cast<i64>(index) * capacity_;
  }

  // Replaces each group's moments with the sum of the later groups'. Returns the sum of the wear.
  GPUSAMPLE_FN double sum_from_below() const {
    double sums[4] = {}, wear = 0;
    GPUSAMPLE_ROLLED
    for (i32 group = groups_ - 1; group >= 0; --group) {
      for (i32 moment = 0; moment < 4; ++moment) {
        const double own = column(moment)[group];
        column(moment)[group] = sums[moment];
        sums[moment] += own;
      }
      wear += column(4)[group];
    }
    return wear;
  }

  // Unlike chances give longer tails. `bend` matches their fourth cumulant, and only they can take
  // the count past the ends of the binomial's range. A long sample repays more care.
  GPUSAMPLE_FN void fit_binomials(i32 at, double edges) const {
    const Moments<Wide> sum{load(column(0) + at), load(column(1) + at), load(column(2) + at),
                            load(column(3) + at)};
    const Wide unit = sum.per_variance();
    Wide up, down;
    const Wide unlike = sum.shape(unit, up, down);
    const Wide beyond = unlike * sum.variance + kLeastTail;
    store(column(1) + at, up), store(column(2) + at, down);
    store(column(3) + at, smaller(kTailFloor * up + 1e-9, beyond));
    store(column(4) + at, smaller(kTailFloor * down + 1e-9, beyond));
    store(column(5) + at,
          unlike > smaller(kBendFrom, kBendEdges / edges) ? unlike * (unit * unit) : all(0));
    store(column(6) + at, LinkLaw::worth(sum, unlike, edges > kLongEdges));
  }

  GPUSAMPLE_GPU_STAGE void convolve(const double* size, const double* odds) const {
    double likely = 0;
    GPUSAMPLE_ROLLED
    for (i32 group = groups_ - 1; group > first_exact_; --group)
      likely += odds[group] > 1 ? size[group] : 0;
    LinkLaw law;
    law.clear(column(0)[first_exact_] - likely);
    GPUSAMPLE_ROLLED
    for (i32 group = groups_ - 1; group > first_exact_; --group) {
      law.add(static_cast<i32>(size[group]), odds[group]);
      exact_[group - 1] = law;
    }
  }

  i32 capacity_;
  double* numbers_;  // columns by group: first its Moments and wear, then its Binomial and worth
  LinkLaw* exact_;
  i32 groups_ = 0, first_exact_ = 0;
};

}  // namespace gpusample
