"""What the tests of edge weights share."""

import numpy as np

KEEP = {"edge_weights": "strengths", "rng": 1}
QUICKLY = KEEP | {"effort": 0.02}


def assert_same_weights(one, other):
    for name in ("edges", "edge_weights", "strength_error"):
        assert np.array_equal(getattr(one, name), getattr(other, name)), name
