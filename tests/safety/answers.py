"""Everything that a result has to say, and what must be true of it."""

import inspect
import json
import re
import signal
from collections.abc import Mapping
from contextlib import contextmanager

import numpy as np
from safety.calls import Call

import wearout as wo

# Where NaN means "none" and the result says why: by class and attribute, the share that may be NaN.
DECLARED_NAN = {
    r"<Fits>.time_to_mtbf": lambda fits: np.mean(~(fits.params["shape"] < 1)),
    r"<ImperfectFit>.(cov|std_errors)": lambda fit: "boundary" in repr(fit),
    r"<(Fits|Lives|KaplanMeierCurves|TurnbullCurves)>": lambda fits: np.mean(
        ~fits.ok | _at_an_end(fits)
    ),
    r"<(Extended|Defective|Threshold|Mixture)Fit>.(cov|std_errors)": lambda fit: _on_boundary(fit),
    r"<Forecasts>": lambda forecasts: np.isnan(forecasts.claims).mean() * bool(forecasts.cautions),
    r"<Bootstrap>.(mu|sigma|to_columns)": lambda boot: boot.n_unfitted / boot.n_resamples,
    r"<Comparison>": lambda result: bool(result.reasons) or "No goodness of fit" in repr(result),
    r"<Study>": lambda study: any(study.n_unfitted.values()) or study.replicates == 1,
    r"<CovarianceFit>.std_errors": lambda fit: _covariance_on_boundary(fit),
    r"<(Fit|ModeFits|Model)>.(cov|std_errors.frailty)": lambda fit: (
        getattr(fit, "frailty_variance", 1) == 0
    ),
    r"<DegradationFit>.(cov|std_errors)": lambda fit: _paths_on_boundary(fit.params),
    r"<NetworkReliability>.(hub_rel|to_columns)": lambda result: np.mean(result.hub_demand == 0),
    r"<(Surface|SmoothSurface|Intensity)>.at": lambda surface: True,  # off the grid
    r"<(Surface|SmoothSurface|Intensity)>.values": lambda surface: _outside(surface),
    r"<Table>.to_columns": lambda table: True,  # a blank cell
    r"<Table>.numbers": lambda table: True,  # if `missing` is NaN
    r"<ServiceReliability>.local": lambda result: np.mean(result.region < 0),
    r"<RegionalDemandFit>.to_columns\(\).demand": lambda fit: True,
}
PROBABILITY = re.compile(
    r"\.(sf|cdf|sf_interval|survival|jump|mass|pvalue|reliability|hub_reliability|probability|late"
    r"|gap|fraction|coverage|pass_probability|type_one_error|type_two_error)(\(\))?(\.[01])?$"
)


def _at_an_end(batch):
    return batch._grounds("wald").get("on_boundary", False) if hasattr(batch, "_grounds") else False


def _on_boundary(fit):
    if hasattr(fit, "on_boundary"):
        return fit.on_boundary
    return fit.n_components == 1 or fit.params["conforming_rate"] == 0


def _paths_on_boundary(params):
    return 0 in params.values() or abs(params["correlation"]) > 1 - 1e-6


def _covariance_on_boundary(fit):
    least = min(fit.params["nugget"], fit.params["sill"])
    undetermined = np.isnan(list(fit.std_errors.values())).all() and "none" in repr(fit)
    return undetermined or bool(fit.notes) or least < 1e-3 * fit.covariance.variance


def _outside(surface):
    if surface.zones is None:
        return type(surface) is wo.spatial.Surface  # which holds the values that it was given
    return np.mean(surface.zones.labels < 0)


class Hang(BaseException):
    pass


@contextmanager
def cpu_limit(seconds):
    """Counted in processor time, so that a busy machine does not set it off."""

    def expire(*_):
        raise Hang(f"no answer in {seconds} s")

    before = signal.signal(signal.SIGPROF, expire)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def attempt(call):
    try:
        return call()
    except wo.WearoutError as error:
        return error


def is_ours(value):
    return type(value).__module__.startswith("wearout.") and not isinstance(value, np.ndarray)


def question(result, name, asks):
    """The call of a method, with the arguments that `asks` has for it."""
    method = getattr(result, name)
    arguments = {}
    for key, parameter in inspect.signature(method).parameters.items():
        if f"{name}.{key}" in asks:
            arguments[key] = asks[f"{name}.{key}"]
        elif key == "name" and parameter.default is parameter.empty:
            arguments[key] = list(result.params)[-1]
        elif key in asks or parameter.default is parameter.empty:
            arguments[key] = asks[key]
    return Call(method, **arguments)


def methods(result):
    """The names of the public methods, less the constructors and those of a tuple."""
    kind = type(result)
    names = [name for name in dir(kind) if name[0] != "_" or name == "__call__"]
    return [name for name in names if inspect.isfunction(inspect.getattr_static(kind, name))]


def parts(value, asks, depth, path=""):
    """Pairs of a path and each thing within `value`. Methods are called to `depth` results down."""
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from parts(item, asks, depth, f"{path}.{key}")
        return
    if isinstance(value, tuple | list):
        for index, item in enumerate(value[:12]):  # an outline has thousands
            yield from parts(item, asks, depth, f"{path}.{index}")
        return
    yield path, value
    if not is_ours(value) or depth < 0:
        return
    path = f"{path}<{type(value).__name__}>"
    called = methods(value)
    if isinstance(value, wo.logistics.RouteLengths):
        yield from parts({node: value[node] for node in value.nodes}, asks, depth - 1, path)
    for name in dir(value):
        if name in called:
            if depth > 0 and name != "to_dict":
                answer = attempt(question(value, name, asks))
                yield from parts(answer, asks, depth - 1, f"{path}.{name}()")
        elif name[0] != "_" and not inspect.isroutine(getattr(type(value), name, None)):
            answer = attempt(lambda name=name: getattr(value, name))
            yield from parts(answer, asks, depth - 1, f"{path}.{name}")


def _numeric(found):
    kinds = np.ndarray | np.number | float | int
    arrays = {path: np.asarray(part) for path, part in found if isinstance(part, kinds)}
    return {path: array for path, array in arrays.items() if array.dtype.kind in "biuf"}


def numbers(value, asks, depth=1):
    """Each array of numbers within `value`, by path."""
    return _numeric(parts(value, asks, depth))


def _declared_share(path, owners):
    owner = path.rfind("<")
    shares = [share for key, share in DECLARED_NAN.items() if re.match(key, path[max(owner, 0) :])]
    return max((share(owners[path[:owner]]) for share in shares), default=0)


def faults(value, asks, depth=1, path="", owner=None):
    """What is wrong with an answer: NaN, a probability out of range, or an interval reversed."""
    return examined(value, asks, depth, path, owner)[1]


def examined(value, asks, depth=1, path="", owner=None):
    """Its `numbers` and its `faults`."""
    if hasattr(value, "to_dict"):
        repr(value), json.dumps(value.to_dict(), allow_nan=False)
    found = {"": owner} | dict(parts(value, asks, depth, path))
    arrays = _numeric(found.items())
    return arrays, list(_faults(arrays, found))


def _faults(arrays, found):
    for where, array in arrays.items():
        if np.isnan(array).any() and np.isnan(array).mean() > _declared_share(where, found) + 1e-9:
            yield f"{where} has NaN"
        if PROBABILITY.search(where) and ((array < 0) | (array > 1)).any():
            yield f"{where} is no probability"
        if where.endswith("interval().0") and (array > arrays[where[:-1] + "1"]).any():
            yield f"{where} is above the upper end"


def differences(first, second):
    """The paths at which two sets of `numbers` are not the same to the bit."""
    shared = first.keys() & second.keys()
    unequal = {key for key in shared if not np.array_equal(first[key], second[key], equal_nan=True)}
    return sorted(unequal | (first.keys() ^ second.keys()))
