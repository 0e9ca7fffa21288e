"""Try the installed wearout: load each kernel, make two fits, and run some pages' examples.

Usage: python -I try_installed.py [--simd NAME] [PAGE.md ...]
"""

import argparse
import doctest
import importlib
import importlib.machinery
import os
import sys
import sysconfig
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np

import wearout as wo


def load_kernels() -> int:
    """Import each compiled module, which is when it binds to NumPy's and SciPy's C functions."""
    package = Path(wo.__file__).parent
    if not package.is_relative_to(sysconfig.get_path("platlib")):
        sys.exit(f"wearout was imported from {package}, which is not an installed wheel")
    suffix = importlib.machinery.EXTENSION_SUFFIXES[0]
    paths = [path.relative_to(package.parent) for path in package.rglob("*" + suffix)]
    for path in paths:
        importlib.import_module(".".join(path.parts).removesuffix(suffix))
    return len(paths)


def check_fits() -> None:
    """Hold two fits, which take different vector passes, to the equations of their maxima."""
    time = 50 * np.random.default_rng(0).weibull(2, 1000)
    log_time = np.log(time)
    weibull = wo.life.fit(time, "weibull")
    z = (log_time - weibull.mu) / weibull.sigma
    np.testing.assert_allclose([np.mean(np.exp(z)), np.mean(z * np.expm1(z))], 1, rtol=1e-8)
    logistic = wo.life.fit(time, "loglogistic")
    z = (log_time - logistic.mu) / logistic.sigma
    score = np.tanh(z / 2)
    np.testing.assert_allclose([np.mean(score), np.mean(z * score)], [0, 1], atol=1e-8)


def run_examples(page: Path) -> int:
    """Run a page's ``>>>`` lines in an empty folder, and return how many there were."""
    text = page.read_text(encoding="utf-8").replace("```", "\n")
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        result = doctest.DocTestRunner().run(examples)
    if result.failed or not result.attempted:
        sys.exit(f"{page.name}: {result.failed} of {result.attempted} examples failed")
    return result.attempted


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simd", help="the instruction set that wearout must choose")
    parser.add_argument("pages", nargs="*", type=Path)
    arguments = parser.parse_args()
    os.environ["MPLBACKEND"] = "agg"
    config = wo.show_config()
    if arguments.simd not in (None, config.simd):
        sys.exit(f"wearout chose {config.simd}, not {arguments.simd}")
    kernels = load_kernels()
    check_fits()
    print(f"  Python {config.python}, NumPy {config.numpy}, SciPy {config.scipy}, {config.simd}:")
    print(f"    {kernels} compiled modules load, and the fits are right")
    for page in arguments.pages:
        print(f"    {page.name}: {run_examples(page)} examples pass")


if __name__ == "__main__":
    main()
