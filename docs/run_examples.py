"""Run the manual's examples and redraw its pictures: python docs/run_examples.py [PAGE ...]

A page's code blocks run in order, in one namespace and an empty folder. Each picture that the page
shows must be saved there by that code, under the same name. tests/test_manual.py runs them too.
"""

import contextlib
import doctest
import io
import re
import shlex
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib import pyplot
from PIL import Image

from wearout.cli._main import main as wearout_command

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs" / "images"
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.M | re.S)
WIDEST_PICTURE = 800


class Block(NamedTuple):
    language: str
    code: str
    line: int


class ExampleError(Exception):
    """An example failed, or printed something other than its page says."""


def blocks(page: Path) -> list[Block]:
    text = page.read_text(encoding="utf-8")
    return [
        Block(m[2], re.sub(rf"(?m)^{m[1]}", "", m[3]), text.count("\n", 0, m.start(3)))
        for m in FENCE.finditer(text)
    ]


def prose(page: Path) -> str:
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def pictures(page: Path) -> list[str]:
    return [Path(target).name for target in re.findall(r"!\[[^]]*]\(([^)]+)\)", prose(page))]


def commands(block: Block) -> list[tuple[list[str], str | None]]:
    """The words of each shell command, and for a `console` block the output that follows it."""
    code = block.code.replace("\\\n", " ")
    if block.language == "console":
        found = [part.split("\n", 1) for part in re.split(r"(?m)^\$ ", code)[1:]]
        return [(shlex.split(line), output) for line, output in found]
    lines = [shlex.split(line, comments=True) for line in code.splitlines()]
    return [(words, None) for words in lines if words]


def run_command(words: list[str], expected: str | None) -> None:
    """Run a `wearout` line, which may end in ``> FILE``, in this process."""
    arguments, file = (words[1:-2], words[-1]) if ">" in words else (words[1:], None)
    output = io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True)
    with contextlib.redirect_stdout(output):
        status = wearout_command(arguments)
    printed = output.buffer.getvalue().decode()
    if file:
        Path(file).write_text(printed, encoding="utf-8", newline="")
    checker = doctest.OutputChecker()
    if status or (expected and not checker.check_output(expected, printed, doctest.ELLIPSIS)):
        raise ExampleError(f"{shlex.join(words)} ended with {status} and printed:\n{printed}")


def run_block(block: Block, namespace: dict[str, Any], page: Path) -> None:
    if block.language in ("sh", "console"):
        for words, expected in commands(block):
            if words[0] == "wearout":
                run_command(words, expected)
    elif block.language == "python":
        exec(compile("\n" * block.line + block.code, page, "exec"), namespace)
    elif block.language == "pycon":
        test = doctest.DocTestParser().get_doctest(block.code, {}, page.name, str(page), block.line)
        test.globs = namespace
        report: list[str] = []
        if doctest.DocTestRunner(verbose=False).run(test, out=report.append, clear_globs=False)[0]:
            raise ExampleError("".join(report))


def run_page(page: Path, folder: Path) -> None:
    namespace: dict[str, Any] = {"__name__": "__main__"}
    matplotlib.use("agg")
    with contextlib.chdir(folder), matplotlib.rc_context({"savefig.dpi": 80}):
        try:
            for block in blocks(page):
                run_block(block, namespace, page)
        finally:
            pyplot.close("all")
    if missing := [name for name in pictures(page) if not (folder / name).exists()]:
        raise ExampleError(f"{page.name} shows {missing}, which its code does not save")


def shrink(source: Path, target: Path) -> None:
    """A palette of 256 colours takes a third of the space, and looks the same."""
    with Image.open(source) as opened:
        picture = opened.convert("RGB")
    picture.thumbnail((WIDEST_PICTURE, WIDEST_PICTURE), Image.Resampling.LANCZOS)
    picture.quantize(256, Image.Quantize.MEDIANCUT, kmeans=2).save(target, optimize=True)


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        with tempfile.TemporaryDirectory() as folder:
            run_page(page, Path(folder))
            for name in pictures(page):
                shrink(Path(folder, name), IMAGES / name)
