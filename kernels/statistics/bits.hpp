// A small set, in as many bits as a vector unit takes at once.
#pragma once

#include "../teams/portable.hpp"

namespace gpusample {

struct alignas(32) Bits {
  static constexpr i32 kWords = 4, kBits = 64 * kWords;
  u64 words[kWords];

  void insert(i32 member) { words[member / 64] |= 1ull << member % 64; }

  Bits operator&(const Bits& other) const {
    Bits both;
    for (i32 word = 0; word < kWords; ++word) both.words[word] = words[word] & other.words[word];
    return both;
  }

  // A portable build has no instruction for this.
  i64 count() const {
    u64 pairs = 0;
    for (u64 word : words) {
      word -= word >> 1 & 0x5555555555555555;
      word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
      pairs += (word + (word >> 4)) & 0x0f0f0f0f0f0f0f0f;
    }
    pairs = (pairs + (pairs >> 8)) & 0x00ff00ff00ff00ff;
    return static_cast<i64>(pairs * 0x0001000100010001 >> 48);
  }
};

}  // namespace gpusample
