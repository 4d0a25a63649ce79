"""The random choices of one sample. See kernels/construction/random.hpp."""

import math
from collections.abc import Iterable, Iterator
from itertools import count

import numpy as np

from ..._base.seed import ACCEPTANCE, CHOICES, LABELS, Seed
from ..._base.types import Floats, Integers

_WORD = (1 << 64) - 1


def _words(generator: np.random.Philox) -> Iterator[int]:
    while True:
        for word in generator.random_raw(4).tolist():
            yield word & 0xFFFFFFFF
            yield word >> 32


def split_mix(generator: np.random.Philox) -> Iterator[int]:
    """Words of 64 bits. See kernels/construction/split_mix.hpp."""
    state = int(generator.random_raw())
    while True:
        bits = state = (state + 0x9E3779B97F4A7C15) & _WORD
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 & _WORD
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB & _WORD
        yield bits ^ bits >> 31


def below(bound: int, words: Iterable[int], bits: int = 32) -> int:
    """Lemire's unbiased integer in [0, bound)."""
    size = 1 << bits
    return next(word * bound >> bits for word in words if word * bound % size >= size % bound)


class Stream:
    def __init__(self, seed: Seed, sequence: int, sample: int) -> None:
        self._seed, self._sequence, self._sample = seed, sequence, sample
        self._choices = _words(seed.philox(CHOICES, sample, sequence))

    def _uniform(self) -> float:
        low, high = next(self._choices), next(self._choices)
        return ((high << 32 | low) >> 11) * 2.0**-53

    def accepts(self, log_chance: float) -> bool:
        bits = self._seed.philox(ACCEPTANCE, self._sample, self._sequence).random_raw()
        return math.log(1 - (bits >> 11) * 2.0**-53) <= log_chance

    def below(self, bound: int) -> int:
        return below(bound, self._choices)

    def label(self, edge: int, bound: int) -> int:
        """A pick within a class, which leaves the other choices as they would be without it."""

        def word(retry: int) -> int:
            generator = self._seed.philox(LABELS + retry, self._sample, self._sequence, edge // 8)
            return int(generator.random_raw(4)[edge % 8 // 2]) >> 32 * (edge % 2) & 0xFFFFFFFF

        return below(bound, map(word, count()))

    def term(self, terms: list[float], total: float) -> int:
        """An index, with probability terms[index] / total."""
        target = self._uniform() * total
        for index, term in enumerate(terms[:-1]):
            if target < term:
                return index
            target -= term
        return len(terms) - 1

    def _locate(self, sizes: Integers, rates: Floats) -> tuple[int, float]:
        reach = np.cumsum(rates * sizes)
        ticket = self._uniform() * reach[-1]
        chosen = min(int(np.searchsorted(reach, ticket, side="right")), len(sizes) - 1)
        depth = reach[chosen] - ticket
        from_end = min(int(depth / rates[chosen]), int(sizes[chosen]) - 1)
        return int(sizes[: chosen + 1].sum()) - 1 - from_end, depth - from_end * rates[chosen]

    def node(self, sizes: Integers, rates: Floats) -> int:
        """A position, among classes of these sizes, in proportion to its class's rate."""
        return self._locate(sizes, rates)[0]

    def thinned_node(self, sizes: Integers, rates: Floats, lower_rates: Floats) -> int:
        """A position in proportion to `lower_rates`, by rejection from `node`."""
        while True:
            position, depth = self._locate(sizes, rates)
            if position < len(lower_rates) and depth < lower_rates[position]:
                return position
