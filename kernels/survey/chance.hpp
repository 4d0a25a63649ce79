// The random numbers of a statistic. Each belongs to an edge's two ends, or to a source's number,
// so that the order of the edges changes nothing.
#pragma once

#include "../construction/random.hpp"

namespace gpusample {

class Chance {
 public:
  static constexpr i64 kOfEdges = 0, kOfSources = 1;

  GPUSAMPLE_FN Chance(const Generator& generator, i64 use) {
    u32 words[kWordsPerBlock];
    generator.fill(kStatisticStream, use, words);
    memcpy(salts_, words, sizeof salts_);
  }

  // Uniform on [0, range), to within range / 2^64.
  GPUSAMPLE_FN i32 below(i32 range, i64 item) const {
    u64 high;
    multiply_wide(mix(mix(static_cast<u64>(item) + salts_[0]) + salts_[1]), static_cast<u64>(range),
                  high);
    return static_cast<i32>(high);
  }

 private:
  // That of SplitMix64 (Steele, Lea and Flood 2014). Philox would cost more than the percolation.
  GPUSAMPLE_FN static u64 mix(u64 bits) {
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9ull;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBull;
    return bits ^ bits >> 31;
  }

  u64 salts_[2];
};

}  // namespace gpusample
