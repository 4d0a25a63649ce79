"""How even the guided weights are, on the shared sequences and on fresh ones of the same kinds."""

import numpy as np
import pytest

import gpusample

from support.graphs import KARATE, LESMIS, drawn, shared_degrees

REAL = ["karate", "dolphins", "lesmis", "football", "usair97", "celegans_metabolic", "polblogs"]
REAL += ["yeast_ppi", "facebook_combined", "power", "pgp", "as-22july06"]
LEAST_SHARE = {
    **dict.fromkeys(REAL, 0.9),
    **dict.fromkeys(["binomial-1e4", "regular10-1e4", "pl3-100", "pl3-1e4"], 0.99),
    "uniform-100": 0.75,
    "uniform-1000": 0.5,
    "pl2-1e4-b": 0.5,
    "pl2-1e4": 0.1,
    "pl2-1e3": 0.1,
}


def share(degrees):
    samples = int(np.clip(2e7 / sum(degrees), 110, 5000))
    estimate = gpusample.sample(degrees, samples, rng=1, edges=False).log_count()
    return estimate.ess / samples


@pytest.mark.filterwarnings("ignore::gpusample.UnreliableEstimateWarning")
@pytest.mark.parametrize("name", LEAST_SHARE)
def test_shared_sequences(name):
    assert share(shared_degrees(name)) >= LEAST_SHARE[name]


FAMILIES = [(3000, 3, 0.99), (3000, 2.3, 0.9), (2000, 2, 0.5), (100, 0, 0.75)]
SHORTFALL = pytest.mark.xfail(
    strict=True, reason="nearly decomposable (slack 1 at k = 9): about 0.55, see docs/methods.md"
)


@pytest.mark.parametrize(
    ("seed", "nodes", "exponent", "least"),
    [
        pytest.param(seed, *family, marks=SHORTFALL if (seed, family[1]) == (1, 0) else ())
        for seed in range(3)
        for family in FAMILIES
    ],
)
def test_fresh_sequences(seed, nodes, exponent, least):
    assert share(drawn(seed, nodes, exponent)) >= least


@pytest.mark.parametrize("degrees", [KARATE, LESMIS])
def test_networks_that_ship_with_networkx(degrees):
    assert share(degrees) >= 0.9
