// The memory that a thread block can reach. Every access is checked.
#pragma once

#include "instruction.hpp"

struct Span {
  u8* start;
  u64 size;

  u8* at(const char* space, u64 offset, u64 bytes) const {
    if (offset > size || bytes > size - offset)
      fault("%lu bytes at %#lx are outside the %#lx of %s memory", bytes, offset, size, space);
    return start + offset;
  }
};

enum Space { kGeneric, kGlobal, kShared, kLocal, kConstant };

struct Block {
  const Span *banks, *allocations;  // the allocations end with a null one
  u32 index[3];
  std::vector<u8> shared, stacks;

  // Bank 0 starts with what the driver tells a kernel.
  enum { kBlockDim = 0, kGridDim = 12, kSharedWindow = 24, kLocalWindow = 32, kStackBytes = 40 };
  template <class T>
  T constant(u64 offset, u16 bank = 0) const {
    T value;
    memcpy(&value, banks[bank].at("constant", offset, sizeof value), sizeof value);
    return value;
  }

  u8* memory(Space space, u64 address, u32 bytes, u32 thread) {
    if (address % bytes) fault("%u bytes at %#lx are misaligned", bytes, address);
    if (space == kGeneric) {
      const u64 in_shared = address - constant<u64>(kSharedWindow);
      const u64 in_local = address - constant<u64>(kLocalWindow);
      if (in_shared >> 24 == 0) space = kShared, address = in_shared;
      if (in_local >> 24 == 0) space = kLocal, address = in_local;
    }
    if (space == kShared) return Span{shared.data(), shared.size()}.at("shared", address, bytes);
    if (space == kLocal) {
      const u64 size = constant<u32>(kStackBytes);
      return Span{stacks.data() + thread * size, size}.at("local", address, bytes);
    }
    for (const Span* span = allocations; span->start; ++span)
      if (const u64 offset = address - u64(span->start); offset < span->size)
        return span->at("global", offset, bytes);
    fault("%u bytes at %#lx are in no allocation", bytes, address);
  }
};
