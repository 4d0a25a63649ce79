"""What a release offered keeps working: tests/data/released-interface.json, and its files."""

import json
import shutil

import pytest

import gpusample
from gpusample._cli.parser import build_parser

from support.graphs import DATA, KARATE, assert_realize, assert_same
from support.interface import flags_of, names_of

# The one default that has changed: "auto" takes "guided", or a method with the same averages.
_RECORD = (DATA / "released-interface.json").read_text()
_RECORD = _RECORD.replace('"default": "guided"', '"default": "auto"').replace("'guided'", "'auto'")
RELEASED = json.loads(_RECORD)


@pytest.mark.parametrize("name", RELEASED["names"])
def test_every_name_takes_its_arguments(name):
    then, now = RELEASED["names"][name], names_of(gpusample)[name]
    assert (then is None) == (now is None)
    positional = [p[:2] for p in then or () if p[1].startswith("POSITIONAL")]
    assert [p[:2] for p in now or ()][: len(positional)] == positional
    for parameter in then or ():
        assert parameter in [p[: len(parameter)] for p in now], "it may only gain a default"
    added = [p for p in now or () if p[0] not in [old[0] for old in then]]
    assert all(len(p) == 3 or p[1].startswith("VAR") for p in added), "a new argument is required"


def test_every_flag_is_still_there():
    flags = flags_of(build_parser())
    for flag, then in RELEASED["flags"].items():
        choices = flags[flag]["choices"]
        assert set(then["choices"]) <= set(choices or then["choices"]), flag
        assert flags[flag] == then | {"choices": choices}, flag
    commands = {flag.split()[0] for flag in RELEASED["flags"]}
    added = [flag for flag in flags.keys() - RELEASED["flags"].keys() if flags[flag]["required"]]
    assert [flag for flag in added if flag.split()[0] in commands] == []


@pytest.mark.filterwarnings("ignore:max_distance is ignored")
def test_every_keyword_option_is_accepted(tmp_path):
    options = {"method": "classic", "rng": 1, "backend": "cpu", "edges": True, "threads": 1}
    options |= {"unweighted": False, "max_distance": 0.01}
    expected = gpusample.sample(KARATE, 3, **options)
    gpusample.sample_to_file(KARATE, 3, tmp_path / "a.h5", **options)
    assert_same(gpusample.load(tmp_path / "a.h5"), expected)
    assert_same(gpusample.sample_many([KARATE], 3, **options)[0], expected)
    assert_same(next(gpusample.iter_samples(KARATE, 3, **options)), expected)
    assert gpusample.summarize(KARATE, 3, **options).samples == 3
    assert gpusample.scaling(gpusample.Ensemble.uniform, [5, 6], 3, **options).nodes == (5, 6)
    assert gpusample.compare(DATA / "networks" / "kite.gml", 500, **options).samples == 500

    (tmp_path / "a.csv").write_text("name,links\na,1\nb,1\n")
    reading = {"format": "node-degree", "column": "links", "header": True, "encoding": "latin-1"}
    assert gpusample.read_degrees(tmp_path / "a.csv", **reading).tolist() == [1, 1]
    assert gpusample.read_sequences(tmp_path / "a.csv", **reading)[0].tolist() == [1, 1]


@pytest.mark.parametrize("path", sorted(DATA.glob("format-*.h5")), ids=lambda path: path.name)
def test_every_released_file_opens(path, cli):
    assert cli("verify", path, "--json").json["intact"]
    assert cli("info", path).status == 0
    assert cli("export", path, "-o", "graphs").status == 0


def test_the_file_of_version_3_has_its_groups_and_weights():
    samples = gpusample.load(DATA / "format-3-groups-and-weights.h5")
    assert samples.groups[::33] == ("Mr. Hi", "Officer")
    assert samples.edge_weights.sum(axis=1).tolist() == [231] * 3


def test_released_shards_merge(tmp_path):
    parts = sorted(DATA.glob("format-1-shard-*.h5"))
    gpusample.merge(parts, tmp_path / "all.h5")
    gpusample.verify(tmp_path / "all.h5")
    merged = gpusample.load(tmp_path / "all.h5")
    assert merged.edges.tolist() == [g for p in parts for g in gpusample.load(p).edges.tolist()]
    assert_realize(merged, [3, 2, 2, 2, 3])


def test_a_released_classic_run_resumes(tmp_path):
    path = shutil.copy(DATA / "format-1-unfinished-classic.h5", tmp_path / "a.h5")
    assert len(gpusample.load(path)) == 2
    gpusample.sample_to_file(KARATE, 5, path, method="classic", resume=True)
    gpusample.verify(path)
    assert_same(gpusample.load(path), gpusample.sample(KARATE, 5, method="classic", rng=1))


def test_a_released_guided_run_resumes_only_if_it_is_finished(tmp_path):
    shard = shutil.copy(DATA / "format-1-shard-0.h5", tmp_path / "a.h5")
    gpusample.sample_to_file([3, 2, 2, 2, 3], 5, shard, rng=1, shard=(0, 2), resume=True)
    unfinished = shutil.copy(DATA / "format-1-unfinished-guided.h5", tmp_path / "b.h5")
    with pytest.raises(ValueError, match="finish it with the release that began it"):
        gpusample.sample_to_file(KARATE, 5, unfinished, resume=True)
    assert len(gpusample.load(unfinished)) == 2
