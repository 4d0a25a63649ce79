// Draws a candidate in each lane, by filling the columns in a fixed order.
//
// The tables give each cell's chance of a link, for its row's residual degree. A column's cells are
// drawn with those chances, conditionally on their sum: a backward pass finds the law of the number
// of links in the later cells, and a forward pass decides each cell (Harrison and Miller 2013).
//
// Every decision compares 24 random bits with a whole number, and never rules out either outcome.
// The weight is made of those same numbers. So it is exact whatever the fit, the bands and the
// rounding do, and a candidate that ends with the wrong degrees is simply a dead end.
#pragma once

#include "../construction/random.hpp"
#include "rivals.hpp"
#include "tables.hpp"

namespace gpusample {

constexpr i32 kChanceBits = 24;
constexpr i32 kAllChances = 1 << kChanceBits;
constexpr i32 kCellsInWord = 32;

// Stands for 0 outside a band. Each entry of a law is a mean of others, so none is ever denormal,
// which a GPU would round differently.
constexpr float kNegligible = 0x1p-80f;

// xoshiro128+ (Blackman and Vigna 2021), whose upper bits are sound. Philox gives each candidate
// its state: to give every cell its word would add a third to the time.
struct LaneGenerator {
  Words state[4];

  GPUSAMPLE_FN Integers next() {
    const Words sum = state[0] + state[3], shifted = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = state[3] << 11 | state[3] >> 21;
    return converted<Integers>(sum >> (32 - kChanceBits));
  }
};

class Candidates {
 public:
  // `memory` is the first lane's place in the bytes that Tables.scratch_bytes asks for.
  GPUSAMPLE_FN Candidates(const Tables& tables, char* memory)
      : tables_(tables),
        residuals_{take_lanes<i32>(memory, tables.sizes.nodes)},
        chances_{take_lanes<float>(memory, tables.sizes.longest_turn)},
        laws_{take_lanes<float>(memory, tables.sizes.law_entries)},
        links_{take_lanes<u32>(memory, tables.sizes.cells / kCellsInWord + 1)},
        rivals_(memory, tables.sizes.partners) {}

  template <class GeneratorOfLane>
  GPUSAMPLE_FN void draw(GeneratorOfLane generator_of_lane) {
    for (i32 vector = 0; vector < kVectors; ++vector) begin(vector, generator_of_lane);
    for (i32 lane = 0; lane < kLanes; ++lane) products_[lane] = 1, exponents_[lane] = 0;
    GPUSAMPLE_ROLLED
    for (i32 index = 0; index < tables_.sizes.columns; ++index) {
      const Column column = tables_.column_records[index];
      if (tables_.sizes.partners) {
        if (column.first == column.turn) begin_turn(index);
        close_taken(column);
      } else {
        look_up_chances(column);
      }
      pass_backward(column);
      pass_forward(column);
      if (tables_.sizes.partners) mark_taken(column);
    }
    end_word(tables_.sizes.cells / kCellsInWord);
    for (i32 vector = 0; vector < kVectors; ++vector) {
      for (i32 node = 0; node < tables_.sizes.nodes; ++node)
        unmet_[vector] |= residuals_[node][vector];
      Integers lacking = Integers{} + tables_.sizes.required_pairs;
      for (i32 at = 0; at < tables_.sizes.required_cells; ++at)
        lacking -= is_linked(tables_.required_cells()[at], vector);
      unmet_[vector] |= lacking;
    }
  }

  GPUSAMPLE_FN bool is_dead_end(i32 lane) const {
    return lane_of(unmet_[lane / kLanesInVector], lane % kLanesInVector) != 0;
  }

  GPUSAMPLE_FN double log_weight(i32 lane) const {
    double log_odds = 0;
    if (tables_.sizes.odds) {
      const double* const each = tables_.log_odds();
      log_odds = each[0];
      for_links(lane, 0, tables_.sizes.cells, [&](i32 cell) { log_odds += each[cell + 1]; });
    }
    const double log_power = static_cast<double>(exponents_[lane]) * 0.6931471805599453;
    return log_power - log(products_[lane]) + log_odds;
  }

  GPUSAMPLE_FN void list_edges(i32 lane, Edge* __restrict edges) const {
    const i32 forced = tables_.sizes.forced_edges;
    const Edge* const known = tables_.edges();
    GPUSAMPLE_ROLLED
    for (i32 index = 0; index < tables_.sizes.stretches; ++index) {
      const Stretch stretch = tables_.stretches()[index];
      Edge* listed = edges;
      if (stretch.first < forced) {
        for (i32 edge = stretch.first; edge < stretch.stop; ++edge) *edges++ = known[edge];
      } else {
        for_links(lane, stretch.first - forced, stretch.stop - forced,
                  [&](i32 cell) { *edges++ = known[forced + cell]; });
      }
      for (; stretch.is_reversed && listed != edges; ++listed) {
        const auto [tail, head] = *listed;
        *listed = {head, tail};
      }
    }
  }

 private:
  template <class Visit>
  GPUSAMPLE_FN void for_links(i32 lane, i32 first, i32 stop, Visit visit) const {
    u32 wanted = ~0u << first % kCellsInWord;
    for (i32 word = first / kCellsInWord; word * kCellsInWord < stop; ++word, wanted = ~0u) {
      if (word == stop / kCellsInWord) wanted &= ~(~0u << stop % kCellsInWord);
      GPUSAMPLE_ROLLED
      for (u32 bits = links_.of_lane(word, lane) & wanted; bits != 0; bits &= bits - 1)
        visit(word * kCellsInWord + lowest_bit(bits));
    }
  }

  GPUSAMPLE_FN Integers is_linked(i32 cell, i32 vector) const {
    return converted<Integers>(links_[cell / kCellsInWord][vector] >> cell % kCellsInWord & 1u);
  }

  template <class GeneratorOfLane>
  GPUSAMPLE_FN void begin(i32 vector, GeneratorOfLane generator_of_lane) {
    u32 seeds[kLanesInVector][kWordsPerBlock];
    for (i32 lane = 0; lane < kLanesInVector; ++lane)
      generator_of_lane(vector * kLanesInVector + lane).fill(kChoiceStream, 0, seeds[lane]);
    for (i32 word = 0; word < 4; ++word)
      random_[vector].state[word] = by_lane<Words>([&](i32 lane) { return seeds[lane][word]; });
    for (i32 node = 0; node < tables_.sizes.nodes; ++node)
      residuals_[node][vector] = Integers{} + tables_.degrees()[node];
    for (i32 partner = 0; partner < tables_.sizes.partners; ++partner)
      rivals_.begin(partner, vector, tables_.gaps()[partner]);
    word_[vector] = Words{}, unmet_[vector] = Integers{};
  }

  GPUSAMPLE_FN Reals looked_up(const Cell& cell, i32 vector) const {
    const Integers place = cell.of_row.nearest(residuals_[cell.row][vector]) + cell.chances;
    return gathered(tables_.chances, place);
  }

  GPUSAMPLE_FN void look_up_chances(const Column column) {
    for (i32 index = column.first; index < column.stop; ++index) {
      const Cell cell = tables_.cell_records[index];
      for (i32 vector = 0; vector < kVectors; ++vector)
        chances_[index - column.turn][vector] = looked_up(cell, vector);
    }
  }

  GPUSAMPLE_FN void close_taken(const Column column) {
    const i32* const partners = tables_.partner_of_cell();
    GPUSAMPLE_ROLLED
    for (i32 index = column.first; index < column.stop; ++index) {
      Reals* const chances = chances_[index - column.turn];
      for (i32 vector = 0; vector < kVectors; ++vector)
        chances[vector] = rivals_.unless_taken(partners[index], vector, chances[vector]);
    }
  }

  GPUSAMPLE_FN void begin_turn(i32 first) {
    const Column* const columns = tables_.column_records;
    const i32* const partners = tables_.partner_of_cell();
    i32 stop = first + 1;
    while (stop < tables_.sizes.columns && columns[stop].turn == columns[first].turn) ++stop;
    GPUSAMPLE_ROLLED
    while (stop-- > first) {
      const Column column = columns[stop];
      GPUSAMPLE_ROLLED
      for (i32 index = column.first; index < column.stop; ++index) {
        const Cell cell = tables_.cell_records[index];
        const i32 partner = partners[index];
        for (i32 vector = 0; vector < kVectors; ++vector) {
          chances_[index - column.turn][vector] = rivals_.chance(
              partner, vector, looked_up(cell, vector), residuals_[column.node][vector]);
        }
      }
    }
  }

  GPUSAMPLE_FN void mark_taken(const Column column) {
    const i32* const partners = tables_.partner_of_cell();
    for (i32 vector = 0; vector < kVectors; ++vector)
      links_[column.stop / kCellsInWord][vector] = word_[vector];
    GPUSAMPLE_ROLLED
    for (i32 index = column.first; index < column.stop; ++index) {
      const i32 partner = partners[index];
      for (i32 vector = 0; vector < kVectors; ++vector)
        unmet_[vector] |= rivals_.clashes(partner, vector, is_linked(index, vector));
    }
  }

  GPUSAMPLE_FN void fill_law(i32 place, float chance) {
    for (i32 vector = 0; vector < kVectors; ++vector) laws_[place][vector] = chance - Reals{};
  }

  GPUSAMPLE_FN void pass_backward(const Column column) {
    const i32 last = tables_.cell_records[column.stop - 1].later;
    fill_law(last - 1, kNegligible), fill_law(last, 1), fill_law(last + 1, kNegligible);
    GPUSAMPLE_ROLLED
    for (i32 index = column.stop - 1; index > column.first; --index) {
      const Cell cell = tables_.cell_records[index];
      const Band band = cell.of_column;
      const i32 from_here = tables_.cell_records[index - 1].later;
      Reals yes[kVectors], no[kVectors], one_fewer[kVectors];
      for (i32 vector = 0; vector < kVectors; ++vector) {
        yes[vector] = chances_[index - column.turn][vector], no[vector] = 1 - yes[vector];
        one_fewer[vector] = laws_[cell.later + band.least - 1][vector];
      }
      for (i32 links = band.least; links <= band.most; ++links) {
        for (i32 vector = 0; vector < kVectors; ++vector) {
          const Reals as_many = laws_[cell.later + links][vector];
          laws_[from_here + links][vector] = yes[vector] * one_fewer[vector] + no[vector] * as_many;
          one_fewer[vector] = as_many;
        }
      }
      fill_law(from_here + band.least - 1, kNegligible);
      fill_law(from_here + band.most + 1, kNegligible);
    }
  }

  GPUSAMPLE_FN void pass_forward(const Column column) {
    Integers wanted[kVectors];
    for (i32 vector = 0; vector < kVectors; ++vector)
      wanted[vector] = residuals_[column.node][vector];
    GPUSAMPLE_ROLLED
    for (i32 index = column.first; index < column.stop; ++index) {
      const Cell cell = tables_.cell_records[index];
      Integers chance[kVectors];
      for (i32 vector = 0; vector < kVectors; ++vector) {
        const Integers place = cell.of_column.nearest(wanted[vector]) + (cell.later - 1);
        const Reals yes = chances_[index - column.turn][vector];
        const Reals with = yes * laws_.at(place, 0, vector);
        const Reals without = (1 - yes) * laws_.at(place, 1, vector);
        chance[vector] = converted<Integers>(with / (with + without) * (kAllChances - 2.0f)) + 1;
      }
      for (i32 vector = 0; vector < kVectors; ++vector) {
        const Integers linked = (random_[vector].next() - chance[vector]) >> 31;  // -1 or 0
        wanted[vector] += linked;
        residuals_[cell.row][vector] += linked;
        word_[vector] |= converted<Words>(linked) & 1u << index % kCellsInWord;
        chance[vector] = linked ? chance[vector] : kAllChances - chance[vector];
      }
      i32 factors[kLanes];
      memcpy(factors, chance, sizeof factors);
      for (i32 lane = 0; lane < kLanes; ++lane) products_[lane] *= factors[lane];
      if (index % kCellsInWord == kCellsInWord - 1) end_word(index / kCellsInWord);
    }
    for (i32 vector = 0; vector < kVectors; ++vector)
      residuals_[column.node][vector] = wanted[vector];
  }

  // Also brings each product back below 2, before another word's factors can make it overflow.
  GPUSAMPLE_FN void end_word(i32 word) {
    for (i32 vector = 0; vector < kVectors; ++vector)
      links_[word][vector] = word_[vector], word_[vector] = Words{};
    const i32 cells = smaller(tables_.sizes.cells - word * kCellsInWord, kCellsInWord);
    for (i32 lane = 0; lane < kLanes; ++lane) {
      const u64 bits = static_cast<u64>(ordinal(products_[lane]));
      const u64 power = (bits >> 52) - 1023, scaled = bits - (power << 52);
      memcpy(&products_[lane], &scaled, sizeof scaled);
      exponents_[lane] += cells * kChanceBits - static_cast<i64>(power);
    }
  }

  const Tables tables_;
  const LaneArray<Integers, i32> residuals_;
  const LaneArray<Reals, float> chances_;  // of this turn's cells
  const LaneArray<Reals, float> laws_;
  const LaneArray<Words, u32> links_;  // a bit for each cell
  const Rivals rivals_;
  Words word_[kVectors];  // the next word of links
  LaneGenerator random_[kVectors];
  Integers unmet_[kVectors];
  double products_[kLanes];  // a candidate's chance is its product over 2 to its exponent
  i64 exponents_[kLanes];
};

}  // namespace gpusample
