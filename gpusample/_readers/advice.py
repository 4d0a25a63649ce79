"""Puts a refusal or a doubt into words. A refusal offers only readings that it has tried."""

import shlex
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import numpy as np

from .._base.errors import counted
from .._degrees.kinds import UNDIRECTED
from .._degrees.sequences import refusal_of
from .protocol import NONE, Choice, Doubt, Reading, Request, UnclearError, nodes_and_edges

Attempt = Callable[[Request], Reading]
_Offer = tuple[float, object, Choice, str]  # a reading's misfit, format, flags and size
_MOST_OFFERED, _MOST_FLAGS, _MOST_ATTEMPTS = 3, 4, 40
_FAIR_FIT, _NO_FIT = 0.25, 0.7
_SLOW_TO_READ = 10**5  # edges, beyond which the first readings that work will do


def advised(attempt: Attempt, request: Request) -> Reading:
    try:
        return attempt(request)
    except UnclearError as error:
        reason, choices, is_fault = str(error), error.choices, error.is_fault
    is_a_matrix = "nearest to matrix" in reason
    offers = sorted(_working(attempt, request, choices), key=lambda own: own[0])
    offers = [own for own in offers if own[0] < _NO_FIT or not (is_fault or is_a_matrix)]
    # A better reading of the same format counts against one, so that the offers differ.
    formats = [own[1] for own in offers]
    ranks = [own[0] + formats[:at].count(own[1]) / 10 for at, own in enumerate(offers)]
    if is_a_matrix or (choices[:1] == [{"format": "matrix"}] and not is_fault):
        try:  # a flag that fails is not offered, so its fault is said here
            attempt(request._replace(format="matrix"))
        except ValueError as error:
            reason += f" (as a matrix, {error})" * ("no number or tick" not in reason)
    if best := [offers[at][2:] for at in np.argsort(ranks, stable=True)[:_MOST_OFFERED]]:
        lead = ": say which with" if best[1:] else ": pass"
        lead = "; or, if it was meant another way, pass" if is_fault else lead
        reason += f"{lead} {_spelled(best, request)}"
    raise ValueError(reason)


def _working(attempt: Attempt, request: Request, choices: Sequence[Choice]) -> list[_Offer]:
    """Each choice with a new result. One that raises a question or a doubt leads to others."""
    waiting, found = list(choices), dict[str, _Offer]()
    for at, flags in enumerate(islice(waiting, _MOST_ATTEMPTS)):
        try:
            reading = attempt(request._replace(**flags))
        except (ValueError, ImportError) as error:
            is_question = isinstance(error, UnclearError) and not error.is_fault
            more = getattr(error, "choices", [])[: 2 * _MOST_OFFERED * is_question]
        else:
            # The checks of a network would be made again, whichever of these readings is chosen.
            checks, first = {"kind", "repeats", "weights"}, reading.sequences[0]
            more = [own.others[0] for own in reading.doubts if not own.others[0].keys() & checks]
            nodes, edges = nodes_and_edges(first)
            size = f"{first.kind}, " * (first.kind != UNDIRECTED) + counted(nodes, "node")
            size += f", {counted(edges, 'edge')}"
            size = counted(len(reading.sequences), "sequence") if reading.sequences[1:] else size
            is_impossible = reading.network is None and refusal_of(first, False) is not None
            misfit = reading.misfit + is_impossible + 0.15 * len(more) + 0.04 * len(flags)
            if misfit < found.get(key := f"{size} {first}", [np.inf])[0]:
                found[key] = misfit, reading.stated.get("format"), flags, f" ({size})"
            fair = [own for own in found.values() if own[0] < _FAIR_FIT or edges > _SLOW_TO_READ]
            if len(fair) > _MOST_OFFERED:
                break
        adding = [{**flags, **own} for own in more if not own.keys() & flags.keys() - {"ignore"}]
        longer = [own for own in adding if "columns" not in own or own.get("format") != "matrix"]
        waiting[at + 1 : at + 1] = [o for o in longer if o not in waiting and len(o) <= _MOST_FLAGS]
    return list(found.values())


def worded(doubt: Doubt, request: Request) -> str:
    offered = [(choice, "") for choice in doubt.others[:_MOST_OFFERED]]
    return f"{doubt.reason}: if so, pass {_spelled(offered, request, doubt.settled_by)}"


def flag_words(choice: Choice) -> Iterator[str]:
    for name, value in choice.items():
        yield f"--{'no-' * (value is False)}{name.replace('_', '-')}"
        if not isinstance(value, bool):
            yield ",".join(map(str, value)) if isinstance(value, tuple) else str(value)


def _spelled(offers: Sequence[tuple[Choice, str]], request: Request, usual: Choice = NONE) -> str:
    """As keywords for an object, and as flags for a file. Each choice comes with a remark."""

    def spelled(choice: Choice) -> str:
        values = (f'"{own}"' if isinstance(own, str) else repr(own) for own in choice.values())
        keywords = ", ".join(f"{name}={own}" for name, own in zip(choice, values, strict=True))
        return keywords if request.in_memory else shlex.join(flag_words(choice))

    text = "; or ".join(spelled(choice) + remark for choice, remark in offers)
    text += f"; if not, {spelled(usual)}" * bool(usual)
    names = {f"{name}=": None for choice, _ in offers for name in choice}
    if request.in_memory:
        return text + " in gpusample.read_network" * (list(names) != ["kind="])
    return f"{text} ({', '.join(names)} in Python)"
