"""Runs a command, and turns what goes wrong into a message and an exit status."""

import argparse
import contextlib
import importlib
import io
import logging
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from .._base.errors import FileWarning
from .parser import build_parser, with_values_as_flags

UNUSABLE_INPUT = 2
_BROKEN_PIPE = 141  # as if by SIGPIPE, which Windows lacks


class _Terminated(KeyboardInterrupt):
    pass


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr)


def _terminate(*_: Any) -> None:
    raise _Terminated


@contextlib.contextmanager
def _as_a_program() -> Iterator[None]:
    log, handler = logging.getLogger("gpusample"), _Messages()
    with contextlib.ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore", FileWarning)  # which the log has too
        warnings.showwarning = lambda message, *_, **__: log.warning(message)
        stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, _terminate))
        stack.callback(log.setLevel, log.level)
        stack.callback(log.removeHandler, handler)
        log.setLevel(logging.INFO)
        log.addHandler(handler)
        yield


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error) or ("out of memory" if isinstance(error, MemoryError) else repr(error))


def _run(arguments: argparse.Namespace) -> int:
    module = importlib.import_module(f".{arguments.module}", __package__)
    status: int = getattr(module, arguments.command)(arguments)
    sys.stdout.flush()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for an ASCII locale
    parser = build_parser()
    arguments = parser.parse_args(with_values_as_flags(sys.argv[1:] if argv is None else argv))
    if arguments.version:
        print("gpusample", importlib.import_module("gpusample").__version__)
        return 0
    if arguments.command is None:
        parser.print_help(sys.stderr)
        return UNUSABLE_INPUT
    try:
        with _as_a_program():
            return _run(arguments)
    except KeyboardInterrupt as stop:
        resumable = arguments.command == "sample" and arguments.output
        advice = ""
        if resumable:
            advice = "; finished samples are safe: run the same command with --resume"
        if resumable and arguments.overwrite:
            advice += " in place of --overwrite"
        print(f"gpusample: stopped{advice}", file=sys.stderr)
        return 128 + (signal.SIGTERM if isinstance(stop, _Terminated) else signal.SIGINT)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except (
        ValueError,
        OSError,
        ImportError,
        MemoryError,
        RuntimeError,
        FloatingPointError,
    ) as error:
        print(f"gpusample: error: {_explain(error)}", file=sys.stderr)
        return UNUSABLE_INPUT
