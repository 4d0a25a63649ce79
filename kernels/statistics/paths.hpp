// Shortest paths, by a breadth-first search from many sources at once (Then et al. 2014).
#pragma once

#include "adjacency.hpp"

namespace gpusample {

class Paths {
 public:
  // Writes the sum of the distances, the ordered pairs that have a path, and the longest distance.
  template <class Stop>
  void measure(EdgeList edges, i32 nodes, bool directed, Stop& stop, i64* result) {
    out_.build(nodes, edges, [&](Edge edge, auto add) {
      add(edge.hub, edge.neighbour);
      if (!directed) add(edge.neighbour, edge.hub);
    });
    result[0] = result[1] = result[2] = 0;
    for (i32 first = 0; first < nodes && !stop.now(); first += Sources::kBits)
      search(first, nodes, stop, result);
  }

 private:
  // A set of sources.
  struct alignas(32) Sources {
    static constexpr i32 kWords = 4, kBits = 64 * kWords;
    u64 words[kWords];

    i64 count() const {
      u64 pairs = 0;
      for (const u64 word : words) pairs += bits_in_each_byte(word);
      pairs = (pairs + (pairs >> 8)) & 0x00ff00ff00ff00ff;
      return static_cast<i64>(pairs * 0x0001000100010001 >> 48);
    }
  };

  struct Active {
    Sources sources;  // that have just reached it
    i32 node;
  };

  template <class Stop>
  void search(i32 first, i32 nodes, Stop& stop, i64* result) {
    Sources* const seen = filled(seen_, nodes, Sources{});
    Sources* const arriving = filled(arriving_, nodes, Sources{});
    i32* const levels = filled(levels_, nodes, 0);
    touched_.resize(static_cast<size_t>(nodes) + 1);
    frontier_.resize(static_cast<size_t>(nodes) + 1);
    i32* const touched = touched_.data();
    Active* const frontier = frontier_.data();
    i32 active = smaller(Sources::kBits, nodes - first);
    for (i32 bit = 0; bit < active; ++bit) {
      seen[first + bit].words[bit / 64] = 1ull << bit % 64;
      frontier[bit] = Active{seen[first + bit], first + bit};
    }
    for (i32 distance = 1; active > 0 && !stop(); ++distance) {
      i32 reached = 0;
      for (i32 index = 0; index < active; ++index) {
        const Sources sources = frontier[index].sources;
        for (const i32 node : out_[frontier[index].node]) {
          for (i32 word = 0; word < Sources::kWords; ++word)
            arriving[node].words[word] |= sources.words[word];
          touched[reached] = node;
          reached += levels[node] != distance;
          levels[node] = distance;
        }
      }
      active = 0;
      i64 pairs = 0;
      for (i32 index = 0; index < reached; ++index) {
        const i32 node = touched[index];
        Sources fresh;
        for (i32 word = 0; word < Sources::kWords; ++word) {
          fresh.words[word] = arriving[node].words[word] & ~seen[node].words[word];
          seen[node].words[word] |= fresh.words[word];
        }
        const i64 count = fresh.count();
        frontier[active] = Active{fresh, node};
        active += count > 0;
        pairs += count;
      }
      result[0] += distance * pairs;
      result[1] += pairs;
      if (pairs > 0) result[2] = larger<i64>(result[2], distance);
    }
  }

  Adjacency<> out_;
  std::vector<Sources> seen_, arriving_;
  std::vector<Active> frontier_;
  std::vector<i32> levels_, touched_;
};

}  // namespace gpusample
