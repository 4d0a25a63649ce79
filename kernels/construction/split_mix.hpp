// A quick generator for long runs of draws on the CPU, seeded from one stream of a sample.
#pragma once

#include "random.hpp"

namespace gpusample {

// SplitMix64 (Steele, Lea and Flood 2014). _backends/reference/stream.py restates it.
class SplitMix {
 public:
  static constexpr u64 kGoldenRatio = 0x9E3779B97F4A7C15;

  SplitMix() = default;

  SplitMix(const Generator& generator, u64 stream) {
    u32 words[kWordsPerBlock];
    generator.fill(stream, 0, words);
    state_ = static_cast<u64>(words[1]) << 32 | words[0];
  }

  u64 word() {
    u64 bits = state_ += kGoldenRatio;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
    return bits ^ bits >> 31;
  }

  // Lemire's unbiased integer in [0, bound).
  i64 below(i64 bound) {
    const u64 width = static_cast<u64>(bound);
    for (;;) {
      u64 value;
      const u64 fraction = multiply_wide(word(), width, value);
      if (fraction >= width || fraction >= (0 - width) % width) return static_cast<i64>(value);
    }
  }

 private:
  u64 state_ = 0;
};

}  // namespace gpusample
