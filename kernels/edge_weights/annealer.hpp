// Assigns a network's weights to the edges of another graph, and swaps them until each node nearly
// has its strength (Milisav, Bazinet, Betzel and Misic 2025).
//
// The weights stay in rising order and the edges move among them. A swap is proposed between
// weights that differ by about as much as the temperature allows, so that few are wasted.
// _backends/annealer.py plans the cooling, and reference/annealer.py restates this file.
#pragma once

#include <algorithm>

#include "../construction/split_mix.hpp"
#include "../statistics/adjacency.hpp"

namespace gpusample {

// The weights to assign, the strengths to aim for, and the cooling schedule.
struct AnnealingPlan {
  Span<double> weights;    // rising within each block
  Span<i64> block_ends;    // into the weights
  const i64* slots;        // which edges of a sample each block has
  Span<double> strengths;  // by node; a digraph has two for each, and mixed signs double that
  i32 targets_at;          // where a digraph's in-strengths begin among those; or else 0
  i32 negatives_at;        // where the negative strengths do, if there are both signs; or else 0
  Span<double> temperatures;
  i64 sweeps;  // at each temperature
};

class Annealer {
 public:
  Annealer() {
    // Metropolis' test needs exponential deviates. Their expected order statistics need no
    // logarithm.
    double sum = 0;
    for (i32 at = 0; at < kAllowances; ++at) allowances_[at] = sum += 1.0 / (kAllowances - at);
  }

  // Calls give(an edge's place in the sample, its weight's place in the plan) for each edge.
  template <class Stop, class Give>
  void assign(const AnnealingPlan& plan, const Edge* edges, SplitMix words, Stop& stop, Give give) {
    words_ = words;
    shuffle(plan, edges);
    if (plan.temperatures.size() > 0) {
      if (plan.negatives_at > 0) {
        anneal<true>(plan, stop);
      } else {
        anneal<false>(plan, stop);
      }
    }
    for (i64 rank = 0; rank < plan.weights.size(); ++rank) give(assigned_.data()[rank].slot, rank);
  }

 private:
  static constexpr i32 kAllowances = 1024, kAtOnce = 64, kLeastChoices = 4;

  struct Holder {
    i32 one, other;  // the places of its ends among the strengths
    u32 slot;
  };

  // The ranks that one may be swapped with: the next larger weights, and any in its block.
  struct Partners {
    u32 first, near, all;
  };

  void shuffle(const AnnealingPlan& plan, const Edge* edges) {
    Holder* const assigned = filled(assigned_, plan.weights.size(), Holder{});
    i64 first = 0;
    for (const i64 end : plan.block_ends) {
      for (i64 rank = first; rank < end; ++rank) {
        u64 offset;
        multiply_wide(words_.word(), static_cast<u64>(rank - first + 1), offset);
        const i64 slot = plan.slots[rank], place = first + static_cast<i64>(offset);
        assigned[rank] = assigned[place];
        assigned[place] = {edges[slot].hub, edges[slot].neighbour + plan.targets_at,
                           static_cast<u32>(slot)};
      }
      first = end;
    }
  }

  void choose_partners(const AnnealingPlan& plan, double temperature) {
    const double *const weights = plan.weights.first, reach = 2 * sqrt(temperature);
    Partners* const partners = partners_.data();
    i64 first = 0;
    for (const i64 end : plan.block_ends) {
      i64 larger_one = first, beyond_it = first, out_of_reach = first;
      const auto pass = [&](i64& at, double weight) {
        while (at < end && weights[at] <= weight) ++at;
      };
      for (i64 rank = first; rank < end; ++rank) {
        pass(larger_one, weights[rank]);
        pass(beyond_it, weights[smaller(larger_one, end - 1)]);
        pass(out_of_reach, weights[rank] + reach);
        const i64 last = std::max({beyond_it, out_of_reach, larger_one + kLeastChoices});
        partners[rank] = {static_cast<u32>(larger_one),
                          static_cast<u32>(smaller(last, end) - larger_one),
                          static_cast<u32>(end - larger_one)};
      }
      first = end;
    }
  }

  template <bool kSigned, class Stop>
  void anneal(const AnnealingPlan& plan, Stop& stop) {
    const i64 size = plan.weights.size();
    partners_.resize(static_cast<size_t>(size));
    excess_.assign(plan.strengths.begin(), plan.strengths.end());
    for (double& excess : excess_) excess = -excess;
    for (i64 rank = 0; rank < size; ++rank) {
      const double weight = plan.weights.first[rank];
      double* const excess = excess_.data() + (weight < 0 ? plan.negatives_at : 0);
      excess[assigned_.data()[rank].one] += weight;
      excess[assigned_.data()[rank].other] += weight;
    }
    for (const double temperature : plan.temperatures) {
      choose_partners(plan, temperature);
      energy_ = 0;
      for (const double excess : excess_) energy_ += excess * excess;
      for (i64 sweep = 0; sweep < plan.sweeps; ++sweep) {
        for (i64 first = 0; first < size; first += kAtOnce) {
          if (energy_ == 0 || (first % 1024 == 0 && stop())) return;
          try_swaps<kSigned>(plan, first, smaller(first + kAtOnce, size), temperature);
        }
      }
    }
  }

  // What the energy gains when an amount of weight goes from the ends of one edge to those of
  // another.
  static double cost(const double* excess, Holder to, Holder from, double amount) {
    const i32 shared = (to.one == from.one) + (to.one == from.other) + (to.other == from.one) +
                       (to.other == from.other);
    const double lead = excess[to.one] + excess[to.other] - excess[from.one] - excess[from.other];
    return 2 * amount * (lead + amount * (2 - shared));
  }

  static void move(double* excess, Holder to, Holder from, double amount) {
    excess[to.one] += amount;
    excess[to.other] += amount;
    excess[from.one] -= amount;
    excess[from.other] -= amount;
  }

  template <bool kSigned>
  void try_swaps(const AnnealingPlan& plan, i64 first, i64 end, double temperature) {
    const double* const weights = plan.weights.first;
    Holder* const assigned = assigned_.data();
    double *const positive = excess_.data(), *const negative = positive + plan.negatives_at;
    // No proposal depends on the state, so all are made first, and their memory is fetched early.
    struct {
      i64 low, high;
      double amount, allowance;
    } proposals[kAtOnce];
    i32 count = 0;
    for (i64 low = first; low < end; ++low) {
      const Partners partners = partners_.data()[low];
      const u64 bits = words_.word();
      // One in eight may go far, which frees a heavy weight that is out of place.
      const u64 choices = (bits >> 10 & 7) == 0 ? partners.all : partners.near;
      if (choices == 0) continue;
      const i64 high = partners.first + static_cast<i64>((bits >> 32) * choices >> 32);
      prefetch(assigned + high, 1);
      proposals[count++] = {low, high, weights[high] - weights[low],
                            temperature * allowances_[bits % kAllowances]};
    }
    double energy = energy_;
    for (i32 at = 0; at < count && energy != 0; ++at) {
      const auto [low, high, amount, allowance] = proposals[at];
      const Holder light = assigned[low], heavy = assigned[high];
      double change;
      if (kSigned && weights[low] < 0 && weights[high] >= 0) {
        change = cost(positive, light, heavy, weights[high]) +
                 cost(negative, heavy, light, weights[low]);
        if (change > allowance) continue;
        move(positive, light, heavy, weights[high]);
        move(negative, heavy, light, weights[low]);
      } else {
        double* const excess = kSigned && weights[low] < 0 ? negative : positive;
        change = cost(excess, light, heavy, amount);
        if (change > allowance) continue;
        move(excess, light, heavy, amount);
      }
      assigned[low] = heavy;
      assigned[high] = light;
      energy += change;
    }
    energy_ = energy;
  }

  SplitMix words_;
  double energy_ = 0;  // the sum of the squares of the excess
  std::vector<Holder> assigned_;
  std::vector<Partners> partners_;
  std::vector<double> excess_;  // of each strength over the one that is wanted
  double allowances_[kAllowances];
};

}  // namespace gpusample
