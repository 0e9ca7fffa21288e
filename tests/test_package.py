import doctest
import importlib
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

import wearout

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "src" / "wearout"
LIBRARY = {
    "life": set(),
    "repairable": set(),
    "spatial": set(),
    "logistics": {"spatial"},
    "alt": {"life"},
    "warranty": {"life", "repairable"},
    "montecarlo": {"life"},
}
OUTER = {"datasets", "io", "plot", "cli"}


def test_imports_run_one_way():
    for path in SOURCE.glob("*/*.p[xy]*"):
        package = path.parent.name
        used = set(re.findall(r"^\s*(?:from|c?import) wearout\.([a-z]\w*)", path.read_text(), re.M))
        if package in OUTER:
            assert "cli" not in used - {package}, path
        else:
            assert used - {package} <= ({"_core": set()} | LIBRARY)[package], path
            assert not re.search(
                r"^\s*(import wearout\b|from wearout import)", path.read_text(), re.M
            )


def test_importing_and_fitting_load_nothing_heavy():
    code = """
import sys, wearout as wo
data = wo.datasets.generator_fan()
wo.life.fit(data).quantile_interval(0.1), wo.life.kaplan_meier(data).sf_interval(1000)
wo.life.fit_many([[1, 2, 3]]).quantile_interval(0.1)
wo.repairable.fit(wo.datasets.copiers()).interval("shape")
print([name for name in ("scipy.stats", "matplotlib", "pandas") if name in sys.modules])
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_docstring_examples_run():
    names = [m.name for m in pkgutil.walk_packages(wearout.__path__, "wearout.")]
    results = [doctest.testmod(importlib.import_module(n)) for n in names if "__main__" not in n]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 10


@pytest.mark.parametrize(
    "page",
    [p for p in [ROOT / "README.md", *ROOT.glob("docs/*.md")] if ">>>" in p.read_text()],
    ids=lambda page: page.name,
)
def test_manual_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text().replace("```", "\n")
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner().run(examples).failed == 0
