"""A package's public names, arguments and flags, as plain data."""

import argparse
import dataclasses
import inspect


def _parameters(function):
    """Each as [name, kind], then its default if it has one."""
    return [
        [p.name, p.kind.name, *([] if p.default is p.empty else [repr(p.default)])]
        for p in inspect.signature(function).parameters.values()
    ]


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
