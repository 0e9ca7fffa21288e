"""Files of formats 1 and 2, which hold each life model in coordinates of its own.

Each function returns the fields of format 3 that take their place. It reads the old ones through
`Fields`, so that damage is named as it is in any other file.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from wearout._core._saving._fields import Fields, Json, Shape, encoded
from wearout._core._types import Floats, Values
from wearout.life._families import DISTS, Dist, get_dist

_FAMILIES = [name for name, dist in DISTS.items() if dist.standard]
_KIND_WRAPPERS = {
    "life.threshold": "threshold",
    "life.defective": "defective",
    "life.mixture": "mixture",
}


def _root(cov: Floats) -> Floats:
    """Cholesky's factor of the matrices in the first two axes, whose rows may be zeros."""
    root = np.zeros(cov.shape)
    for i in range(len(cov)):
        for j in range(i + 1):
            rest = cov[i, j] - (root[i, :j] * root[j, :j]).sum(axis=0)
            pivot = root[j, j]
            root[i, j] = (
                np.sqrt(np.maximum(rest, 0)) if i == j else np.where(pivot == 0, 0, rest / pivot)
            )
    return root


def _named(dist: Dist, linked: Values, root: Floats) -> Json:
    params = {name: dist.parameters[k].natural(linked[k]) for name, k in dist.names.items()}
    return {
        "params": params,
        "wrappers": dist.wrappers,
        "error_root": {name: root[k] for name, k in dist.names.items()},
    }


def _estimate(fields: Fields, shape: Shape = ()) -> Json:
    """From mu, sigma, and their covariance over the square of sigma."""
    dist, part = get_dist(fields.choice("dist", _FAMILIES)), fields.part("estimate")
    ranges = {
        "mu": "finite",
        "sigma": "positive",
        "relative_var_mu": "error",
        "relative_cov": "any",
    }
    mu, sigma, v11, v12, v22 = (
        part.numbers(name, shape, "any" if shape else within)
        for name, within in (ranges | {"relative_var_sigma": "error"}).items()
    )
    valid = ~(v12 * v12 > v11 * v22 * (1 + 1e-6)) & ~(v11 < 0) & ~(v22 < 0) & ~(sigma <= 0)
    fields.require(valid, "estimate", "must have a valid covariance")
    root, size = _root(np.array([[v11, v12], [v12, v22]])), len(dist.names)
    root[0] *= sigma
    new = _named(dist, [mu, np.log(sigma)], root[:size, :size])
    new["params"] |= {name: value + 0 * mu for name, value in fields.named("fixed").items()}
    tally = ["loglik", "n_units", "n_failures"] + ["correlation"] * ("correlation" in part.keys())  # noqa: SIM118
    return new | {name: part.raw(name) for name in tally}


def _fits(fields: Fields) -> Json:
    return _estimate(fields, (len(fields.numbers("rows", (None,), "count")),))


def _modes(fields: Fields) -> Json:
    parts = zip(fields.raw("fits"), fields.parts("fits"), strict=True)
    return {"joint": None, "fits": [old | _estimate(part) for old, part in parts]}


def _extended(wrapper: str, fields: Fields) -> Json:
    """From mu and log sigma of y, where a position is base + unit y; then the log of a threshold's
    gap, or a logit; and then a mixture's second mu and log sigma."""
    dist, axis = get_dist(fields.choice("dist", _FAMILIES), wrapper), fields.part("axis")
    base, unit, first = axis.number("base"), axis.number("unit", "positive"), axis.number("first")
    size = 5 if dist.mixture else 3
    x, cov = fields.numbers("coefficients", (size,)), fields.covariance("cov", size)
    if on_boundary := fields.flag("on_boundary"):
        fields.require(x[2] == 38 and not dist.threshold, "on_boundary", "needs a fraction of 1")
    slopes, linked = np.ones(size), x.copy()
    slopes[::3], linked[::3], linked[1::3] = unit, base + unit * x[::3], np.log(unit) + x[1::3]
    if dist.threshold:
        slopes[2] = -np.exp(base + x[2])
        linked[2] = first + slopes[2]
    elif on_boundary:
        linked[2] = np.inf
    order = [0, 1, 3, 4, 2] if dist.mixture else [0, 1, 2]
    order = [k for k in order if k % 3 != 1 or len(dist.family.parameters) > 1]
    root = slopes[order, None] * _root(cov[np.ix_(order, order)])
    data = fields.part("data")
    failed = data.flags("failed", (None,))
    count = data.numbers("count", failed.shape, "count") if data.has("count") else 1.0 + 0 * failed
    plain: Json = {
        "fixed": {},
        "method": "mle",
        "options": {},
        "weights": None,
        "first_failure": first,
    }
    counts = {"n_units": count.sum(), "n_failures": count.sum(where=failed)}
    return _named(dist, linked[order], root) | plain | counts


def _regression(fields: Fields) -> Json:
    """From the coefficients of (mu - origin) / unit, and of log(sigma / unit), on a one and the
    stresses less their centres and times their factors."""
    dist, stresses = (
        get_dist(fields.choice("dist", _FAMILIES)),
        fields.part("stress").texts("names"),
    )
    varying = fields.choice("sigma", ["common", "log_linear"][: len(dist.names)]) == "log_linear"
    names, width = ["intercept", *stresses], len(stresses) + 1
    names += (
        [f"log_sigma_{name}" for name in names] if varying else ["sigma"] * (len(dist.names) - 1)
    )
    centre, factor = (fields.numbers(name, (width,)) for name in ("centre", "factor"))
    change, unit = np.diag(factor), fields.number("unit", "positive")
    change[0] -= centre * factor
    more, matrix = len(names) - width, np.zeros((len(names), len(names)))
    matrix[:width, :width], matrix[width:, width:] = unit * change, change[:more, :more]
    values = matrix @ fields.numbers("coefficients", (len(names),))
    values[0] += fields.number("origin")
    values[width : width + 1] += np.log(unit)
    if names[-1] == "sigma":
        values[-1] = np.exp(values[-1])
    root = matrix @ _root(fields.covariance("cov", len(names)))
    return {
        "params": dict(zip(names, values, strict=True)),
        "error_root": dict(zip(names, root, strict=True)),
        "sigma": stresses if varying else [],
        "interactions": [],
        "fixed": {},
    }


def _sales_lag(fields: Fields) -> Json:
    """From (mu - origin) / sigma and 1 / sigma of each law, and the registration's angle."""
    dists = [get_dist(fields.choice(name, _FAMILIES)) for name in ("lag", "dist")]
    parameters = [p for dist in dists for p in dist.parameters]
    names = [
        f"{part}_{p.name}"
        for part, dist in zip(("lag", "life"), dists, strict=True)
        for p in dist.parameters
    ]
    kept = [2 * law + k for law, dist in enumerate(dists) for k in range(len(dist.names))]
    free, origins = kept + [4] * (not fields.has("registration")), fields.numbers("origins", (2,))

    def natural(linked: Floats) -> list[Values]:
        return [p.natural(linked[k]) for p, k in zip(parameters, kept, strict=True)]

    def peak(part: Fields, with_errors: bool = True) -> Json:
        x = part.numbers("coefficients", (5,))
        a, b = x[[0, 2]], x[[1, 3]]
        part.require(b > 0, "coefficients", "must give each sigma above zero")
        own = natural(np.c_[origins + a / b, -np.log(b)].ravel())
        params = dict(zip(names, own, strict=True)) | {"registration": np.sin(x[4]) ** 2}
        if not with_errors:
            return params
        change = np.diag(
            [1 / b[0], -1 / b[0], 1 / b[1], -1 / b[1], np.copysign(1, np.sin(2 * x[4]))]
        )
        change[[0, 2], [1, 3]] = -a / b**2
        root = np.zeros((len(kept) + 1, len(kept) + 1))
        root[:, : len(free)] = change[np.ix_([*kept, 4], free)] @ _root(
            part.covariance("cov", len(free))
        )
        errors = dict(zip(params, root, strict=True))
        return {"params": params, "error_root": errors, "loglik": part.raw("loglik")}

    new: Json = {"params": peak(fields, False), "maxima": list(map(peak, fields.parts("maxima")))}
    if fields.has("trace"):
        rounds = fields.part("trace").numbers("rounds", (None, 5)).T
        rounds[[1, 3]] = np.log(rounds[[1, 3]])
        columns = dict(zip(names, natural(rounds), strict=True)) | {"imputed": rounds[4]}
        new["trace"] = {"burn_in": fields.part("trace").raw("burn_in"), "rounds": columns}
    return new


_CONVERSIONS: dict[str, Callable[[Fields], Json]] = {
    "life.fit": _estimate,
    "life.weibayes": _estimate,
    "life.component": _estimate,
    "life.fits": _fits,
    "life.modes": _modes,
    **{kind: partial(_extended, wrapper) for kind, wrapper in _KIND_WRAPPERS.items()},
    "alt.fit": _regression,
    "warranty.sales_lag": _sales_lag,
}


def upgraded(document: Json) -> Json:
    """The same model with the fields of format 3. It keeps its own number, which tells readers of
    the fields that it never had."""
    fields = Fields(document)
    if fields.format > 2 or fields.text("kind") not in _CONVERSIONS:
        return document
    new = _CONVERSIONS[fields.text("kind")](fields)
    # The parameters that the file states are the same but for rounding, and are what it gave.
    for name, value in new.get("params", {}).items():
        if name in fields.part("params").keys():  # noqa: SIM118
            stated = fields.part("params").numbers(name, np.shape(value), "any")
            if np.allclose(value, stated, 1e-6, 1e-300, equal_nan=True):
                new["params"][name] = stated
    changed: Json = encoded(new)
    return document | changed
