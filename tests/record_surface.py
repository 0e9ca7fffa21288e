"""Describe the public surface, and compare two descriptions.

Run as a script, this adds what is new to surface.txt. It writes nothing if anything was lost.
"""

import argparse
import ast
import inspect
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from specimens import BUILDERS, CHOOSERS, made

import wearout as wo
from wearout.cli._main import make_parser

RECORD = Path(__file__).with_name("surface.txt")
HEADER = """\
# What users can rely on. tests/test_surface.py fails if any of it goes, or if it is incomplete.
# After adding to the API or the commands, run: python tests/record_surface.py
# A class in <angle brackets> is returned by the API, but not exported.
"""
# Users build these. All other classes come from functions, and their constructors may change.
BUILT = ("Lifetimes", "Histories", "Grid", "Zones", "Surface", "Covariance")
PROTOCOLS = ("__call__", "__getitem__", "__iter__", "__len__")


def _is_ours(thing: object) -> bool:
    return getattr(thing, "__module__", "").startswith("wearout")


def _signature(function) -> str:
    kept = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in kept]))


def _exports(module=wo, prefix="") -> Iterator[tuple[str, object]]:
    for name in module.__all__:
        thing = getattr(module, name)
        yield prefix + name, thing
        if inspect.ismodule(thing):
            yield from _exports(thing, f"{prefix}{name}.")


def _attributes(specimen: object) -> dict[str, object]:
    """Those that this specimen can give."""
    found = {}
    for name in dir(specimen):
        with suppress(wo.WearoutError):
            if name[0] != "_":
                found[name] = getattr(specimen, name)
    return found


def specimens_by_class() -> dict[type, list[object]]:
    """The specimens, and any object of a further class that one of them holds."""
    found: dict[type, list[object]] = defaultdict(list)
    waiting = [made(name) for name in BUILDERS]
    for specimen in waiting:
        found[type(specimen)].append(specimen)
        for value in _attributes(specimen).values():
            if _is_ours(type(value)) and all(type(other) is not type(value) for other in waiting):
                waiting.append(value)
    return found


def _keys(specimen: object) -> Iterator[tuple[str, Iterable[object]]]:
    for name, value in _attributes(specimen).items():
        if name in ("to_dict", "to_columns"):
            yield f"{name}()", value()
        elif isinstance(value, dict):
            yield name, [key for key in value if isinstance(key, str)]


def _describe_class(name: str, cls: type, specimens: list[object], exported: dict) -> Iterator[str]:
    bases = [
        exported.get(base, base.__name__)
        for base in cls.__mro__[1:-1]
        if base in exported or base.__module__ == "builtins"
    ]
    yield name + _signature(cls) if cls.__name__ in BUILT else name
    if bases:
        yield f"{name} is a: {' '.join(sorted(bases))}"
    if hasattr(cls, "_fields"):
        yield f"{name} unpacks as: {' '.join(f'{i}={f}' for i, f in enumerate(cls._fields))}"
    members = {member for base in cls.__mro__ if _is_ours(base) for member in vars(base)}
    members.update(*(getattr(specimen, "__dict__", ()) for specimen in specimens))
    for member in members:
        if member[0] != "_" or (member in PROTOCOLS and getattr(cls, member)):
            value = getattr(cls, member, None)
            is_method = inspect.isfunction(value) or inspect.ismethod(value)
            yield f"{name}.{member}{_signature(value) if is_method else ''}"
    keys = defaultdict(set)
    for specimen in specimens:
        for member, some in _keys(specimen):
            keys[member].update(re.sub(r"\s", "_", key) for key in some)
    yield from (f"{name}.{k} keys: {' '.join(sorted(v))}" for k, v in keys.items() if v)


def _describe_library() -> Iterator[str]:
    exports, specimens = dict(_exports()), specimens_by_class()
    exported = {thing: name for name, thing in exports.items() if inspect.isclass(thing)}
    for name, thing in exports.items():
        if not inspect.isclass(thing):
            yield name + _signature(thing) if inspect.isfunction(thing) else name
    for cls in {*exported, *specimens}:
        hidden = ".".join([*re.findall(r"\.([a-z]+)\.", cls.__module__), f"<{cls.__name__}>"])
        yield from _describe_class(exported.get(cls, hidden), cls, specimens[cls], exported)
    for name, choose in CHOOSERS.items():
        try:
            choose("?")
        except wo.DataError as error:
            choices = re.findall(r"'([\w-]+)'", str(error).partition("one of")[2])
        else:
            raise AssertionError(f"{name} accepts anything")
        yield f"{name} choices: {' '.join(sorted(choices))}"


def _describe_parser(parser: argparse.ArgumentParser) -> Iterator[str]:
    yield parser.prog
    required = [a.option_strings[0] for a in parser._actions if a.required and a.option_strings]
    if required:
        yield f"{parser.prog} requires: {' '.join(sorted(required))}"
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from _describe_parser(command)
            continue
        facts = [f"values={1 if action.nargs is None else action.nargs}"]
        facts += ["repeats"] * isinstance(action, argparse._AppendAction)
        if (
            action.default not in (None, False, [], argparse.SUPPRESS)
            or type(action.default) is int
        ):
            facts.append(f"default={action.default}")
        for name in action.option_strings or [action.metavar]:
            yield f"{parser.prog} {name}: {' '.join(facts)}"
            if action.choices:
                yield f"{parser.prog} {name} choices: {' '.join(sorted(action.choices))}"


def describe() -> list[str]:
    """A line is a name, a name and its signature, or a subject with a list after a colon."""
    return sorted(_describe_library()) + sorted(_describe_parser(make_parser()))


def recorded() -> list[str]:
    return [line for line in RECORD.read_text().splitlines() if not line.startswith("#")]


def _parse(line: str) -> tuple[str, set[str], set[str]]:
    """The subject, what it offers to callers, and what it demands of them."""
    if call := re.fullmatch(r"([\w.<>]+)(\(.*\))", line):
        arguments = ast.parse(f"def f{call[2]}: ...").body[0].args
        placed = [argument.arg for argument in arguments.posonlyargs + arguments.args]
        defaults = dict(zip(placed[::-1], arguments.defaults[::-1], strict=False))
        defaults.update(
            zip((a.arg for a in arguments.kwonlyargs), arguments.kw_defaults, strict=True)
        )
        offers = {
            "being called",
            *(f"argument {a.arg}" for a in arguments.args + arguments.kwonlyargs),
        }
        offers |= {f"{name} in position {place}" for place, name in enumerate(placed, 1)}
        offers |= {f"default {k}={ast.unparse(v)}" for k, v in defaults.items() if v is not None}
        offers |= {"any keyword"} if arguments.kwarg else set()
        return call[1], offers, {n for n in (*placed, *defaults) if defaults.get(n) is None}
    subject, _, items = line.partition(": ")
    if subject.endswith(" requires"):
        return subject.removesuffix(" requires"), set(), set(items.split())
    return subject, set(items.split()), set()


def _facts(lines: list[str]) -> dict[str, tuple[set[str], set[str]]]:
    facts: dict[str, tuple[set[str], set[str]]] = defaultdict(lambda: (set(), set()))
    for subject, offers, demands in map(_parse, lines):
        facts[subject][0].update(offers)
        facts[subject][1].update(demands)
    return facts


def losses(old: list[str], new: list[str]) -> list[str]:
    """Each way in which code written for the old surface could break on the new."""
    found, now = [], _facts(new)
    for subject, (offers, demands) in _facts(old).items():
        if subject not in now:
            found.append(f"{subject} is gone")
            continue
        found += [f"{subject} lost {fact}" for fact in sorted(offers - now[subject][0])]
        found += [f"{subject} now requires {name}" for name in sorted(now[subject][1] - demands)]
    return found


def main() -> int:
    old, new = recorded(), describe()
    if lost := losses(old, new):
        print("Nothing was recorded, because users would break:", *lost, sep="\n  ")
        return 1
    RECORD.write_text(HEADER + "\n".join(new) + "\n")
    print(f"{len(set(new) - set(old))} lines of {RECORD.name} are new or longer.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
