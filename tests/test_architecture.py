import ast
import graphlib
import importlib.util

from support.graphs import ROOT

SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for path in (ROOT / "gpusample").rglob("*.py")
    if path.stem != "__init__"
}


def imports_of(module):
    """Those inside functions too."""
    found = set()
    for node in ast.walk(ast.parse(SOURCES[module].read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            relative = "." * node.level + (node.module or "")
            base = importlib.util.resolve_name(relative, module.rpartition(".")[0])
            found |= {base, *(f"{base}.{alias.name}" for alias in node.names)}
    return found & SOURCES.keys()


def test_there_is_no_import_cycle():
    order = graphlib.TopologicalSorter({module: imports_of(module) for module in SOURCES})
    assert len(list(order.static_order())) == len(SOURCES)


def test_backends_and_storage_know_nothing_of_each_other():
    for own, other in (("_backends", "_storage"), ("_storage", "_backends")):
        reached = [name for module in SOURCES if own in module for name in imports_of(module)]
        assert reached and not [name for name in reached if other in name]
