import multiprocessing
import os
import pickle
import shutil
from concurrent.futures import ProcessPoolExecutor

import h5py
import numpy as np
import pytest

import gpusample
from gpusample._storage import layout
from gpusample._storage.reader import StoredRun

from support.graphs import DATA, KARATE, LESMIS, assert_realize, assert_same

RAGGED = [KARATE, [], [0, 1, 1], LESMIS, [0]]


@pytest.fixture
def path(tmp_path):
    gpusample.sample_to_file(KARATE, 50, tmp_path / "karate.h5", rng=1)
    return tmp_path / "karate.h5"


def write_shards(folder, source=RAGGED, count=3, **options):
    paths = [folder / f"shard-{index}.h5" for index in range(count)]
    for index, path in enumerate(paths):
        gpusample.sample_to_file(source, 7, path, shard=(index, count), **{"rng": 1} | options)
    return paths


def stop_after_first_batch(done, total):
    if done:
        raise KeyboardInterrupt


@pytest.mark.parametrize("edges", [True, False])
def test_a_file_holds_what_memory_would(tmp_path, method, edges):
    gpusample.sample_to_file(RAGGED, 300, tmp_path / "a.h5", method=method, rng=9, edges=edges)
    gpusample.verify(tmp_path / "a.h5")
    for index, expected in enumerate(
        gpusample.sample_many(RAGGED, 300, method=method, rng=9, edges=edges)
    ):
        found = gpusample.load(tmp_path / "a.h5", sequence=index)
        assert_same(found, expected)
        assert (found.degrees.tolist(), found.method, found.seed) == (RAGGED[index], method, 9)
    assert os.listdir(tmp_path) == ["a.h5"]
    with pytest.raises(ValueError, match="sequences 0 to 4, not 5"):
        gpusample.load(tmp_path / "a.h5", 5)


def test_format_version_1_opens_whole():
    gpusample.verify(DATA / "format-1.h5")
    run = gpusample.load_many(DATA / "format-1.h5")
    assert [samples.degrees.tolist() for samples in run] == [[3, 2, 2, 2, 3], [], [0, 1, 1]]
    assert (run[0].seed, run[0].method, run[2].names) == (1, "guided", ("a", 7, (1, "b")))
    with h5py.File(DATA / "format-1.h5") as file:
        assert np.array_equal(run.log_weights.ravel(), file["log_weights"])
        assert np.array_equal(np.concatenate([s.edges.reshape(-1, 2) for s in run]), file["edges"])
    gpusample.verify(DATA / "format-1-merged.h5")
    for samples in gpusample.load_many(DATA / "format-1-merged.h5"):
        assert samples.unweighted and len(samples) == 3
        assert_realize(samples, samples.degrees)


def test_an_existing_file_is_kept(path):
    before = path.read_bytes()
    with pytest.raises(ValueError, match="already exists"):
        gpusample.sample_to_file(KARATE, 5, path)
    for source, n, options in (([1], 5, {}), (KARATE, 10**13, {}), (KARATE, 5, {"backend": "tpu"})):
        with pytest.raises(ValueError, match=r"not graphical|disk space|backend"):
            gpusample.sample_to_file(source, n, path, overwrite=True, **options)
    assert path.read_bytes() == before
    assert os.listdir(path.parent) == [path.name]
    loaded = gpusample.load(path)
    gpusample.sample_to_file([1, 1], 2, path, overwrite=True)
    assert len(gpusample.load(path)) == 2
    assert_realize(loaded, KARATE)


def test_an_unfinished_file_says_so_and_resumes_with_its_own_seed(tmp_path):
    path = tmp_path / "a.h5"
    with pytest.raises(KeyboardInterrupt):
        gpusample.sample_to_file(LESMIS, 300, path, progress=stop_after_first_batch)
    part = gpusample.load(path)
    assert 0 < len(part) < 300
    assert_same(part, gpusample.sample(LESMIS, len(part), rng=part.seed))
    with pytest.raises(ValueError, match="unfinished"):
        gpusample.verify(path)
    with h5py.File(path) as file:
        assert np.isnan(file["log_weights"][len(part) :]).all()
    gpusample.sample_to_file(LESMIS, 300, path, resume=True)
    assert_same(gpusample.load(path), gpusample.sample(LESMIS, 300, rng=part.seed))


def test_resuming_on_the_numpy_backend(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        gpusample.sample_to_file(
            KARATE, 70, tmp_path / "a.h5", rng=1, progress=stop_after_first_batch
        )
    gpusample.sample_to_file(KARATE, 70, tmp_path / "a.h5", resume=True, backend="numpy")
    assert_same(gpusample.load(tmp_path / "a.h5"), gpusample.sample(KARATE, 70, rng=1))


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"rng": 2}, "seed is 1, not 2"),
        ({"method": "classic"}, "method is tabulated, not classic"),
        ({"n": 60}, "samples_per_sequence is 50, not 60"),
        ({"edges": False}, "has_edges is True, not False"),
        ({"unweighted": True}, "unweighted is False, not True"),
        ({"source": KARATE[::-1]}, "degrees"),
        ({"source": dict(enumerate(KARATE, 1))}, "names"),
        ({"shard": (0, 2)}, "another shard"),
    ],
)
def test_resume_names_the_difference(path, change, named):
    with pytest.raises(ValueError, match=named):
        gpusample.sample_to_file(
            path=path, resume=True, **{"source": KARATE, "n": 50, "rng": 1} | change
        )


@pytest.mark.parametrize("second", ["resume", "overwrite"])
def test_a_second_writer_is_refused_but_a_reader_is_not(tmp_path, second):
    path, seen = tmp_path / "a.h5", []

    def meanwhile(done, total):
        seen.append(len(gpusample.load(path)) == done)
        with pytest.raises(ValueError, match="another writer"):
            gpusample.sample_to_file(KARATE, 500, path, rng=1, **{second: True})

    gpusample.sample_to_file(KARATE, 500, path, rng=1, progress=meanwhile)
    assert len(seen) > 1 and all(seen)
    gpusample.verify(path)


def test_verify_finds_a_flipped_byte_in_any_dataset(path):
    original, generator = path.read_bytes(), np.random.default_rng(1)
    with h5py.File(path) as file:
        datasets = [
            own for own in (*file.values(), *file["sequences"].values()) if getattr(own, "size", 0)
        ]
        places = [
            own.id.get_offset() + at
            for own in datasets
            for at in generator.integers(own.nbytes, size=6)
        ]
    for index, place in enumerate([*places, original.index(b"tabulated")]):
        damaged = bytearray(original)
        damaged[place] ^= 1 << index % 8
        (copy := path.with_name(f"{index}.h5")).write_bytes(damaged)
        with pytest.raises(ValueError, match=r"damaged|unfinished"):
            gpusample.verify(copy)


@pytest.mark.slow
def test_damaged_metadata_is_found_or_harmless(tmp_path):
    original = (DATA / "format-1.h5").read_bytes()
    expected, found = gpusample.load(DATA / "format-1.h5"), 0
    for place in range(0, len(original), 13):
        damaged = bytearray(original)
        damaged[place] ^= 0xFF
        (copy := tmp_path / f"{place}.h5").write_bytes(damaged)
        try:
            gpusample.verify(copy)
        except ValueError:
            found += 1
        else:
            assert_same(gpusample.load(copy), expected)
    assert found > len(original) / 13 / 2


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        (lambda edges: edges[1], "repeats an edge"),
        (lambda edges: edges[0, [0, 0]], "has a loop"),
        (lambda edges: (0, 34), "names a missing node"),
        (lambda edges: (11, 12), "has the wrong degrees"),
    ],
)
def test_verify_looks_past_a_valid_checksum(path, row, fault):
    with h5py.File(path, "r+") as file:
        file["edges"][3 * 78] = row(file["edges"][3 * 78 : 4 * 78])
        file.flush()
        file["checksums"][:] = layout.sample_checksums(StoredRun(path))
    with pytest.raises(ValueError, match=f"sample 3 of sequence 0 {fault}"):
        gpusample.verify(path)


def test_other_files_are_named_for_what_they_are(path, tmp_path):
    with h5py.File(tmp_path / "foreign.h5", "w") as file:
        file["edges"] = [1, 2]
    (tmp_path / "text.h5").write_text("2 2 2")
    (tmp_path / "cut.h5").write_bytes(path.read_bytes()[:-100])
    with h5py.File(shutil.copy(path, tmp_path / "newer.h5"), "r+") as file:
        file.attrs["format_version"] += 1
    kinds = {
        "foreign": "did not write it",
        "text": "not an HDF5",
        "cut": "truncated",
        "newer": "newer format",
    }
    for name, message in kinds.items():
        with pytest.raises(ValueError, match=message):
            gpusample.load(tmp_path / f"{name}.h5")
        with pytest.raises(ValueError, match=message):
            gpusample.sample_to_file(KARATE, 50, tmp_path / f"{name}.h5", rng=1, resume=True)


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize(
    ("source", "count"),
    [(RAGGED, 3), ([KARATE], 9), (gpusample.Ensemble.binomial(30, 3, sequences=4), 3)],
)
def test_merged_shards_equal_one_run(tmp_path, source, count, compress):
    parts = write_shards(tmp_path, source, count)
    gpusample.merge(parts[::-1], tmp_path / "all.h5", compress=compress)
    for part in parts:
        gpusample.verify(part)
        part.unlink()
    gpusample.verify(tmp_path / "all.h5")
    for found, expected in zip(
        gpusample.load_many(tmp_path / "all.h5"),
        gpusample.sample_many(source, 7, rng=1),
        strict=True,
    ):
        assert_same(found, expected)
        assert np.array_equal(found.degrees, expected.degrees)
        assert np.array_equal(found.values("triangles"), expected.values("triangles"))
        for key in (2, -1, slice(2, 5), slice(None, None, 2), [4, 1], (slice(3), slice(None), 0)):
            assert np.array_equal(found.edges[key], expected.edges[key])


def test_merge_refuses_bad_parts(tmp_path):
    first, second, third = write_shards(tmp_path)
    (tmp_path / "other").mkdir()
    stranger = write_shards(tmp_path / "other", rng=2)[1]
    unfinished, damaged = (shutil.copy(second, tmp_path / name) for name in ("u.h5", "d.h5"))
    with h5py.File(unfinished, "r+") as one, h5py.File(damaged, "r+") as other:
        one["done"][0] = 3
        other["log_weights"][0] = 5
    for middle, message in (
        ([], "missing"),
        ([second, second], "repeated"),
        ([stranger], "seed is 2, not 1"),
        ([unfinished], "unfinished"),
        ([damaged], "checksum"),
    ):
        with pytest.raises(ValueError, match=message):
            gpusample.merge([first, *middle, third], tmp_path / "all.h5")
    assert not list(tmp_path.glob("*all.h5*"))
    with pytest.raises(ValueError, match="share a seed"):
        gpusample.sample_to_file(KARATE, 5, tmp_path / "s.h5", shard=(0, 2))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_a_loaded_file_works_in_worker_processes(path, start):
    samples = gpusample.load(path)
    assert not samples.edges.flags.owndata
    assert len(pickle.dumps(samples)) < 1000
    with ProcessPoolExecutor(2, multiprocessing.get_context(start)) as pool:
        for index, found in enumerate(pool.map(samples.to_edge_index, range(50))):
            assert np.array_equal(found, samples.to_edge_index(index))


def test_merge_warns_of_what_a_user_added(tmp_path, recwarn):
    parts = [tmp_path / f"{index}.h5" for index in range(2)]
    for index, part in enumerate(parts):
        options = {"statistics": "triangles", "connected": True, "unweighted": True}
        gpusample.sample_to_file(KARATE, 4, part, rng=1, shard=(index, 2), **options)
    gpusample.merge(parts, tmp_path / "plain.h5")
    for name in ("format-1-merged", "format-2-directed", "format-3-groups-and-weights"):
        gpusample.merge(DATA / f"{name}.h5", tmp_path / f"{name}.h5")
    assert not recwarn
    with h5py.File(parts[1], "r+") as file:
        file["labels"] = file["splits/test"] = file["sequences/classes"] = [1, 2]
        file["sequences/more/notes"] = [3]
        file.attrs["author"] = file["edges"].attrs["unit"] = "x"
    before = parts[1].read_bytes()
    with pytest.warns(UserWarning, match=r"all\.h5 will lack .*1\.h5") as caught:
        gpusample.merge(parts, tmp_path / "all.h5")
    for name in ("/labels", "/splits", "/sequences/classes", "/sequences/more", "author", "unit"):
        assert name in str(caught[0].message)
    with pytest.raises(ValueError, match=r"/labels.* write to another file"):
        gpusample.merge(parts, parts[1], overwrite=True)
    assert len(caught) == 1 and parts[1].read_bytes() == before
    gpusample.verify(parts[1])
    assert_same(gpusample.load(tmp_path / "all.h5"), gpusample.load(tmp_path / "plain.h5"))
