"""The order of the layers, in the package and in the kernels."""

import ast
import graphlib
import importlib.util
import re

import pytest

from support.graphs import ROOT

# From the bottom up. A folder may use those on lower rows, and none on its own.
PACKAGE_LAYERS = [
    ["_base"],
    ["_degrees"],
    ["_jobs", "_readers", "_statistics"],
    ["_models"],
    ["_backends", "_results"],
    ["_runs"],
    ["_storage"],
    ["_exports", "_writing"],
    ["_comparison"],
    ["_api"],
    ["_cli"],
]
KERNEL_LAYERS = [
    ["teams"],
    ["construction"],
    ["kinds", "survey"],
    ["classic", "guided", "statistics", "tabulated"],
    ["edge_weights", "shuffles"],
    ["entry"],
]
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path.read_text(encoding="utf-8")
    for path in (ROOT / "gpusample").glob("*/**/*.py")
}


def folder_of(module):
    return module.split(".")[1]


def imports_of(module, text):
    """Those inside functions too. Each imported name is listed, since it may be a module."""
    found = set()
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom):
            relative = "." * node.level + (node.module or "")
            base = importlib.util.resolve_name(relative, module.rpartition(".")[0])
            found |= {base, *(f"{base}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
    return {name for name in found if name.startswith("gpusample.")}


def may_use(layers, user, used):
    height = {folder: row for row, folders in enumerate(layers) for folder in folders}
    return user == used or height.get(used, len(layers)) < height[user]


def upward_imports(module, text):
    names = imports_of(module, text)
    return {n for n in names if not may_use(PACKAGE_LAYERS, folder_of(module), folder_of(n))}


def test_only_the_entry_points_are_loose():
    assert {path.name for path in ROOT.glob("gpusample/*.py")} == {"__init__.py", "__main__.py"}
    assert set(map(folder_of, SOURCES)) == {folder for row in PACKAGE_LAYERS for folder in row}


def test_imports_go_downwards():
    assert {m: found for m, text in SOURCES.items() if (found := upward_imports(m, text))} == {}


@pytest.mark.parametrize(
    "line",
    [
        "from .._runs.driver import Driver",
        "from .. import _backends",
        "import gpusample._api",
        "def late():\n    from gpusample import sample",
    ],
)
def test_an_upward_or_sideways_import_is_noticed(line):
    assert upward_imports("gpusample._results.samples", line)


def test_there_is_no_import_cycle():
    """A job and its parts know each other's types, but that is for mypy alone."""
    run = {
        module: re.sub(r"if TYPE_CHECKING:\n(    .*\n)+", "", text)
        for module, text in SOURCES.items()
    }
    graph = {module: imports_of(module, text) & SOURCES.keys() for module, text in run.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(SOURCES)


def test_storage_knows_no_backend():
    stored = [imports_of(m, text) for m, text in SOURCES.items() if folder_of(m) == "_storage"]
    assert "_backends" not in set(map(folder_of, set().union(*stored)))


def test_no_folder_reaches_into_anothers_private_members():
    owners, uses = {}, set()
    for module, text in SOURCES.items():
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.FunctionDef):
                owners.setdefault(node.name, set()).add(folder_of(module))
            elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                owners.setdefault(node.attr, set()).add(folder_of(module))
            elif isinstance(node, ast.Attribute):
                uses.add((folder_of(module), node.attr))
        for name in imports_of(module, text):
            assert not re.search(r"\._[^.]+\..*(?<=\.)_", name), f"{module} imports {name}"
    private = [(folder, name) for folder, name in uses if re.match("_[^_]", name)]
    assert private and [use for use in private if use[0] not in owners.get(use[1], use[:1])] == []


def test_kernel_includes_go_downwards():
    sources = [path for path in (ROOT / "kernels").rglob("*.*") if path.name != "CMakeLists.txt"]
    crossings = {
        (path.parent.name, used)
        for path in sources
        for used in re.findall(r'#include "\.\./(\w+)/', path.read_text())
    }
    assert {path.parent.name for path in sources} == {f for row in KERNEL_LAYERS for f in row}
    assert crossings and [pair for pair in crossings if not may_use(KERNEL_LAYERS, *pair)] == []


def test_few_modules_name_a_model_or_a_step():
    """The rest ask whichever ones a job has."""
    named = r"gpusample\._(models\.(connected|groups)|runs\.steps\.\w+)\.[A-Z][a-z]\w+"
    users = {
        m for m, text in SOURCES.items() if any(re.fullmatch(named, n) for n in imports_of(m, text))
    }
    allowed = "_runs.table", "_backends.probes", "_comparison.control", "_api.old_pickles"
    assert users == {f"gpusample.{module}" for module in allowed}
