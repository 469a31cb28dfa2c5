"""Describes the public API and the command line. Run at a release, it writes that release's `interface.json`."""

import argparse
import dataclasses
import inspect
import json

import latticereorder
from latticereorder.cli.main import make_parser


def parameters(function):
    """Each parameter's name, kind, and whether it may be left out."""
    found = inspect.signature(function).parameters.values()
    return [f"{each.name} {each.kind.name.lower()}{' optional' * (each.default is not each.empty)}" for each in found]


def public_calls():
    """The parameters of each public function, class and method; None for other attributes."""
    calls = {}
    for name in latticereorder.__all__:
        value = getattr(latticereorder, name)
        is_plain = isinstance(value, str) or (inspect.isclass(value) and issubclass(value, Exception))
        calls[name] = None if is_plain else parameters(value)
        if inspect.isclass(value) and not is_plain:
            fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
            for member in {*dir(value), *fields}:
                if not member.startswith("_"):
                    attribute = getattr(value, member, None)
                    calls[f"{name}.{member}"] = (
                        parameters(attribute) if callable(attribute) and inspect.isroutine(attribute) else None
                    )
    return calls


def command_flags():
    """For each flag of each command: how many values it takes, whether it is required, and its choices."""
    (commands,) = (action for action in make_parser()._actions if isinstance(action, argparse._SubParsersAction))
    return {
        f"{name} {flag}": [action.nargs, action.required, action.choices and list(action.choices)]
        for name, parser in commands.choices.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


if __name__ == "__main__":
    entries = sorted((public_calls() | command_flags()).items())
    print("{\n" + ",\n".join(f"{json.dumps(name)}: {json.dumps(value)}" for name, value in entries) + "\n}")
