"""From a user's ``rng`` to the Philox key that every random stream of a run shares."""

import os
from typing import Any, NamedTuple

import numpy as np

from . import extension
from .errors import whole_number

# A run's stream version is the highest among its method's, its model's and its steps'. When a
# change makes one seed give other samples, raise the version of what changed above all the others.
STREAM_VERSIONS = {"classic": 1, "tabulated": 8, "shuffle": 10, "guided": 11}

# The second word of Philox's counter. kernels/construction/random.hpp has all but DEGREES. A pick
# of a label that needs a second word takes it from stream LABELS + 1, and so on.
CHOICES = 0
LABELS = 1
ACCEPTANCE = 1 << 32
DEGREES = 2 << 32
EDGE_WEIGHTS = 3 << 32
STATISTICS = 4 << 32
ARRIVALS = 5 << 32


class Seed(NamedTuple):
    key: tuple[int, int]
    number: int | None  # the integer that gives this key, if there is one

    @classmethod
    def of(cls, rng: Any) -> "Seed":
        if rng is None:
            # 52 bits survive a trip through any JSON reader.
            rng = int.from_bytes(os.urandom(7)) >> 4
        elif isinstance(rng, (np.random.Generator, np.random.BitGenerator)):
            rng = int(np.random.default_rng(rng).integers(1 << 63))
        elif isinstance(rng, (list, tuple, np.ndarray)):
            rng = np.random.SeedSequence([whole_number("a seed", word, 0) for word in rng])
        if isinstance(rng, np.random.SeedSequence):
            plain = isinstance(rng.entropy, int) and not rng.spawn_key and rng.pool_size == 4
            number = rng.entropy if plain else None
        else:
            number = whole_number("the seed (or a SeedSequence or Generator)", rng, 0)
            if extension.engine and number < 1 << 64:
                return cls(extension.engine.seed_key(number), number)
            rng = np.random.SeedSequence(number)
        low, high = rng.generate_state(2, np.uint64).tolist()
        return cls((low, high), number)  # type: ignore[arg-type]

    def philox(self, stream: int, sample: int, sequence: int, block: int = 0) -> "np.random.Philox":
        counter = np.array([block, stream, sample, sequence], dtype=np.uint64)
        return np.random.Philox(key=np.array(self.key, dtype=np.uint64), counter=counter)
