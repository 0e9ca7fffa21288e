import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "src" / "wearout"
LIBRARY = {
    "life": set(),
    "repairable": set(),
    "spatial": set(),
    "logistics": {"spatial"},
    "alt": {"life"},
    "warranty": {"life", "repairable"},
    "montecarlo": {"life", "alt"},
    "fleet": {"life"},
}
OUTER = {"datasets", "io", "plot", "cli"}

# A folder of life/ may use those before it.
LIFE = "families likelihood fast simulation rank_regression nonparametric inference"
LIFE += " future pooling models comparing cox planning"
IMPORT = re.compile(r"^\s*(?:from|c?import) wearout\.([\w.]+)", re.M)


def test_the_folders_of_life_import_one_way():
    order = [f"_{name}" for name in LIFE.split()]
    for path in SOURCE.glob("life/*/*.p[xy]*"):
        used = {
            name.split(".")[1] for name in IMPORT.findall(path.read_text()) if name[:4] == "life"
        }
        assert used <= set(order[: order.index(path.parent.name) + 1]), path


def test_another_subpackage_uses_a_folder_through_its_front_door():
    for path in SOURCE.glob("*/**/*.p[xy]*"):
        for name in IMPORT.findall(path.read_text()):
            package, *rest = name.split(".")
            if package not in ("_core", "_version", path.relative_to(SOURCE).parts[0]):
                assert len(rest) < 2 and SOURCE.joinpath(package, *rest).is_dir(), (path, name)


def test_imports_run_one_way():
    for path in SOURCE.glob("*/**/*.p[xy]*"):
        package = path.relative_to(SOURCE).parts[0]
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
print([name for name in ("scipy.stats", "matplotlib", "pandas", "narwhals") if name in sys.modules])
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
