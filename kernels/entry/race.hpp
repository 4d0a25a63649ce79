// One race for an equal-weight graph. gpusample/_jobs/races.py has the method, and the plain form
// that the tests hold this to.
#pragma once

#include <cmath>

#include "../construction/random.hpp"

namespace gpusample {

// The uniform numbers that space out a race's arrivals.
class Arrivals {
 public:
  Arrivals(const Generator& generator, i64 start) : generator_(generator), next_(start) {}

  double uniform() {
    if (next_ / kPerBlock != block_)
      generator_.fill(kArrivalStream, block_ = next_ / kPerBlock, words_);
    return uniform_from(words_ + 2 * (next_++ % kPerBlock));
  }

 private:
  static constexpr i64 kPerBlock = kWordsPerBlock / 2;
  Generator generator_;
  i64 next_;
  i64 block_ = -1;
  u32 words_[kWordsPerBlock];
};

struct RaceRule {
  i64 first_candidate;  // as a sample's number
  i64 fewest;           // candidates, as are the next two
  i64 most_in_a_round;
  double long_race;
  double log_odds;
  double log_margin;
  double prior_squares;
};

constexpr i64 kNoWinner = -1;

// `weigh` gives ln w for a candidate's number. A race that grows long, or meets a weight that is
// not finite, has no winner here.
template <class Weigh>
i64 race(const RaceRule& rule, const Generator& generator, Weigh weigh) {
  Arrivals arrivals(generator, 0);
  double time = -std::log(1 - arrivals.uniform()), log_time = std::log(time);
  double best = INFINITY, horizon = INFINITY, origin = 0, sum = 0, squares = 0;
  i64 drawn = 0, winner = kNoWinner;
  for (i64 stop = rule.fewest; log_time < horizon;
       stop = drawn + smaller(drawn, rule.most_in_a_round)) {
    for (; drawn < stop && log_time < horizon; ++drawn) {
      double log_weight = weigh(drawn);
      if (!std::isfinite(log_weight) || static_cast<double>(drawn + 1) >= rule.long_race)
        return kNoWinner;
      if (drawn == 0) origin = log_weight;
      log_weight -= origin;
      if (log_time - log_weight < best) best = log_time - log_weight, winner = drawn;
      sum += log_weight;
      squares += log_weight * log_weight;
      log_time = std::log(time -= std::log(1 - arrivals.uniform()));
    }
    const double mean = sum / static_cast<double>(drawn);
    const double variance =
        (squares - sum * mean + rule.prior_squares) / static_cast<double>(drawn - 3);
    horizon = best + (mean + variance + std::sqrt(2 * rule.log_odds * variance) + rule.log_margin);
  }
  return winner;
}

}  // namespace gpusample
