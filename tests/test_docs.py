"""The examples in the README, the docs and the docstrings run, and the docs cover the API."""

import argparse
import dataclasses
import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import gpusample
from gpusample._cli.parser import build_parser

from support.graphs import ROOT
from support.processes import LOCAL_MPI

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW_PAGES = ("command-line", "clusters", "recipes", "scaling")
CI = ROOT / ".ci" / "run"
PUBLIC = {name: getattr(gpusample, name) for name in gpusample.__all__}


def shell(script, folder, **variables):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path} | variables
    result = subprocess.run(
        ["bash", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, script + result.stderr


@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.slow] * (page.stem in SLOW_PAGES)) for page in PAGES],
    ids=lambda page: page.name,
)
def test_examples_run(page, tmp_path, monkeypatch):
    for folder in ("docs", "tests"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)
    assert doctest.testfile(str(page), module_relative=False).failed == 0
    for language, script in re.findall(r"```(sh|bash)\n(.*?)```", page.read_text(), re.DOTALL):
        if "scripts/run.py" in script:  # these run the tests themselves, so CI must have them
            commands = re.findall(r"^python3 scripts/run.py (.*?) *(?:#.*)?$", script, re.MULTILINE)
            assert len(commands) == script.count("\n")
            assert {f"run {own}" for own in commands} <= set(CI.read_text().splitlines())
            continue
        if "mpiexec" in script:
            script = script.replace("mpiexec", "mpiexec -hosts 127.0.0.1")
        for task in range(3 if language == "bash" else 1):  # the Slurm script
            shell(
                script,
                tmp_path,
                SLURM_ARRAY_TASK_ID=str(task),
                SLURM_ARRAY_TASK_COUNT="3",
                **LOCAL_MPI,
            )


def test_the_manual_is_short_and_has_no_example_that_is_not_run():
    texts = {page.name: page.read_text() for page in PAGES}
    assert sum(len(text.split()) for text in texts.values()) <= 17_000
    not_run = [
        name
        for name, text in texts.items()
        for language, code in re.findall(r"```(\w*)\n(.*?)```", text, re.DOTALL)
        if language not in ("sh", "bash") and not code.startswith(">>> ")
    ]
    assert not_run == ["datasets.md"]  # test_training_loop.py runs that one


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_docstring_examples():
    runner = doctest.DocTestRunner()
    for name, member in PUBLIC.items():
        for test in doctest.DocTestFinder().find(member, name):
            runner.run(test)
    assert runner.tries > 0 and runner.failures == 0


def test_every_public_name_is_documented():
    names = set(PUBLIC)
    for member in PUBLIC.values():
        if isinstance(member, type) and not issubclass(member, Exception):
            names |= set(vars(member))
        if dataclasses.is_dataclass(member):
            names |= {field.name for field in dataclasses.fields(member)}
    text = (ROOT / "docs" / "python-api.md").read_text()
    assert [name for name in names if name[0] != "_" and not re.search(rf"`{name}\b", text)] == []


def test_every_command_and_flag_is_documented():
    commands = next(a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    flags = {f for own in commands.choices.values() for a in own._actions for f in a.option_strings}
    words = set(re.findall(r"[\w-]+", (ROOT / "docs" / "command-line.md").read_text()))
    assert (flags | set(commands.choices)) - words <= {"-h"}
