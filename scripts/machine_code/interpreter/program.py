"""Loads a kernel from its cubin, and launches it."""

import ctypes
import os
import re
import struct
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from . import listing, toolchain
from .toolchain import SassError

MOST_ISSUED = int(float(os.environ.get("SASS_LIMIT", "5e7")))  # by a block; ends an endless loop
_WINDOWS = 0xF000_0000_0100_0000, 0xF000_0000_0300_0000  # shared and local, as generic addresses
_PARAMETERS = 0x160  # their place in constant bank 0
_BANKS, _INSTRUCTION_BYTES = 32, 16
_NO_BITS = 8  # a section of zeros, which the file leaves out
_STACK_BYTES, _PARAMETER = 0x12, 0x17  # kinds of record in an .nv.info section


class Section(NamedTuple):
    name: str
    data: np.ndarray
    info: int

    def records(self, wanted: int, layout: str) -> Iterator[tuple]:
        at = 0
        while at < len(self.data):
            form, kind, size = struct.unpack_from("<BBH", self.data, at)
            if kind == wanted:
                yield struct.unpack_from(layout, self.data, at + 4)
            at += 4 + size * (form == 4)


def _read_sections(elf: bytes) -> Iterator[Section]:
    (start,), (count, names) = struct.unpack_from("<Q", elf, 40), struct.unpack_from("<HH", elf, 60)
    headers = list(struct.iter_unpack("<II16xQQ4xI16x", elf[start : start + 64 * count]))
    for name, kind, offset, size, info in headers:
        text = elf[headers[names][2] + name :].partition(b"\0")[0].decode()
        data = bytes(size) if kind == _NO_BITS else elf[offset : offset + size]
        yield Section(text, np.frombuffer(bytearray(data), np.uint8), info)


def _spans(arrays: Iterable[np.ndarray]) -> np.ndarray:
    return np.array([*((own.ctypes.data, own.nbytes) for own in arrays), (0, 0)], np.uint64)


class Module:
    def __init__(self, code: str, options: Sequence[str] = ()) -> None:
        path = toolchain.cubin(code, options)
        self.code, self.listing = code, toolchain.disassemble(path)
        numbered = list(_read_sections(path.read_bytes()))
        self.sections = {section.name: section for section in numbered}
        self.variables = [own.data for own in numbered if own.name.startswith(".nv.global")]
        # The addresses of the variables go into a constant bank.
        symbols = list(struct.iter_unpack("<6xHQ8x", self.sections[".symtab"].data))
        for section in numbered:
            if section.name.startswith(".rel.nv.constant"):
                for offset, symbol in struct.iter_unpack("<Q4xI", section.data):
                    home, start = symbols[symbol]
                    address = numbered[home].data.ctypes.data + start
                    struct.pack_into("<Q", numbered[section.info].data, offset, address)


class Program:
    """One kernel of a module."""

    def __init__(self, module: Module, name: str) -> None:
        self.module, self.name, sections = module, name, module.sections
        self.lines, labels = listing.read_kernel(module.listing, name)
        text, shared = sections[f".text.{name}"], sections.get(f".nv.shared.{name}")
        self.registers, symbol = divmod(text.info, 1 << 24)
        self.shared_bytes = len(shared.data) if shared else 0
        self._stack_bytes = dict(sections[".nv.info"].records(_STACK_BYTES, "<II"))[symbol]
        parameters = sections[f".nv.info.{name}"].records(_PARAMETER, "<6xHI")
        self._parameters = sorted((offset, word >> 18) for offset, word in parameters)
        self._banks = [np.zeros(0, np.uint8)] * _BANKS
        for section in sections.values():
            if match := re.fullmatch(rf"\.nv\.constant(\d+)(\.{name})?", section.name):
                self._banks[int(match[1])] = section.data
        self._table = listing.encode(self.lines, labels, text.data.view("<u4")[1::4].tolist())

    def launch(
        self,
        blocks: int,
        lanes: int,
        arguments: list[bytes],
        allocations: list[np.ndarray],
        shared_bytes: int = 0,
    ) -> np.ndarray:
        """For each instruction: how often a warp issued it, and the sum of its active lanes."""
        given, expected = list(map(len, arguments)), [size for _, size in self._parameters]
        if given != expected:
            raise SassError(f"{self.name} takes arguments of {expected} bytes, not {given}")
        from_driver = lanes, 1, 1, blocks, 1, 1, *_WINDOWS, self._stack_bytes, shared_bytes
        struct.pack_into("<6I2Q2I", self._banks[0], 0, *from_driver)
        for (offset, size), argument in zip(self._parameters, arguments, strict=True):
            struct.pack_into(f"{size}s", self._banks[0], _PARAMETERS + offset, argument)
        counts = np.zeros((len(self._table), 2), np.uint64)
        message = ctypes.create_string_buffer(256)
        at = toolchain.interpreter().launch(
            self._table.ctypes,
            ctypes.c_uint64(len(self._table)),
            counts.ctypes,
            _spans(self._banks).ctypes,
            _spans([*allocations, *self.module.variables]).ctypes,
            ctypes.c_uint64(self.shared_bytes + shared_bytes),
            ctypes.c_uint64(MOST_ISSUED),
            message,
        )
        if at >= 0:
            raise SassError(f"{self.name}: {message.value.decode()}, {self._place(at)}")
        return counts

    def _place(self, index: int) -> str:
        text, number = self.lines[index]
        source = f", from: {self.module.code.splitlines()[number - 1].strip()}" if number else ""
        return f'at {_INSTRUCTION_BYTES * index:#x} "{text}"{source}'
