"""One seed, one result. A change to what a seed gives needs a new stream version."""

import json

import pytest

from support.graphs import DATA
from support.streams import CASES, stream_of

PINNED = json.loads((DATA / "streams.json").read_text())


@pytest.mark.parametrize("case", sorted({*CASES, *PINNED}))
def test_a_seed_gives_the_pinned_samples(case, tmp_path):
    pinned = PINNED[case]
    logs = pytest.approx(pinned["logs"], rel=1e-11, abs=1e-11)
    assert stream_of(case, tmp_path / "a.h5") == pinned | {"logs": logs}
