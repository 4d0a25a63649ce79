"""A weight that is not finite never leaves the engine, and one in an old file is explained."""

import numpy as np
import pytest

import gpusample
from gpusample._backends.cpu import CpuBackend
from gpusample._backends.reference.backend import NumpyBackend

from support.graphs import DATA, KARATE

SEQUENCES = [[2, 2, 2, 1, 1], KARATE]
NAMED = "sample 3 of sequence 1 has a weight that is not finite, with seed 7"
OVERFLOWED = DATA / "format-2-overflowed.h5"


@pytest.fixture(params=[("cpu", np.nan), ("cpu", -np.inf), ("numpy", np.inf)], ids=str)
def faulty(request, monkeypatch):
    """The name of a backend that spoils sample 3 of sequence 1."""
    name, spoilt = request.param
    backend = {"cpu": CpuBackend, "numpy": NumpyBackend}[name]
    draw = backend.run

    def run(self, task):
        draw(self, task)
        places = task.samples[:, :2] % (1 << 24)  # a pilot's and a race's too
        task.log_weights[(places == [1 - task.pack.first, 3]).all(axis=1)] = spoilt

    monkeypatch.setattr(backend, "run", run)
    return name


@pytest.mark.parametrize("call", [gpusample.sample_many, gpusample.summarize])
def test_the_error_names_the_sample(call, faulty):
    with pytest.raises(FloatingPointError, match=f"{NAMED} on the {faulty} backend"):
        call(SEQUENCES, 5, rng=7, backend=faulty)


@pytest.mark.parametrize("faulty", [("cpu", np.nan)], indirect=True)
@pytest.mark.parametrize("n", [2, 100])
def test_races_and_pilots_are_guarded_too(faulty, n):
    with pytest.raises(FloatingPointError, match=f"pilot {NAMED.replace('3', '[0-9]+')}"):
        gpusample.sample_many(SEQUENCES, n, rng=7, backend=faulty, unweighted=True)


def test_batches_come_up_to_the_fault(faulty):
    batches = []
    with pytest.raises(FloatingPointError, match=NAMED):
        batches.extend(gpusample.iter_samples(SEQUENCES, 5, rng=7, backend=faulty))
    assert sum(map(len, batches)) == 5 + 3


def test_a_file_keeps_the_samples_before_it(faulty, tmp_path, monkeypatch):
    path = tmp_path / "run.h5"
    with pytest.raises(FloatingPointError, match=NAMED):
        gpusample.sample_to_file(SEQUENCES, 5, path, rng=7, backend=faulty)
    assert [len(samples) for samples in gpusample.load_many(path)] == [5, 3]
    monkeypatch.undo()
    gpusample.sample_to_file(SEQUENCES, 5, path, rng=7, resume=True)
    gpusample.verify(path)
    assert np.array_equal(
        gpusample.load(path, 1).edges, gpusample.sample_many(SEQUENCES, 5, rng=7)[1].edges
    )


def test_the_command_line_reports_it(faulty, cli, tmp_path):
    options = "--sequences", 2, "-n", 5, "--seed", 7, "--backend", faulty, "-o", "run.h5"
    result = cli("sample", "--ensemble", "uniform", "--nodes", 20, *options)
    assert result.status == 2 and NAMED in result.err and "Traceback" not in result.err


def test_a_released_file_with_such_weights_opens_and_is_explained(cli):
    said = "2 samples with a weight that is not finite, the first being sample 0 of sequence 1"
    with pytest.warns(UserWarning, match=f"{said}.*draw them again"):
        run = gpusample.load_many(OVERFLOWED)
    assert run[0].log_count().value == pytest.approx(np.log(3))
    assert np.isnan(run[1].log_weights).all() and run[1].degrees[:2].tolist() == [1370, 2126]
    for call in (
        run[1].log_count,
        lambda: run[1].estimate([1, 2]),
        lambda: run[1].quantile([1, 2], 0.5),
        lambda: run[1].restrict([1, 1]).log_count(),
        lambda: run.estimate(np.ones((2, 2))),
    ):
        with pytest.raises(ValueError, match=r"not finite.*draw them again"):
            call()
    with pytest.raises(ValueError, match=said) as refusal:
        gpusample.verify(OVERFLOWED)
    assert "damaged" not in str(refusal.value)

    checked, described = (cli(command, OVERFLOWED, "--json") for command in ("verify", "info"))
    assert (checked.status, checked.json["intact"], checked.json["ok"]) == (1, True, False)
    assert described.status == 0 and said in described.json["reason"]
    assert cli("merge", OVERFLOWED, "-o", "copy.h5").status == 0
    assert said in cli("verify", "copy.h5").out
