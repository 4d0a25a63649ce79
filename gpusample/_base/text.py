"""A user's names and labels, as text for files and for people."""

from collections.abc import Sequence
from typing import Any


def encodable(name: Any) -> str:
    """A lone surrogate, as in an undecodable file name, has no UTF-8 and becomes an escape."""
    text = str(name)
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def one_line(name: Any) -> str:
    """For people to read: line breaks and other unprintable characters are written as escapes."""
    return "".join(own if own.isprintable() else ascii(own)[1:-1] for own in str(name))


def listed(words: Sequence[Any], last: str = "and") -> str:
    return f"{', '.join(map(str, words[:-1]))} {last} {words[-1]}" if words[1:] else str(words[0])
