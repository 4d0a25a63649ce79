import io
import math
import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest

import gpusample

from support.graphs import DATA, KARATE, LESMIS, ROOT, assert_same
from support.processes import COMMAND

KARATE_FILE = ROOT / "docs" / "karate.txt"
POWER_LAW = ("--ensemble", "powerlaw", "--gamma", 3)


def write(degrees):
    Path("in.txt").write_text("\n".join(map(str, degrees)))
    return "in.txt"


def is_png(name):
    return Path(name).read_bytes().startswith(b"\x89PNG")


def test_sample_info_verify(cli, method):
    result = cli("sample", KARATE_FILE, "-n", 200, "-o", "a.h5", "--seed", 7, "--method", method)
    assert result.status == 0
    assert "will hold 200 samples in 145 kB" in result.err
    assert 130_000 < Path("a.h5").stat().st_size <= 145_500
    assert ("UNRELIABLE" in result.out) == ("unreliable" in result.err) == (method == "classic")
    assert_same(gpusample.load("a.h5"), gpusample.sample(KARATE, 200, rng=7, method=method))
    facts = cli("info", "a.h5", "--json", "--plot", "a.png").json
    assert (facts["seed"], facts["samples"], facts["nodes"], facts["edges"]) == (7, 200, 34, 78)
    assert facts["reliable"] == (facts["ess"] > 180) == (method == "guided")
    assert is_png("a.png")
    assert cli("verify", "a.h5").status == 0
    Path("b.h5").write_bytes(Path("a.h5").read_bytes()[:-8])
    assert (cli("verify", "b.h5").status, cli("info", "b.h5").status) == (1, 2)


def test_a_drawn_seed_is_reported_and_repeats_the_run(cli):
    seed = cli("sample", KARATE_FILE, "-n", 5, "-o", "a.h5", "--json").json["seed"]
    assert_same(gpusample.load("a.h5"), gpusample.sample(KARATE, 5, rng=seed))


def test_shards_of_an_ensemble(cli):
    job = "sample", *POWER_LAW, "--nodes", "1e2", "--sequences", 50, "-n", 20, "--seed", 1
    for index in range(3):
        assert cli(*job, "--shard", f"{index}/3", "-o", f"{index}.h5", "--json").json["shard"]
    merged = cli("merge", "2.h5", "0.h5", "1.h5", "-o", "all.h5", "--compress", "--json").json
    expected = gpusample.sample_many(gpusample.Ensemble.powerlaw(100, 3, sequences=50), 20, rng=1)
    assert (merged["rejected_sequences"], merged["reliable"]) == (expected.rejected, True)
    assert_same(gpusample.load("all.h5", 49), expected[49])


def test_equal_weights_report_their_rate_and_no_count(cli):
    facts = cli("sample", KARATE_FILE, "-n", 5, "-o", "a.h5", "--unweighted", "--json").json
    assert 0 < facts["acceptance_rate"] < 1 and facts["distance_from_uniform"] <= 1e-3
    assert "log_count" not in facts


def test_a_histogram_needs_no_array_per_node(cli):
    Path("h.csv").write_text("degree,count\n1,3000000\n2,10\n")
    assert (
        cli("sample", "h.csv", "-n", 2, "--no-edges", "-o", "a.h5", "--json").json["bytes"] < 20_000
    )


def test_check(cli, monkeypatch):
    assert cli("check", KARATE_FILE).status == 0
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"[3, 3, 1, 1]")))
    result = cli("check", "-")
    assert (result.status, result.out[:28]) == (1, "not graphical: the 2 largest")
    assert cli("check", write(["[2, 2, 2]", "[1, 1, 1]"]), "--json").json["reasons"].keys() == {"1"}


def test_count_says_which_way_it_counted(cli):
    assert cli("count", write([3] * 10)).out == "11180820 (exact)\n"
    assert cli("count", write([1, 1, 1]), "--json").json["count"] == "0"
    assert len(cli("count", write([1] * 4000), "--json").json["count"]) > 6000
    facts = cli("count", write([3] * 1000), "--seed", 1, "--json").json
    # Bender and Canfield's asymptotic count of cubic graphs.
    pairings = math.lgamma(3001) - math.lgamma(1501) - 1500 * math.log(2)
    assert not facts["exact"]
    assert facts["log_count"] == pytest.approx(pairings - 1000 * math.log(6) - 2, abs=0.02)
    assert "estimate" in cli("count", write(LESMIS)).out


def test_compare(cli):
    result = cli(
        "compare", DATA / "networks" / "snap.txt", "--json", "--plot", "a.png", "--seed", 1
    )
    assert "5 nodes, 5 edges" in result.err and "dropped 1 loop" in result.err
    assert result.json["statistics"]["triangles"]["observed"] == 1
    assert result.json["statistics"]["components"]["z_score"] is None
    assert is_png("a.png")


def test_summary_and_scaling(cli):
    Path("p.csv").write_text("note,probability,degree\nall,1,1\n")
    custom = "--ensemble", "custom", "--probabilities", "p.csv"
    facts = cli("sample", *custom, "--nodes", 6, "--summary", "--json", "--plot", "a.png").json
    assert (facts["samples"], facts["mean"]) == (1000, pytest.approx(math.log(15)))
    sweep = (
        "scaling",
        *POWER_LAW,
        "--nodes",
        "100,300",
        1000,
        "-n",
        10,
        "--method",
        "classic",
        "--seed",
        1,
    )
    facts = cli(*sweep, "--json", "--plot", "b.png").json
    assert 1.2 < facts["exponents"]["mean"]["value"] < 1.27
    assert "exponent" in cli(*sweep).out
    assert is_png("a.png") and is_png("b.png") and not list(Path().glob("*.h5"))


@pytest.mark.slow
def test_selftest_without_insisting_on_a_gpu(cli):
    facts = cli("selftest", "--json").json
    assert facts["ok"] and any("edges/s" in check["detail"] for check in facts["checks"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("sample", "absent.txt", "-o", "a.h5"), "absent.txt: No such file"),
        (("sample", ".", "-o", "a.h5"), "Is a directory"),
        (("sample", "in.txt", "-o", "a.h5"), "not graphical"),
        (("sample", KARATE_FILE), "-o FILE"),
        (("sample", KARATE_FILE, "-o", "in.txt"), "already exists"),
        (("sample", KARATE_FILE, "-o", "no/a.h5"), "no folder"),
        (("sample", KARATE_FILE, "-o", ".", "--overwrite"), "not a regular file"),
        (("sample", KARATE_FILE, "-o", "a.h5", "-n", 0), "at least 1"),
        (("sample", KARATE_FILE, "-o", "a.h5", "-n", "1e13"), "disk space"),
        (("sample", KARATE_FILE, "-o", "a.h5", "--seed", 1, "--shard", "3/3"), "counted from 0"),
        (("sample", KARATE_FILE, "-o", "a.h5", "--gamma", 3), "--gamma does not apply"),
        (("sample", KARATE_FILE, "-o", "a.h5", "--plot", "a.xyz"), "a.xyz"),
        (("sample", "--ensemble", "binomial", "--nodes", 9, "-o", "a.h5"), "needs --mean"),
        (("sample", "-o", "a.h5"), "INPUT file or --ensemble"),
        (("compare", KARATE_FILE), "a network is needed"),
        (("info", "in.txt"), "not an HDF5 file"),
        (("verify", "absent.h5"), "No such file"),
        (("check", DATA / "format-1.h5"), "gpusample info"),
        ((), "usage"),
    ],
)
def test_a_mistake_gets_a_message_and_status_2(cli, arguments, message):
    write([1, 1, 1])
    result = cli(*arguments)
    assert (result.status, result.out) == (2, "")
    assert message in result.err
    assert os.listdir() == ["in.txt"]


def test_a_terminal_gets_a_progress_bar(tmp_path):
    screen, terminal = pty.openpty()
    command = [*COMMAND, "sample", KARATE_FILE, "-o", tmp_path / "a.h5"]
    subprocess.run(
        command,
        stderr=terminal,
        stdout=subprocess.DEVNULL,
        check=True,
        env=os.environ | {"TQDM_NCOLS": "90", "TQDM_NROWS": "20"},
    )
    assert b"samples/s" in os.read(screen, 1 << 16)
    os.close(screen)
    os.close(terminal)


def test_help_and_import_load_nothing_heavy():
    code = (
        "import sys, gpusample._cli.main as m; m.build_parser(); sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
