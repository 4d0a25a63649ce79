// What the host hands to a kernel. gpusample/_backends/packing.py writes these records.
#pragma once

#include "../teams/portable.hpp"

namespace gpusample {

struct SequenceRecord {
  i64 id;            // enters the generator's counter
  i64 table_offset;  // into `tables` and `fits`: largest_degree + 2 entries for each side
  i64 largest_degree;
  i64 label_offset;  // into `labels`
  i64 edges;
};

struct SampleRecord {
  i64 sequence;  // index into `sequences`
  i64 id;        // enters the generator's counter
  i64 edge_offset;
  double log_threshold;  // of rejection control; -infinity keeps every candidate
};

struct alignas(8) Edge {
  i32 hub;
  i32 neighbour;
};

struct Batch {
  const SequenceRecord* sequences;
  const SampleRecord* samples;
  const i32* tables;  // crossing indices, by degree
  const i32* labels;  // node numbers, in order of falling degree
  double* fits;       // guided only: four numbers for each entry of `tables`
  Edge* edges;        // null in a weights-only run
  double* log_weights;
  i64* attempts;  // how many candidates each sample took; may be null
  u64 key[2];
  i32 degree_capacity;  // entries in each scratch table that is indexed by degree
  i32 class_capacity;   // and in each that is indexed by class or by rank
  i64 connected;        // whether the graphs must be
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

// A block keeps `hot` in shared memory if it can. It is for what each link touches.
struct Scratch {
  Arena hot;
  Arena cold;
};

}  // namespace gpusample
