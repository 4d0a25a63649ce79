"""The commands and their flags. This imports nothing heavy, so that --help is quick."""

import argparse
import os
import re
from collections.abc import Sequence
from typing import Any

from .._base.defaults import DefaultInt, DefaultText
from .._readers import FORMATS

_EITHER_WAY = argparse.BooleanOptionalAction
_METHODS = "auto", "guided", "tabulated", "classic", "shuffle"
_KINDS = "undirected", "directed", "bipartite"


def _whole(text: str) -> int:
    """Takes 1e6 as well as 1000000."""
    try:
        return int(text)
    except ValueError:
        if re.fullmatch(r"\d+(\.\d+)?[eE]\+?\d{1,2}", text) and float(text).is_integer():
            return int(float(text))
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")


def _nodes(text: str) -> int | tuple[int, ...]:
    return tuple(map(_whole, text.split(":"))) if ":" in text else _whole(text)


def _sizes(text: str) -> list[int]:
    return [_whole(part) for part in text.split(",") if part]


def _cutoff(text: str) -> int | str | None:
    named = {"none": None, "structural": "structural", "sqrt": "structural"}
    return named[text] if text in named else _whole(text)


def _shard(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d+)/(\d+)", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form I/N, such as 0/4")
    return int(match[1]), int(match[2])


def _pair(text: str) -> list[str]:
    if len(names := [name.strip() for name in text.split(",")]) != 2:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form A,B")
    return names


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _names_or_file(text: str) -> str | list[str]:
    return _names(text) if "," in text and not os.path.isfile(text) else text


def _add_connected(add: Any) -> None:
    add("--connected", action="store_true", help="only connected graphs; digraphs weakly")
    strongly = {"dest": "connected", "action": "store_const", "const": "strongly"}
    add("--strongly-connected", **strongly, help="or as --connected strongly: only strong digraphs")


def with_values_as_flags(words: Sequence[str]) -> list[str]:
    """--connected cannot take an optional value, which would swallow the name of the input."""
    found: list[str] = []
    for word in words:
        if word == "strongly" and found[-1:] == ["--connected"] and not os.path.isfile(word):
            word = f"{found.pop()}={word}"
        found.append("--strongly-connected" if word == "--connected=strongly" else word)
    return found


def _add_scheduler(add: Any) -> None:
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, or on MPI with 'mpi'")


def _add_rules(add: Any) -> None:
    groups = "a node attribute, degree, or a table of node and group"
    add("--within", metavar="GROUPS", help=f"keep each node's links to each group: {groups}")
    pairs = "a list of edges or a matrix"
    add("--forbidden", metavar="FILE", help=f"pairs never to link: {pairs}; or 'missing' for NA")
    add("--required", metavar="FILE", help=f"pairs always to link: {pairs}")
    add("--link-odds", metavar="FILE", help="a matrix of the odds of each link")
    add("--reciprocity", action="store_true", help="keep each node's mutual links")
    types = "keep each node's links of each type: a column, an edge attribute, or 'sign'"
    add("--edge-types", metavar="NAME", help=types)
    _add_shuffles(add)


def _add_multigraph(add: Any) -> None:
    add("--multigraph", action="store_true", help="keep loops and repeats; weights are counts")


def _add_shuffles(add: Any) -> None:
    _add_multigraph(add)
    margins = "degrees", "rows", "columns", "out", "in", "edges"
    add("--keep", choices=margins, help="one side's degrees, or only the number of edges")


def _add_unweighted(add: Any) -> None:
    add("--unweighted", action="store_true", help="draw equal-weight graphs")
    add("--max-distance", type=float, metavar="TV", help="theirs from uniform (default 1e-3)")


def _add_statistics(add: Any) -> None:
    add("--statistics", type=_names, metavar="A,B", help="measure each graph as it is drawn")


def _add_null_model(add: Any) -> None:
    _add_rules(add)
    modes = "assign the network's weights so as to keep node strengths, or at random"
    add("--edge-weights", choices=("strengths", "shuffle", "drop"), help=modes)
    annealing = "scales the annealing for strengths"
    add("--effort", type=float, default=DefaultInt(1), metavar="E", help=annealing)
    _add_unweighted(add)


def _add_input(parser: Any, name: str = "INPUT", **options: Any) -> None:
    parser.add_argument("input", metavar=name, help="a file, or - for standard input", **options)
    add = parser.add_argument_group("reading the input").add_argument
    add("--format", choices=FORMATS, metavar="F", help=f"if it is unclear: {', '.join(FORMATS)}")
    add("--kind", choices=_KINDS, help="of graph, if it is unclear")
    add("--columns", type=_pair, metavar="A,B", help="the two ends in an edge table")
    add("--sheet", metavar="NAME", help="which sheet, variable, relation or file, among several")
    add("--column", metavar="NAME", help="the heading of the degrees' column")
    add("--header", action=_EITHER_WAY, help="whether the first row is headings")
    add("--row-names", action=_EITHER_WAY, help="whether the first column names the rows")
    add("--weights", metavar="NAME", help="the column or edge attribute that holds the weights")
    add("--no-weights", dest="weights", action="store_const", const=False, help="read none")
    add("--repeats", choices=("first", "sum"), help="the weight of an edge that is listed again")
    add("--ignore", type=_names, action="extend", metavar="A,B", help="columns to leave out")
    add("--skip-rows", type=_whole, metavar="N", help="lines to leave out at the top")
    swapping = "swap the two sides, or reverse the arcs"
    add("--transpose", action="store_const", const=True, help=swapping)
    sizes = "integer ends are the nodes 0 to N - 1"
    sizes += "; or the size of an ensemble, or a range such as 20:200" * bool(options)
    add("--nodes", type=_nodes if options else _whole, metavar="N", help=sizes)
    add("--encoding", metavar="NAME", help="for text that is not UTF-8 or UTF-16")


def _add_sampling(parser: Any, samples: int = 1000) -> Any:
    add = parser.add_argument_group("sampling").add_argument
    each = f"per sequence (default {samples})"
    add("-n", "--samples", type=_whole, default=DefaultInt(samples), metavar="N", help=each)
    add("--method", choices=_METHODS, default=DefaultText("auto"), help="default auto")
    add("--seed", type=_whole, metavar="S", help="by default one is drawn and reported")
    add("--backend", default="auto", metavar="B", help="auto, cpu, numpy, cuda or cuda:0,2")
    add("--threads", type=_whole, metavar="T", help="default: all permitted cores")
    _add_connected(add)
    return add


def _add_ensemble(parser: Any, sweep: bool) -> None:
    add = parser.add_argument_group("drawing sequences from an ensemble").add_argument
    add("--ensemble", choices=("powerlaw", "binomial", "uniform", "custom"), required=sweep)
    if sweep:
        add("--nodes", type=_sizes, nargs="+", required=True, metavar="N", help="sizes to sweep")
        add("--kind", choices=_KINDS, help="of graph; two sides have the same law")
    add("--sequences", type=_whole, metavar="S", help=f"how many (default {100 if sweep else 1})")
    add("--gamma", type=float, metavar="G", help="powerlaw: the exponent")
    add("--min-degree", type=_whole, metavar="D", help="powerlaw, uniform: default 1")
    cutoffs = "powerlaw, uniform: none, structural or a degree"
    add("--cutoff", type=_cutoff, metavar="D", help=cutoffs)
    add("--mean", type=float, metavar="K", help="binomial: the mean degree")
    add("--probabilities", metavar="FILE", help="custom: rows of degree and probability")


def _add_sample_flags(parser: Any) -> None:
    _add_input(parser, nargs="?")
    add = _add_sampling(parser)
    _add_null_model(add)
    _add_statistics(add)
    add("--no-edges", action="store_true", help="keep only the log-weights and any statistics")
    _add_ensemble(parser, sweep=False)
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="FILE", help="the HDF5 file to write")
    add("--overwrite", action="store_true", help="replace the file if it exists")
    add("--resume", action="store_true", help="finish the file if it exists")
    add("--shard", type=_shard, metavar="I/N", help="write only part I of N, counted from 0")
    _add_scheduler(add)
    add("--summary", action="store_true", help="write no file; report ln w and any statistics")
    add("--plot", metavar="P", help="draw the distribution of ln w into an image")


def build_parser() -> argparse.ArgumentParser:
    about = "Independent, exactly weighted random graphs with a given degree sequence."
    parser = argparse.ArgumentParser("gpusample", description=about, allow_abbrev=False)
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, module: str, summary: str) -> Any:
        own = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        own.add_argument("--json", action="store_true", help="print the result for programs")
        own.set_defaults(module=module)
        return own

    _add_sample_flags(command("sample", "sampling", "draw graphs into an HDF5 file"))
    own = command("read", "reading", "show how a file is read, and the flags that state it")
    _add_input(own)
    _add_multigraph(own.add_argument)

    own = command("check", "questions", "is a sequence graphical, and if not, why")
    _add_input(own)
    _add_connected(own.add_argument)

    own = command("count", "questions", "count the realizations: exactly, or with an error")
    _add_input(own)
    _add_rules(_add_sampling(own))

    own = command("compare", "questions", "test a network's statistics against its null model")
    _add_input(own, "NETWORK")
    _add_null_model(_add_sampling(own))
    own.add_argument("--statistics", metavar="A,B", help="only these built-in statistics")
    some = "test only the pairs among these rows: names, or a file with one a line"
    own.add_argument("--rows", type=_names_or_file, metavar="A,B", help=some)
    tails, tested = ("two-sided", "greater", "less"), "what the p-values test (default: two-sided)"
    own.add_argument("--alternative", choices=tails, default="two-sided", help=tested)
    own.add_argument("--from", dest="stored", metavar="FILE", help="use this file's samples")
    _add_scheduler(own.add_argument)
    own.add_argument("--csv", metavar="FILE", help="write every entry of every statistic")
    own.add_argument("--plot", metavar="P", help="draw the null distributions into an image")

    own = command("scaling", "scaling", "sweep the size of an ensemble and fit exponents")
    add = _add_sampling(own, 100)
    _add_shuffles(add)
    _add_unweighted(add)
    _add_statistics(add)
    add("--edges", action="store_true", help="build edges too, for the timing")
    _add_ensemble(own, sweep=True)
    _add_scheduler(own.add_argument)
    own.add_argument("--csv", metavar="FILE", help="write every entry of every estimate")
    own.add_argument("--plot", metavar="P", help="draw the sweep into an image")

    own = command("info", "files", "what a file holds, and whether its weights can be trusted")
    own.add_argument("file", metavar="FILE")
    own.add_argument("--plot", metavar="P", help="draw the distribution of ln w into an image")

    own = command("verify", "files", "check a file's checksums and every graph in it")
    own.add_argument("file", metavar="FILE")

    own = command("merge", "files", "join the shards of a run into one file")
    own.add_argument("parts", metavar="PART", nargs="+")
    own.add_argument("-o", "--output", metavar="FILE", required=True)
    own.add_argument("--compress", action="store_true", help="compress the edges with gzip")
    own.add_argument("--overwrite", action="store_true", help="replace the file if it exists")

    own = command("export", "files", "write a file's graphs for other software, with their weights")
    own.add_argument("file", metavar="FILE")
    own.add_argument("-o", "--output", metavar="FOLDER", required=True)
    own.add_argument(
        "--format", choices=("edgelist", "csv", "graphml", "parquet"), default="edgelist"
    )
    own.add_argument("--sequence", type=_whole, metavar="S", help="only this one (default: all)")
    own.add_argument("--limit", type=_whole, metavar="N", help="only the first N of each sequence")
    own.add_argument("--overwrite", action="store_true", help="replace an earlier export")

    own = command("selftest", "selftest", "check this machine's backends against each other")
    insisting = "cuda or cuda:0,2 insists on GPUs"
    own.add_argument("--backend", default="auto", metavar="B", help=insisting)
    return parser
