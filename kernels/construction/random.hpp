// Random numbers as a pure function of seed, sequence, sample, stream and position.
#pragma once

#include "../teams/team.hpp"

namespace gpusample {

constexpr i32 kWordsPerBlock = 8;
[[maybe_unused]] constexpr i32 kBufferWords = 256;

// Streams of one sample. Label picks have their own, so that a weights-only run can skip them;
// the retry after r refused words reads stream kLabelStream + r.
inline constexpr u64 kChoiceStream = 0;
inline constexpr u64 kLabelStream = 1;
inline constexpr u64 kAcceptanceStream = 1ull << 32;
inline constexpr u64 kEdgeWeightStream = 3ull << 32;
inline constexpr u64 kStatisticStream = 4ull << 32;
inline constexpr u64 kArrivalStream = 5ull << 32;

struct Generator {
  u64 key[2];
  u64 sequence;
  u64 sample;

  // Philox4x64-10 (Salmon et al. 2011) at counter (block + 1, stream, sample, sequence). The 1 is
  // there because numpy.random.Philox increments before it generates.
  GPUSAMPLE_FN void fill(u64 stream, i64 block, u32* words) const {
    u64 lanes[4] = {static_cast<u64>(block) + 1, stream, sample, sequence};
    u64 key0 = key[0];
    u64 key1 = key[1];
    GPUSAMPLE_ROLLED
    for (i32 round = 0; round < 10; ++round) {
      u64 high0, high1;
      const u64 low0 = multiply_wide(0xD2E7470EE14C6C93ull, lanes[0], high0);
      const u64 low1 = multiply_wide(0xCA5A826395121157ull, lanes[2], high1);
      lanes[0] = high1 ^ lanes[1] ^ key0;
      lanes[1] = low1;
      lanes[2] = high0 ^ lanes[3] ^ key1;
      lanes[3] = low0;
      key0 += 0x9E3779B97F4A7C15ull;
      key1 += 0xBB67AE8584CAA73Bull;
    }
    for (i32 lane = 0; lane < 4; ++lane) {
      words[2 * lane] = static_cast<u32>(lanes[lane]);
      words[2 * lane + 1] = static_cast<u32>(lanes[lane] >> 32);
    }
  }
};

// Lemire's unbiased map from a word to [0, range). False means that another word is needed.
GPUSAMPLE_FN bool try_bounded(u32 word, i32 range, i32& value) {
  const u32 width = static_cast<u32>(range);
  const u64 product = static_cast<u64>(word) * width;
  const u32 fraction = static_cast<u32>(product);
  value = static_cast<i32>(product >> 32);
  return fraction >= width || fraction >= (0u - width) % width;
}

// Uniform on [0, 1), with 53 bits from two words.
GPUSAMPLE_FN double uniform_from(const u32* words) {
  const u64 bits = static_cast<u64>(words[1]) << 32 | words[0];
  return static_cast<double>(static_cast<i64>(bits >> 11)) * 0x1p-53;
}

// A window on the choice stream: the team fills it and the leader reads it.
struct WordWindow {
  i64 first_block;
  i32 next;
  i32 filled;

  GPUSAMPLE_FN i32 available() const { return filled - next; }

  // Moves the window up to the next unread word once it runs low. `wanted` only saves work.
  template <class Team>
  GPUSAMPLE_FN void refill(Team& team, const Generator& generator, u32* words, i64 wanted) {
    if (available() >= 2) return;
    first_block += next / kWordsPerBlock;
    next %= kWordsPerBlock;
    const i32 blocks =
        static_cast<i32>(smaller<i64>(wanted + 2 * kWordsPerBlock, kBufferWords)) / kWordsPerBlock;
    share_out(team, 0, blocks, [&](i32 block) {
      generator.fill(kChoiceStream, first_block + block, words + block * kWordsPerBlock);
    });
    filled = blocks * kWordsPerBlock;
  }
};

}  // namespace gpusample
