"""Keeps a spreadsheet from taking a node's name for a formula, a number or a date."""

import re

_CONVERTED = re.compile(r"""(?xis)'*(
    \s*[=+\-@].* | [\t\r].*
    | \s*[$(]?[.,]?\d[\d\s.,:/%)+\-eE]*([ap]m)?
    | (\d+[\s\-/]*)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}[\s\-/]*\d+
    | \d+[\s\-/]*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}
    | true | false
)""")


def guard(text: str) -> str:
    return f"'{text}" if _CONVERTED.fullmatch(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _CONVERTED.fullmatch(text) else text
