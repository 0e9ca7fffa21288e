"""Check what a wheel holds, then try it in clean environments outside the checkout.

One environment has the newest dependencies, and one the oldest that pyproject.toml allows and that
have wheels for this Python. An x86-64 wheel is also run on emulated processors.
"""

import argparse
import io
import os
import platform
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import tomllib
import venv
import zipfile
from pathlib import Path

from elftools.elf.elffile import ELFFile
from packaging.requirements import Requirement
from packaging.version import Version

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
TRY = ROOT / "tools" / "try_installed.py"
# qemu's name for a processor, and the instruction set that wearout must choose on it.
PROCESSORS = {"Nehalem": "baseline", "SandyBridge": "baseline"}
# NumPy 2.4 and later need SSE4.2, so only an older one can show that wearout itself does not.
OLD_PROCESSORS = {"core2duo": "baseline"}


def run(*command: str | Path, cwd: Path, quiet: bool = False) -> str:
    """Run a command without the caller's Python and wearout settings, and stop if it fails."""
    env = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "WEAROUT_SIMD")}
    done = subprocess.run(command, cwd=cwd, env=env, text=True, capture_output=quiet)
    if done.returncode:
        output = done.stdout + done.stderr if quiet else ""
        sys.exit(f"{output}Failed with status {done.returncode}: {' '.join(map(str, command))}")
    return done.stdout


def check_contents(wheel: Path) -> None:
    """The wheel has each file of the sdist's package, its licences, and stripped kernels."""
    stem = "-".join(wheel.name.split("-")[:2])
    with tarfile.open(wheel.with_name(f"{stem}.tar.gz")) as sdist:
        prefix = f"{stem}/src/"
        files = [m.name for m in sdist if m.isfile() and m.name.startswith(prefix)]
    sources = [name.removeprefix(prefix) for name in files]
    wanted = {name for name in sources if not name.endswith((".pyx", ".pxd", ".build", ".in"))}
    wanted |= {f"{stem}.dist-info/licenses/{name}" for name in PROJECT["license-files"]}
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
        faults = [f"{name} is missing" for name in sorted(wanted - names)]
        kernels = {name.partition(".")[0]: name for name in names if name.endswith(".so")}
        for source in sources:
            if source.endswith(".pyx") and source.removesuffix(".pyx") not in kernels:
                faults.append(f"{source} is not compiled")
        for name in kernels.values():
            if ELFFile(io.BytesIO(archive.read(name))).get_section_by_name(".symtab"):
                faults.append(f"{name} is not stripped")
        size = sum(entry.file_size for entry in archive.infolist())
    if faults:
        sys.exit("\n".join(faults))
    print(f"{wheel.name}: complete; {wheel.stat().st_size / 1e6:.1f} MB, {size / 1e6:.1f} unpacked")


def oldest(python: Path, requirement: Requirement) -> str:
    """Pin a requirement to its oldest allowed release that has a wheel for this Python."""
    pip = [python, "-m", "pip"]
    listing = run(*pip, "index", "versions", requirement.name, cwd=python.parent, quiet=True)
    versions = re.findall(r"Available versions: (.*)", listing)[0].split(", ")
    trial = [*pip, "install", "--dry-run", "--no-deps", "--only-binary=:all:"]
    for version in sorted(requirement.specifier.filter(versions), key=Version):
        pin = f"{requirement.name}=={version}"
        if subprocess.run([*trial, pin], capture_output=True).returncode == 0:
            return pin
    sys.exit(f"No release of {requirement} has a wheel for this Python")


def check_environment(wheel: Path, folder: Path, *, old: bool, suite: bool) -> None:
    venv.create(folder, with_pip=True, symlinks=True)
    python = folder / "bin" / "python"
    needs = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["all"]
    pins = [oldest(python, Requirement(need)) for need in needs] if old else []
    print("Oldest dependencies: " + ", ".join(pins) if old else "Newest dependencies")
    (folder / "pins.txt").write_text("\n".join(pins))

    def install(extras: str) -> None:
        options = ["--only-binary=:all:", "--constraint=pins.txt"]
        run(python, "-m", "pip", "install", *options, f"{wheel}{extras}", cwd=folder, quiet=True)

    install("")
    run(folder / "bin" / "wearout", "--help", cwd=folder, quiet=True)
    run(python, "-I", TRY, cwd=folder)
    if platform.machine() == "x86_64":
        for processor, simd in (PROCESSORS | OLD_PROCESSORS if old else PROCESSORS).items():
            emulated = ["qemu-x86_64", "-cpu", processor, python, "-I", TRY, "--simd", simd]
            print(f"  On {processor},", run(*emulated, cwd=folder, quiet=True).strip())
    install("[all]")
    run(python, "-I", TRY, ROOT / "README.md", cwd=folder)
    if suite:
        install("[test]")
        # Old matplotlib calls pyparsing by names that it has since deprecated.
        options = ["-q", "-pno:cacheprovider", "-Wignore::pyparsing.PyparsingDeprecationWarning"]
        run(python, "-m", "pytest", *options, ROOT / "tests", cwd=folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path, help="a wheel, with its sdist beside it")
    parser.add_argument("--suite", action="store_true", help="run all tests with the oldest too")
    arguments = parser.parse_args()
    if not arguments.wheel.is_file():
        sys.exit("There is no wheel for this Python in dist/. Run `make wheel` first.")
    if platform.machine() == "x86_64" and not shutil.which("qemu-x86_64"):
        sys.exit("qemu-x86_64 is not installed. Debian and Ubuntu have it in qemu-user.")
    sys.stdout.reconfigure(line_buffering=True)
    wheel = arguments.wheel.resolve()
    check_contents(wheel)
    for old in (False, True):
        with tempfile.TemporaryDirectory() as folder:
            check_environment(wheel, Path(folder), old=old, suite=old and arguments.suite)


if __name__ == "__main__":
    main()
