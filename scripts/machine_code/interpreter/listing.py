"""From nvdisasm's text to the table of instructions that launch.cpp runs."""

import ctypes
import re
from functools import cache
from typing import NamedTuple

import numpy as np

from . import toolchain
from .toolchain import SassError

# These mirror Operand and Instruction in instruction.hpp.
IMMEDIATE, FLOAT, CONSTANT, REGISTER, UNIFORM = range(5)
FLAGS, PAIR = {"-": 1, "|": 2, "~": 4, "!": 4}, 8
OPERAND = np.dtype([("kind", "u2"), ("flags", "u2"), ("index", "u2"), ("value", "i8")], align=True)
MOST_MODIFIERS, MOST_OPERANDS = 6, 9  # with the guard
INSTRUCTION = np.dtype(
    [
        ("modifiers", "S8", MOST_MODIFIERS),
        ("opcode", "u2"),
        ("uniform", "u2"),
        ("operands", OPERAND, MOST_OPERANDS),
    ],
    align=True,
)
FIRST_REGISTER = {"R": 0, "P": 256, "B": 264, "UR": 280, "UP": 344}


class Operand(NamedTuple):
    kind: int
    flags: int = 0
    index: int = 0
    value: int = 0


class Opcode(NamedTuple):
    """A row of opcodes.hpp."""

    number: int
    pattern: str
    modifiers: set[str]


class Line(NamedTuple):
    text: str
    source_line: int  # counted from 1; 0 in CUDA's own routines


ZERO, TRUE = Operand(IMMEDIATE), Operand(IMMEDIATE, value=1)


@cache
def _opcodes() -> dict[str, Opcode]:
    table, found = toolchain.interpreter().opcodes, {}
    table.restype = ctypes.POINTER(ctypes.c_char_p)
    while table()[at := 4 * len(found)]:
        name, pattern, modifiers = (text.decode() for text in table()[at : at + 3])
        found[name] = Opcode(len(found), pattern, set(modifiers.split()))
    return found


def _operand(text: str, immediate: int = 0) -> Operand:
    """A float's digits may lose the payload of a NaN, so it is taken from the encoding."""
    if re.fullmatch(r"-?0x\w+", text):
        return Operand(IMMEDIATE, value=int(text, 16))
    if re.fullmatch(r"[-+]?(INF|[QS]NAN|[\d.]+(e[-+]\d+)?)", text):
        return Operand(FLOAT, value=immediate)
    text = "P0" if text == "PR" else text  # all the predicates, from the first
    name = text.strip("-|~!")
    flags = sum(flag for sign, flag in FLAGS.items() if sign in text[: text.index(name)])
    if name in ("RZ", "URZ", "SRZ", "PT", "UPT"):
        return Operand(IMMEDIATE, flags, value=int(name[-1] == "T"))
    if match := re.fullmatch(r"(U?[RP]|B)(\d+)", name):
        kind = UNIFORM if name[0] == "U" else REGISTER
        return Operand(kind, flags, FIRST_REGISTER[match[1]] + int(match[2]))
    if match := re.fullmatch(r"c\[(0x\w+)\]\[(0x\w+)\]", name):
        return Operand(CONSTANT, flags, int(match[1], 16), int(match[2], 16))
    raise ValueError(f"unknown operand {text} of")


def _address(text: str) -> list[Operand]:
    """A register with its scale, a uniform register, and an offset with any constant bank."""
    bank, terms = re.fullmatch(r"(?:c\[(\w+)\])?\[(.*)\]", text).groups("0")
    base, uniform, offset = ZERO, ZERO, 0
    for term in terms.split("+"):
        if match := re.fullmatch(r"R(\d+)(?:\.(64)|\.X(\d+)|\.U32)?", term):
            base = Operand(REGISTER, PAIR * bool(match[2]), int(match[1]), int(match[3] or 1))
        elif term.startswith("UR"):
            uniform = _operand(term)
        else:
            offset += _operand(term).value
    return [base, uniform, Operand(IMMEDIATE, 0, int(bank, 16), offset)]


def _fits(letter: str, text: str) -> bool:
    if text.startswith("`"):
        return letter == "l"
    if re.fullmatch(r"!?U?P[\dT]", text):
        return letter in "pPT"
    return letter in "vV" or (letter == "a" and text.endswith("]"))


def _instruction(text: str, labels: dict[str, int], immediate: int) -> tuple:
    words = text.replace(".reuse", "").replace(",", " ").split()
    operands = [_operand(words.pop(0)[1:]) if text[0] == "@" else TRUE]
    name, *modifiers = words.pop(0).split(".")
    if words and words[-1].startswith("SR_"):
        modifiers += words.pop()[3:].split(".")
    is_uniform = name[0] == "U"
    if not (opcode := _opcodes().get(name[is_uniform:])):
        raise ValueError(f"unknown opcode {name} in")
    if unknown := set(modifiers) - opcode.modifiers:
        raise ValueError(f"unknown modifier {name}.{min(unknown)} in")
    for letter in opcode.pattern:
        if not (words and _fits(letter, words[0])):
            if letter.islower():
                raise ValueError(f"unknown form of {name} in")
            operands.append(TRUE if letter == "T" else ZERO)
        elif letter == "l":
            operands.append(Operand(IMMEDIATE, value=labels[words.pop(0)[2:-1]]))
        elif letter == "a":
            # A compare-and-swap is listed without the mark that its address has 64 bits.
            is_pair = {"E", "CAS"} <= set(modifiers)
            operands += _address(
                re.sub(r"\[(R\d+)(?=[]+])", r"[\1" + ".64" * is_pair, words.pop(0))
            )
        else:
            operands.append(_operand(words.pop(0), immediate))
    if words:
        raise ValueError(f"unknown form of {name} in")
    modifiers += [""] * (MOST_MODIFIERS - len(modifiers))
    return modifiers, opcode.number, is_uniform, operands + [ZERO] * (MOST_OPERANDS - len(operands))


def read_kernel(listing: str, name: str) -> tuple[list[Line], dict[str, int]]:
    """Its instructions, with those of all that it calls, and the index of each label."""
    _, found, text = listing.partition(f"\n.text.{name}:\n")
    if not found:
        raise SassError(f"there is no kernel {name} in the module")
    lines, labels, source_line = [], {name: 0}, 0
    for row in text.partition("\t.section\t")[0].splitlines():
        if match := re.match(r"\s+/\*\w+\*/\s+(.*?)\s*(;|\(\*)", row):
            lines.append(Line(match[1], source_line))
        elif match := re.search(r'## File "(.*?)", line (\d+)', row):
            source_line = int(match[2]) if match[1].endswith(toolchain.SOURCE_NAME) else 0
        elif row.endswith(":"):
            labels[row[:-1]] = len(lines)
            if row.startswith("$"):  # another function
                source_line = 0
    return lines, labels


def encode(lines: list[Line], labels: dict[str, int], immediates: list[int]) -> np.ndarray:
    """Refuses by name all that the interpreter does not know."""
    rows, refused = [], {}
    for line, immediate in zip(lines, immediates, strict=True):
        try:
            rows.append(_instruction(line.text, labels, immediate))
        except ValueError as error:
            refused.setdefault(str(error), f'{error} "{line.text}"')
    if refused:
        raise SassError(f"{'; '.join(refused.values())}: add to opcodes.hpp")
    return np.array(rows, INSTRUCTION)
