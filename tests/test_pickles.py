"""What users have pickled keeps loading. tests/data/pickles has what each release saved."""

import multiprocessing
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor

import networkx as nx
import pytest

import gpusample
from gpusample import Ensemble

from support.graphs import DATA, assert_same
from support.pickles import MAKERS, facts

pytestmark = pytest.mark.filterwarnings("ignore::gpusample.UnreliableEstimateWarning")
SAVED = {path.stem: pickle.loads(path.read_bytes()) for path in (DATA / "pickles").iterdir()}


@pytest.mark.parametrize(
    ("release", "name"), [(own, name) for own in sorted(SAVED) for name in SAVED[own]]
)
def test_a_pickle_loads_as_it_was_saved(release, name):
    pickled, expected = SAVED[release][name]
    loaded = pickle.loads(pickled)
    assert type(loaded) is getattr(gpusample, name.partition(",")[0])
    assert str(loaded) and facts(loaded) == expected
    assert facts(pickle.loads(pickle.dumps(loaded))) == expected


@pytest.mark.parametrize("release", sorted(SAVED))
@pytest.mark.parametrize("name", ["Samples", "Comparison"])
def test_a_pickle_loads_before_the_package_is_imported(release, name):
    code = "import pickle, sys; print(type(pickle.load(sys.stdin.buffer)))"
    result = subprocess.run(
        [sys.executable, "-c", code], input=SAVED[release][name][0], capture_output=True
    )
    assert result.stdout.decode().strip() == f"<class 'gpusample.{name}'>", result.stderr


def test_earlier_samples_serve_as_null_graphs():
    samples = pickle.loads(SAVED["a03546ecafeb"]["Samples, equal groups"][0])
    result = gpusample.compare(nx.krackhardt_kite_graph(), samples=samples, within=[0, 1] * 5)
    assert result["triangles"].null_mean == pytest.approx(samples.values("triangles").mean())


def test_public_classes_pickle_under_their_public_names():
    classes = [
        own for name in gpusample.__all__ if isinstance(own := getattr(gpusample, name), type)
    ]
    assert {own.__module__ for own in classes} == {"gpusample"}


@pytest.mark.parametrize("name", MAKERS)
def test_a_new_pickle_loads(name):
    assert facts(pickle.loads(pickle.dumps(made := MAKERS[name]()))) == facts(made)


def test_an_ensemble_can_be_sent_to_a_worker():
    ensembles = [
        Ensemble.powerlaw(50, 2.5, sequences=2, cutoff="structural"),
        Ensemble.uniform(9, min_degree=0),
        Ensemble.binomial(30, 3),
        Ensemble.from_probabilities(20, {1: 0.5, 3: 0.5}),
    ]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for ensemble in ensembles:
            there = pool.submit(gpusample.sample_many, ensemble, 3, rng=1).result()
            assert_same(there[-1], gpusample.sample_many(ensemble, 3, rng=1)[-1])
