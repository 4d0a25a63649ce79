// What the host hands to a kernel. gpusample/_backends/packing.py writes these records.
#pragma once

#include "../teams/portable.hpp"

namespace gpusample {

struct SequenceRecord {
  i64 id;            // enters the generator's counter
  i64 table_offset;  // into `tables` and `fits`: largest_degree + 2 entries
  i64 largest_degree;
  i64 label_offset;  // into `labels`
  i64 stubs;
};

struct SampleRecord {
  i64 sequence;  // index into `sequences`
  i64 id;        // enters the generator's counter
  i64 edge_offset;
};

struct alignas(8) Edge {
  i32 hub;
  i32 neighbour;
};

// The guided method's model of a node of one degree. See odds.hpp.
struct DegreeFit {
  double odds;
  double slope;  // of ln odds against degree
};

struct Batch {
  const SequenceRecord* sequences;
  const SampleRecord* samples;
  const i32* tables;  // crossing indices, by degree
  const i32* labels;  // node numbers, in order of falling degree
  DegreeFit* fits;    // guided only: the odds before the first hub
  Edge* edges;        // null in a weights-only run
  double* log_weights;
  u64 key[2];
  i32 degree_capacity;  // entries in each scratch table that is indexed by degree
  i32 class_capacity;   // and in each that is indexed by class or by rank
};

// Hands out consecutive arrays from one block of scratch memory.
struct Arena {
  char* next;

  template <class T>
  GPUSAMPLE_FN T* take(i64 count) {
    T* const array = reinterpret_cast<T*>(next);
    next += (count * static_cast<i64>(sizeof(T)) + 7) / 8 * 8;
    return array;
  }
};

}  // namespace gpusample
