// The special functions, and the conversions to and from floating point.
#pragma once

#include "lane.hpp"

// The hardware's results are good to about 22 bits. These are as good, but not the same bits.
void special_function(Lane t) {
  const auto flush = [](auto x) { return std::isnormal(x) || !std::isfinite(x) ? x : x * 0; };
  if (t.is("RCP64H") || t.is("RSQ64H")) {
    const double x = flush(t.real(1, bits<double>(u64(t.word(1)) << 32)));
    return t.set(0, bits<u64>(flush(1 / (t.is("RCP64H") ? x : std::sqrt(x)))) >> 32);
  }
  const double x = flush(t.f(1));
  const float y = t.is("RCP")    ? 1 / x
                  : t.is("RSQ")  ? 1 / std::sqrt(x)
                  : t.is("SQRT") ? std::sqrt(x)
                  : t.is("EX2")  ? std::exp2(x)
                                 : std::log2(x);
  t.set_f(0, flush(y));
}

// Whether a quotient must leave the quick sequence of a reciprocal and its corrections. The
// hardware's bounds are not published. These are narrower, and the slow path is right for any
// operands.
bool needs_slow_division(float dividend, float divisor) {
  const auto is_plain = [](float x) { return std::fabs(x) > 0x1p-60f && std::fabs(x) < 0x1p60f; };
  return !(is_plain(dividend) && is_plain(divisor));
}

double real_source(Lane t) { return t.is("F64") ? t.d(1) : t.f(1); }
void set_real(Lane t, long double x) { t.is("F64") ? t.set_d(0, x) : t.set_f(0, x); }

double whole(Lane t) {
  const double x = real_source(t);
  return t.is("TRUNC") ? trunc(x) : t.is("FLOOR") ? floor(x) : t.is("CEIL") ? ceil(x) : rint(x);
}

void to_integer(Lane t) {
  const bool wide = t.is("S64") || t.is("U64"), has_sign = !t.is("U32") && !t.is("U64");
  const long double x = whole(t), span = wide ? 0x1p64L : 0x1p32L, least = has_sign ? -span / 2 : 0;
  const long double if_nan = wide || t.is("F64") ? span / 2 : 0;
  const u64 result = __int128(std::isnan(x) ? if_nan : std::clamp(x, least, least + span - 1));
  wide ? t.set_pair(0, result) : t.set(0, result);
}

void to_real(Lane t) {
  if (t.is("U64")) return set_real(t, t.pair(1));
  if (t.is("U16") || t.is("S16")) return set_real(t, t.is("U16") ? u16(t.u(1)) : int16_t(t.u(1)));
  set_real(t, t.is("S64") ? i64(t.pair(1)) : t.integer(1));
}
