// The opcodes that set predicates.
#pragma once

#include "lane.hpp"

bool compares(Lane t, bool less, bool equal, bool greater) {
  if (!less && !equal && !greater)
    return t.is("LTU") || t.is("EQU") || t.is("LEU") || t.is("GTU") || t.is("NEU") || t.is("GEU") ||
           t.is("NAN");
  if (t.is("NUM")) return true;
  if (equal)
    return t.is("EQ") || t.is("LE") || t.is("GE") || t.is("EQU") || t.is("LEU") || t.is("GEU");
  if (t.is("NE") || t.is("NEU")) return true;
  if (less) return t.is("LT") || t.is("LE") || t.is("LTU") || t.is("LEU");
  return t.is("GT") || t.is("GE") || t.is("GTU") || t.is("GEU");
}

// With EX these are the high words, and the low words' result settles a tie.
template <class T>
void set_predicates(Lane t, T a, T b) {
  const bool found = t.is("EX") && a == b ? t.p(5) : compares(t, a<b, a == b, a> b), c = t.p(4);
  for (int k : {0, 1}) {
    const bool own = found != k;
    t.set(k, t.is("AND") ? own && c : t.is("OR") ? own || c : own != c);
  }
}

// MIN and MAX tell whether to take the first operand, and whether both are NaN.
void compare_doubles(Lane t) {
  const double a = t.d(2), b = t.d(3);
  if (!t.is("MIN") && !t.is("MAX")) return set_predicates(t, a, b);
  const bool first = t.is("MIN") ? a < b : a > b;
  t.set(0, first || (a == a && b != b)), t.set(1, a != a && b != b);
}

void save_predicates(Lane t) {
  u32 saved = t.u(2) & ~t.u(3);
  FOR_LANES(n, t.u(3) & 127) saved |= (t.word(1, n) & 1) << n;
  t.set(0, saved);
}
