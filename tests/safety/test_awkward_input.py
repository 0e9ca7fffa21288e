"""Each awkward call gives a sound answer or a wearout error, and no warning.

By default a seeded share of the cases runs. The study runs all of them, with several seeds.
"""

import importlib
import inspect
import pkgutil

import pytest
from safety.answers import attempt, cpu_limit, faults, is_ours, parts
from safety.awkward import SWEEPS, some_spoiled
from safety.entries import ENTRIES, questions
from safety.outputs import PLOTS

import wearout as wo


def _faults(cases, asks, depth, path="", owner=None):
    found = []
    for label, call in cases:
        try:
            with cpu_limit(20):
                wrong = faults(attempt(call), asks, depth, path, owner)
                found += [f"{label}: {fault}" for fault in wrong]
        except BaseException as error:
            error.add_note(f"The case was {path} {label}")
            raise
    return found


@pytest.mark.parametrize("sweep", SWEEPS)
@pytest.mark.parametrize("name", ENTRIES)
def test_awkward_arguments_give_a_sound_answer_or_an_error(name, sweep):
    entry = ENTRIES[name]
    found = _faults(some_spoiled(entry.call, name, *sweep), entry.asks, 1)
    for result, path, call in questions(name):
        found += _faults(some_spoiled(call, name + path, *sweep), entry.asks, 0, path, result)
    assert found == []


def test_every_public_name_has_an_entry():
    covered = {wo.save, wo.load, *(getattr(wo.plot, name) for name in PLOTS)}
    for entry in ENTRIES.values():
        covered.update(entry.call.functions())
        covered.update(type(v) for _, v in parts(entry.call(), entry.asks, 0) if is_ours(v))
    for name in ENTRIES:
        covered.update(type(result) for result, _, _ in questions(name))
    covered.add(wo.io.Reading)  # a tuple, of which `parts` gives the members
    packages = [m.name for m in pkgutil.iter_modules(wo.__path__, "wearout.") if m.ispkg]
    modules = [wo, *map(importlib.import_module, packages)]
    public = [getattr(m, name) for m in modules for name in getattr(m, "__all__", ())]
    public = [thing for thing in public if callable(thing)]
    public += [
        getattr(kind, name)
        for kind in filter(inspect.isclass, public)
        for name, member in vars(kind).items()
        if name[0] != "_" and isinstance(member, classmethod | staticmethod)
    ]
    bases = {base for kind in filter(inspect.isclass, covered) for base in kind.__mro__}
    errors = {wo.DataWarning, wo.WearoutError, *wo.WearoutError.__subclasses__()}
    assert len(public) > 100
    assert set(public) - covered - bases - errors - {wo.montecarlo.Censoring} == set()
