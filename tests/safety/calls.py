"""A call whose arguments can be replaced one at a time, however deeply they are nested."""

import inspect

import numpy as np


class Call:
    """Arguments are numbers, arrays, dicts and tuples of those, or further calls."""

    def __init__(self, function, /, **arguments):
        self.function, self.arguments = function, arguments

    def __call__(self):
        return self.function(**{name: _evaluated(v) for name, v in self.arguments.items()})

    def but(self, **arguments):
        return Call(self.function, **(self.arguments | arguments))

    def with_defaults(self):
        """The same call with every option spelt out, so that each can be replaced."""
        parameters = inspect.signature(self.function).parameters.values()
        defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
        return Call(self.function, **(defaults | self.arguments))

    def functions(self):
        """This call's function, and those of the calls among its arguments."""
        inner = [value for value in self.arguments.values() if isinstance(value, Call)]
        return [self.function, *(function for call in inner for function in call.functions())]

    def leaves(self):
        """Each plain argument by its path, such as ("data", "time")."""
        found = {}
        self.changed(found.setdefault)
        return found

    def changed(self, change):
        """The call with ``change(path, value)`` in place of each plain argument."""
        return _changed(self, change, ())

    def replaced(self, values):
        return self.changed(values.get)

    def in_unit(self, unit, powers):
        """The call with each argument named in `powers` multiplied by that power of `unit`."""

        def change(path, value):
            power = next((powers[key] for key in reversed(path) if key in powers), 0)
            if not power or not isinstance(value, float | np.ndarray):
                return value
            with np.errstate(all="ignore"):
                return value * np.float64(unit) ** power

        return self.changed(change)


def _evaluated(value):
    if isinstance(value, dict):
        return {key: _evaluated(item) for key, item in value.items()}
    if type(value) is tuple:
        return tuple(map(_evaluated, value))
    return value() if isinstance(value, Call) else value


def _changed(value, change, path):
    if isinstance(value, Call):
        return Call(value.function, **_changed(value.arguments, change, path))
    if isinstance(value, dict):
        return {key: _changed(item, change, (*path, key)) for key, item in value.items()}
    if type(value) is tuple and value:
        return tuple(_changed(item, change, (*path, i)) for i, item in enumerate(value))
    return change(path, value)
