"""The vector passes against 60-digit arithmetic, on every instruction set."""

import os
import subprocess
import sys

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from wearout._core._numeric import _simd

pytestmark = pytest.mark.usefixtures("simd")
NORMAL, LOGISTIC = 2, 3
CDF = {NORMAL: mp.ncdf, LOGISTIC: lambda z: 1 / (1 + mp.exp(-z))}
ONE = np.ones(1)


@pytest.fixture(autouse=True)
def _digits():
    with mp.workdps(60):
        yield


def log_sf(family, z):
    return mp.log(CDF[family](-z)) if z > 0 else mp.log1p(-CDF[family](z))


def ulps(values, exact):
    return max(abs(mp.mpf(v) - e) / np.spacing(abs(v)) for v, e in zip(values, exact, strict=True))


def test_log_is_within_two_ulp():
    rng = np.random.default_rng(0)
    x = np.concatenate([np.exp(rng.uniform(-744, 709, 1000)), rng.uniform(0.5, 2, 3000)])
    assert ulps(_simd.log_ratio(x, 1.0), [mp.log(v) for v in x]) <= 2


def test_log_of_a_ratio_that_overflows():
    assert_allclose(_simd.log_ratio(np.array([1e300, 1e-300]), 1e-300), [600 * np.log(10), 0])


def test_exp_is_within_two_ulp():
    x = -np.random.default_rng(0).exponential([1, 100], (1500, 2)).ravel().clip(max=700)
    assert ulps(_simd.exp(x), [mp.exp(v) for v in x]) <= 2


def test_the_powers_of_a_sum_are_within_1e_15_and_roughly_within_1e_5():
    # With this slope the exponent of two is exact, so the error is that of the pass.
    slope = 32 / 1.4426950408889634
    y = -np.random.default_rng(0).integers(2**30, size=1600) / 2**30
    for rough, bound in enumerate([1e-15, 1e-5]):
        powers = [_simd.power_sums(v * ONE, None, 0, 0, slope, rough)[0] for v in y]
        assert_allclose(powers, 2 ** (32 * y), rtol=bound)


@pytest.mark.parametrize("n", [1, 3, 8, 29, 1000])
def test_variates_are_the_inverses_of_their_laws(n):
    cells = np.random.default_rng(n).integers(2**32, size=n)
    cells[0], cells[-1] = 0, 2**32 - 1
    u = (cells + 0.5) / 2**32
    for law, exact in enumerate([u, -np.log(u), np.log(-np.log(u)), np.log(u / (1 - u))]):
        assert_allclose(_simd.variates(law, 1 + u), exact, rtol=1e-15, atol=1e-15 * (law > 1))


@pytest.mark.parametrize("family", [NORMAL, LOGISTIC])
def test_log_sf_and_its_derivatives_keep_their_digits_in_both_tails(family):
    for z in [*np.linspace(-9.1, 9.1, 28), -30.0, 30.0, 70.0]:
        sums = _simd.tail_sums(family, z * ONE, ONE, 0, 1, False)
        exact = [float(mp.diff(lambda x: log_sf(family, x), z, k)) for k in range(4)]
        # Rounding z^2 / 2 costs the normal density that many ulp.
        assert_allclose([sums[0], sums[1], sums[3]], exact[:3], rtol=1e-15 * (3 + z * z / 8))
        assert_allclose(sums[6], exact[3], rtol=1e-12, atol=1e-13)


@pytest.mark.parametrize("n", [*range(1, 35), 511, 513, 2049, 5000])
@pytest.mark.parametrize("weighted", [False, True])
def test_sums_count_each_row_once_at_any_length(n, weighted):
    rng = np.random.default_rng(n)
    y, weight = rng.uniform(0, 2, n), rng.uniform(0, 3, n) if weighted else None
    w = weight if weighted else np.ones(n)
    assert_allclose(_simd.log_ratio(y, 3.0), np.log(y / 3), rtol=1e-14)
    powers = [np.sum(w * (y + 1) ** k * np.exp(1.5 * (y - 2))) for k in range(5)]
    assert_allclose(_simd.power_sums(y, weight, -1, 2, 1.5, False), powers, rtol=1e-13)
    assert_allclose(_simd.power_sums(y, weight, -1, 2, 1.5, True), powers, rtol=2e-5)
    for family in (NORMAL, LOGISTIC):
        rows = w @ np.array([_simd.tail_sums(family, v * ONE, ONE, 1, 2, False) for v in y])
        assert_allclose(_simd.tail_sums(family, y, weight, 1, 2, False), rows, 1e-12, 1e-13 * n)
        assert_allclose(_simd.tail_sums(family, y, weight, 1, 2, True)[1:], rows[1:], 0, 1e-3 * n)


def import_with(setting):
    code = "import wearout; print(wearout.show_config().simd)"
    env = {**os.environ, "WEAROUT_SIMD": setting}
    return subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)


def test_the_environment_chooses_the_set(simd):
    assert import_with(simd).stdout.strip() == simd


def test_the_environment_cannot_force_a_set_that_is_not_there():
    assert import_with("avx512").stdout.strip() == _simd.supported()[-1]
    assert "WEAROUT_SIMD is 'avx9'" in import_with("avx9").stderr
