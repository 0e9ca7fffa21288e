"""Print coefficients.hpp: ``python csrc/make_coefficients.py > csrc/coefficients.hpp``."""

from collections.abc import Callable, Sequence

import mpmath as mp

mp.mp.dps = 80

Function = Callable[[mp.mpf], mp.mpf]


def polynomial(function: Function, low: float, high: float, terms: int) -> list[mp.mpf]:
    """Interpolate at Chebyshev nodes; the constant term comes first."""
    nodes = [
        (high + low) / 2 + (high - low) / 2 * mp.cospi(mp.mpf(2 * i + 1) / (2 * terms))
        for i in range(terms)
    ]
    powers = mp.matrix([[x**k for k in range(terms)] for x in nodes])
    return list(mp.lu_solve(powers, mp.matrix([function(x) for x in nodes])))


def rational(function: Function, degree: int) -> tuple[list[mp.mpf], list[mp.mpf]]:
    """Fit P/Q, of degrees `degree - 1` and `degree`, on [0, inf) with P/Q ~ 1/x at infinity.

    Linearised least squares in the relative error, reweighted by the last round's Q.
    """
    nodes = [3 * mp.tan(mp.pi * (i + 0.5) / 400) ** 2 for i in range(200)]
    values = [function(x) for x in nodes]
    weights = [1 / (1 + x) ** degree for x in nodes]
    for _ in range(6):
        rows, sides = [], []
        for x, f, w in zip(nodes, values, weights, strict=True):
            row = [x**k / f for k in range(degree - 1)] + [-(x**k) for k in range(degree)]
            rows.append([w * entry for entry in row])
            sides.append(w * (x**degree - x ** (degree - 1) / f))
        design = mp.matrix(rows)
        solution = list(mp.lu_solve(design.T * design, design.T * mp.matrix(sides)))
        top, bottom = [*solution[: degree - 1], 1], [*solution[degree - 1 :], 1]
        weights = [1 / sum(c * x**k for k, c in enumerate(bottom)) for x in nodes]
    return top, bottom


def exp_remainder(r: mp.mpf) -> mp.mpf:
    return (mp.exp(r) - 1 - r) / r**2


def log_remainder(square: mp.mpf) -> mp.mpf:
    s = mp.sqrt(square)
    return (2 * mp.atanh(s) - 2 * s) / s**3


def hazard_excess(x: mp.mpf) -> mp.mpf:
    return mp.npdf(x) / mp.ncdf(-x) - x


def temme_series(terms: int) -> list[mp.mpf]:
    """The Taylor series of f = eta / m, where eta^2 / 2 = m - log(1 + m).

    Differentiating that gives m m' = eta (1 + m), which fixes each term of m from those before.
    """
    m = [mp.mpf(0), mp.mpf(1)]
    for n in range(2, terms + 1):
        m.append(m[n - 1] / (n + 1) - sum(m[k] * m[n + 1 - k] for k in range(2, n)) / 2)
    f = [mp.mpf(1)]
    for n in range(1, terms):
        f.append(-sum(f[k] * m[n + 1 - k] for k in range(n)))
    return f


def show(comment: str, kind: str, **tables: Sequence[mp.mpf]) -> None:
    print(f"\n// {comment}")
    for name, table in tables.items():
        suffix = "f" if kind == "float" else ""
        print(f"constexpr {kind} {name}[] = {{")
        for value in table:
            print(f"    {float(value):.{8 if suffix else 17}e}{suffix},")
        print("};")


def main() -> None:
    print("// Written by make_coefficients.py. The constant term comes first.\n#pragma once")
    half = mp.log(2) / 2
    show(
        "(exp(r) - 1 - r) / r^2 for |r| <= log(2) / 2",
        "double",
        EXP=polynomial(exp_remainder, -half, half, 10),
    )
    show("The same, roughly", "float", ROUGH_EXP=polynomial(exp_remainder, -half, half, 4))
    show(
        "2^r for |r| <= 1/2",
        "double",
        EXP2=[1, *polynomial(lambda r: (2**r - 1) / r, -0.5, 0.5, 10)],
    )
    show("The same, roughly", "float", ROUGH_EXP2=polynomial(lambda r: 2**r, -0.5, 0.5, 5))
    show(
        "(2 atanh(s) - 2 s) / s^3, in s^2, for |s| <= 3 - 2 sqrt(2)",
        "double",
        LOG=polynomial(log_remainder, 0, (3 - 2 * mp.sqrt(2)) ** 2, 7),
    )
    show(
        "log(1 + r) / r for 1 + r from sqrt(1/2) to sqrt(2)",
        "float",
        ROUGH_LOG=polynomial(lambda r: mp.log1p(r) / r, mp.sqrt(0.5) - 1, mp.sqrt(2) - 1, 8),
    )
    top, bottom = rational(hazard_excess, 11)
    show("The normal hazard less x, for x >= 0", "double", EXCESS_TOP=top, EXCESS_BOTTOM=bottom)
    top, bottom = rational(hazard_excess, 4)
    show("The same, roughly", "float", ROUGH_EXCESS_TOP=top, ROUGH_EXCESS_BOTTOM=bottom)
    show("eta / m in eta, where eta^2 / 2 = m - log(1 + m)", "double", TEMME=temme_series(30))


if __name__ == "__main__":
    main()
