"""A package's public names, arguments and flags, as plain data.

Run as a script, it prints them for tests/data/released-interface.json. Do that for each release,
once the tests pass with the last one's record.
"""

import argparse
import dataclasses
import inspect
import json
import typing


def _parameters(function):
    """Each as [name, kind], then its default if it has one. Keys of **options are listed too."""
    found = []
    for p in inspect.signature(function).parameters.values():
        found.append([p.name, p.kind.name, *([] if p.default is p.empty else [repr(p.default)])])
        if typing.get_origin(p.annotation) is typing.Unpack:
            keys = typing.get_args(p.annotation)[0].__optional_keys__
            found += [[key, "VAR_KEYWORD"] for key in sorted(keys)]
    return found


def _members(name, owner):
    fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
    found = {f"{name}.{field.name}": None for field in fields if field.name[0] != "_"}
    for member in vars(owner):
        if member[0] != "_" or member in ("__len__", "__getitem__", "__iter__"):
            value = getattr(owner, member)
            found[f"{name}.{member}"] = _parameters(value) if callable(value) else None
    return found | {f"{name} is a {base.__name__}": None for base in owner.__mro__[1:-1]}


def names_of(package):
    found = {}
    for name in package.__all__:
        value = getattr(package, name)
        is_class = isinstance(value, type)
        found |= {name: None, **_members(name, value)} if is_class else {name: _parameters(value)}
    return found


def flags_of(parser):
    commands = next(a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    return {
        f"{command} {flag}".strip(): {
            "values": action.nargs,
            "default": action.default,
            "required": action.required,
            "choices": list(action.choices or ()),
        }
        for command, own in {"": parser, **commands.choices}.items()
        for action in own._actions
        for flag in action.option_strings or [action.dest]
    }


def _lines(entries):
    return ",\n".join(f" {json.dumps(key)}: {json.dumps(own)}" for key, own in entries.items())


if __name__ == "__main__":
    import gpusample
    from gpusample._cli.parser import build_parser

    names, flags = _lines(names_of(gpusample)), _lines(flags_of(build_parser()))
    print(f'{{\n"names": {{\n{names}\n}},\n"flags": {{\n{flags}\n}}\n}}')
