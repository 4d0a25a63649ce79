// Loads, stores and atomics.
#pragma once

#include "lane.hpp"

u32 width(Lane t) {
  if (t.is("U8") || t.is("S8")) return 1;
  return t.is("U16") || t.is("S16") ? 2 : t.is("64") ? 8 : t.is("128") ? 16 : 4;
}

template <Space space>
void load(Lane t) {
  u32 words[4] = {}, bytes = width(t);
  memcpy(words, t.memory(space, 1, bytes), bytes);
  if (t.is("S8")) words[0] = int8_t(words[0]);
  if (t.is("S16")) words[0] = int16_t(words[0]);
  for (u32 n = 0; 4 * n < bytes; ++n) t.set(0, words[n], n);
}

template <Space space>
void store(Lane t) {
  u32 words[4], bytes = width(t);
  for (u32 n = 0; 4 * n < bytes; ++n) words[n] = t.word(3, n);
  memcpy(t.memory(space, 0, bytes), words, bytes);
}

// Lanes take turns. The address is at operand k, and the old value is returned.
u64 atomic(Lane t, Space space, int k) {
  const u32 bytes = width(t);
  const auto extended = [&](u64 x) { return bytes == 8 ? x : t.is("S32") ? i32(x) : u64(u32(x)); };
  u64 old = 0;
  u8* place = t.memory(space, k, bytes);
  memcpy(&old, place, bytes);
  const auto operand = [&](int at) { return extended(bytes == 8 ? t.pair(at) : t.word(at)); };
  const u64 a = extended(old), b = operand(k + 3);
  const bool lower = t.is("S32") ? i64(a) < i64(b) : a < b;
  const u64 result = t.is("ADD")    ? a + b
                     : t.is("OR")   ? a | b
                     : t.is("AND")  ? a & b
                     : t.is("EXCH") ? b
                     : t.is("CAS")  ? (a == b ? operand(k + 4) : a)
                                    : (lower == t.is("MIN") ? a : b);
  memcpy(place, &result, bytes);
  return old;
}

template <Space space, int k>
void fetch_atomic(Lane t) {
  const u64 old = atomic(t, space, k + 1);
  t.is("64") ? t.set_pair(k, old) : t.set(k, old);
}
