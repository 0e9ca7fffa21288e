"""The README, docs/ and the docstrings. docs/development.md says how each kind of block is run."""

import doctest
import importlib
import inspect
import pkgutil
import re
import runpy
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest

import wearout

ROOT = Path(__file__).resolve().parents[1]
manual = SimpleNamespace(**runpy.run_path(str(ROOT / "docs" / "run_examples.py")))
api = SimpleNamespace(**runpy.run_path(str(ROOT / "docs" / "make_api.py")))
API_PAGES = sorted(api.FOLDER.glob("*.md"))
ALL_PAGES = manual.PAGES + API_PAGES


@pytest.fixture(scope="module")
def docstrings():
    names = [m.name for m in pkgutil.walk_packages(wearout.__path__, "wearout.")]
    modules = [importlib.import_module(name) for name in names if "__main__" not in name]
    return [test for m in modules for test in doctest.DocTestFinder().find(m) if test.examples]


def test_docstring_examples_run(docstrings, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(verbose=False)
    assert [test.name for test in docstrings if runner.run(test).failed] == []
    assert runner.tries > 100


@pytest.mark.parametrize(
    "page", [page for page in manual.PAGES if manual.blocks(page)], ids=lambda page: page.name
)
def test_a_pages_examples_print_and_draw_what_it_shows(page, tmp_path):
    manual.run_page(page, tmp_path)


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("```pycon\n>>> 1 + 1\n3\n```", manual.ExampleError),
        ("```python\n1 / 0\n```", ZeroDivisionError),
        ("- A list\n\n  ```python\n  1 / 0\n  ```", ZeroDivisionError),
        ("```sh\nwearout fit absent.csv\n```", manual.ExampleError),
        ("```console\n$ wearout example copiers\nsomething else\n```", manual.ExampleError),
        ("![Never drawn](images/absent.png)", manual.ExampleError),
    ],
)
def test_a_wrong_example_is_caught(text, error, tmp_path):
    (tmp_path / "page.md").write_text(text + "\n")
    with pytest.raises(error):
        manual.run_page(tmp_path / "page.md", tmp_path)


def names_what_exists(words):
    """For commands that build, install or take minutes, and so are not run."""
    command, *rest = [word for word in words if not re.match(r"[A-Z_]+=", word)]
    rest = [word for word in rest if word[0] != "-"]
    if command == "make":
        targets = re.search(r"^\.PHONY:(.*)", (ROOT / "Makefile").read_text(), re.M)[1]
        return set(rest) <= set(targets.split())
    if command == "pip":
        project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
        return set(re.findall(r"\[(\w+)]", " ".join(rest))) <= set(project["optional-dependencies"])
    return (ROOT / (rest[0] if command in ("python", "pytest") else command)).exists()


def is_tested(block):
    if block.language in ("sh", "console"):
        commands = [words for words, _ in manual.commands(block)]
        others = [words for words in commands if words[0] != "wearout"]
        return bool(commands) and all(map(names_what_exists, others))
    if block.language == "pycon":
        return block.code.startswith(">>>") and "doctest:" not in block.code
    if block.language == "text":
        return not re.search(r"^(>>>|\$ |wearout [a-z]|import )|\bwo\.", block.code, re.M)
    return block.language == "python"


def test_no_code_block_escapes(docstrings):
    for page in manual.PAGES:
        assert [block for block in manual.blocks(page) if not is_tested(block)] == [], page.name
        assert not re.search(r"```|~~~|>>>|<pre|\n\n(    |\t)", manual.prose(page)), page.name
    examples = [example for test in docstrings for example in test.examples]
    assert not any(example.options.get(doctest.SKIP) for example in examples)
    files = [*ROOT.glob("src/**/*.py"), *ROOT.glob("src/**/*.pyx")]
    sources = [path.read_text(encoding="utf-8") for path in files]
    assert len(re.findall(r"^ *>>> ", "\n".join(sources), re.M)) == len(examples)
    # The reference's examples are the docstrings', which are run above.
    for page in API_PAGES:
        assert ">>>" not in manual.prose(page), page.name
        for block in manual.blocks(page):
            shown = doctest.DocTestParser().get_examples(block.code)
            assert {e.source for e in shown} <= {e.source for e in examples}, page.name


def anchors(page):
    headings = re.findall(r"^#+ (.*)", manual.prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    text = re.sub(r"`[^`\n]*`", "", manual.prose(page))
    for target in re.findall(r"]\((?!https?:)([^)\s]+)\)", text):
        file, _, anchor = target.partition("#")
        yield (page.parent / file).resolve() if file else page, anchor


def test_links_and_images_resolve():
    known = {page: anchors(page) for page in ALL_PAGES}
    broken = [
        (page.name, file.name, anchor)
        for page in ALL_PAGES
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in known[file])
    ]
    assert broken == []


def test_the_readme_lists_every_page():
    assert set(manual.PAGES[1:]) <= {file for file, _ in links(ROOT / "README.md")}


def test_every_picture_is_small_and_shown_on_one_page():
    shown = [name for page in manual.PAGES for name in manual.pictures(page)]
    assert sorted(shown) == sorted(path.name for path in manual.IMAGES.iterdir())
    assert max(path.stat().st_size for path in manual.IMAGES.iterdir()) < 60_000


def test_the_api_reference_is_current():
    written = {page.name: page.read_text(encoding="utf-8") for page in API_PAGES}
    wanted = api.pages()
    stale = [name for name in written | wanted if written.get(name) != wanted.get(name)]
    assert stale == [], "run python docs/make_api.py"
    assert api.life_page() == api.LIFE.read_text(encoding="utf-8"), "run python docs/make_api.py"


def test_the_reference_has_the_classes_that_are_only_handed_out():
    names = {item.__name__ for item in api.HOMES}
    assert {"Resamples", "Posterior", "Region", "Variogram", "Config", "Component"} <= names


def test_everything_public_has_a_docstring():
    bare = [item.__qualname__ for item in api.HOMES if not item.__doc__]
    for cls in filter(inspect.isclass, api.HOMES):
        members = [name for name in api.members(cls) if not inspect.getdoc(getattr(cls, name))]
        bare += [f"{cls.__name__}.{name}" for name in members]
    assert bare == []
