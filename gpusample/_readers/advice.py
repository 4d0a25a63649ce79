"""Puts a refusal or a doubt into words. A refusal names only flags that it has tried."""

import shlex
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, islice

import numpy as np

from .._base.text import listed
from .request import Choice, Request, UnclearError
from .result import Reading

Attempt = Callable[[Request], Reading]
_MOST_CHOICES, _MOST_FLAGS, _MOST_ATTEMPTS = 8, 3, 40


def advised(attempt: Attempt, request: Request) -> Reading:
    """What `attempt` reads, with its doubts among its cautions."""
    try:
        reading = attempt(request)
    except UnclearError as error:
        reason, choices, is_fault = str(error), error.choices, error.is_fault
    else:
        doubts = (f"{d.reason}: if so, pass {_spelled(d.others, request)}" for d in reading.doubts)
        return reading._replace(cautions=(*reading.cautions, *doubts))
    if {"format": "matrix"} in choices[:1] and not is_fault:
        reason += _fault_as_matrix(attempt, request, reason)
    working = list(islice(_working(attempt, request, choices), _MOST_CHOICES))
    if working and is_fault:
        reason += f"; or, if it was meant another way, pass {_spelled(working, request)}"
    elif working:
        reason += f": {'say which with' if working[1:] else 'pass'} {_spelled(working, request)}"
    raise ValueError(reason)


def _fault_as_matrix(attempt: Attempt, request: Request, reason: str) -> str:
    """Why it cannot be read as a matrix. A flag that fails is not offered, so this is said."""
    try:
        attempt(request._replace(format="matrix"))
    except ValueError as error:
        return f" (as a matrix, {error})" * ("no number or tick" not in reason)
    return ""


def _outcome(reading: Reading) -> int:
    arrays = [reading.network.edges] if reading.network else []
    arrays += [part for own in reading.sequences for part in own if isinstance(part, np.ndarray)]
    names = reading.network and (reading.network.kind, reading.network.names)
    return hash((names, *(array.tobytes() for array in arrays)))


def _working(attempt: Attempt, request: Request, choices: Sequence[Choice]) -> Iterator[Choice]:
    """Each choice that gives a new result, and then those that turn out to need more flags."""
    waiting, seen = list(choices), set()
    for flags in islice(waiting, _MOST_ATTEMPTS):
        try:
            reading = attempt(request._replace(**flags))
        except UnclearError as error:
            more = error.choices
        except (ValueError, ImportError):
            continue
        else:
            more = [other for doubt in reading.doubts for other in doubt.others]
            if (outcome := _outcome(reading)) not in seen:
                seen.add(outcome)
                yield _without_needless_format(attempt, request, flags, outcome)
        for own in more:
            is_new = not own.keys() & flags.keys() and {**flags, **own} not in waiting
            if is_new and len(flags) < _MOST_FLAGS:
                waiting.append({**flags, **own})


def _without_needless_format(
    attempt: Attempt, request: Request, flags: Choice, outcome: int
) -> Choice:
    fewer = {name: value for name, value in flags.items() if name != "format"}
    try:
        has_fewer = 0 < len(fewer) < len(flags)
        needless = has_fewer and _outcome(attempt(request._replace(**fewer))) == outcome
    except ValueError:
        return flags
    return fewer if needless else flags


def _flag(name: str, value: object) -> str:
    name = name.replace("_", "-")
    if isinstance(value, bool):
        return f"--{'' if value else 'no-'}{name}"
    text = ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
    return f"--{name} {shlex.quote(text)}"


def _keyword(name: str, value: object) -> str:
    return f'{name}="{value}"' if isinstance(value, str) else f"{name}={value!r}"


def _spelled(choices: Sequence[Choice], request: Request) -> str:
    """As keywords for an object. For a file as flags, such as "--format edges or matrix"."""
    names = list(dict.fromkeys(name for choice in choices for name in choice))
    if request.in_memory:
        options = (", ".join(_keyword(*pair) for pair in choice.items()) for choice in choices)
        return " or ".join(options) + " in gpusample.read_network" * (names != ["kind"])
    groups = []
    for keys, group in groupby(choices, tuple):
        first, *rest = (" ".join(_flag(*pair) for pair in choice.items()) for choice in group)
        if keys in (("format",), ("kind",)):
            rest = [option.partition(" ")[2] for option in rest]
        groups.append(listed([first, *rest], "or"))
    return f"{'; or '.join(groups)} ({', '.join(f'{name}=' for name in names)} in Python)"
