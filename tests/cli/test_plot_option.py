import json
import sys
from importlib import resources

import pytest

import wearout as wo
from wearout.cli._main import main

FANS = str(resources.files("wearout.datasets") / "files" / "generator_fan.csv")


def refusal(capsys, *arguments):
    assert main(["fit", *map(str, arguments)]) == 2
    out, error = capsys.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    return error


def lots(tmp_path, number):
    """A file with that many lots that can be fitted, and one without failures."""
    rows = [f"{t * (k + 1)},1,lot{k}\n" for k in range(number) for t in (3, 5, 9)]
    path = tmp_path / "lots.csv"
    path.write_text("".join(["time,failed,lot\n", *rows, "4,0,unfailed\n"]))
    return str(path)


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.PDF", b"%PDF")]
)
def test_the_extension_sets_the_format_and_json_stays_json(tmp_path, capsys, name, start):
    assert main(["fit", FANS, "--method", "ols", "--json", "--plot", str(tmp_path / name)]) == 0
    assert (tmp_path / name).read_bytes().startswith(start)
    expected = wo.life.fit(wo.datasets.generator_fan(), method="ols").to_dict()
    assert json.loads(capsys.readouterr().out) == expected


@pytest.mark.parametrize("method", ["mle", "ols", "mls", "rsd"])
def test_the_summary_names_the_kind_of_interval(capsys, method):
    assert main(["fit", FANS, "--method", method]) == 0
    kind = "likelihood-ratio" if method == "mle" else "Wald"
    assert f"95% {kind} intervals" in capsys.readouterr().out


def test_groups_with_an_estimate_share_the_sheet(tmp_path, capsys):
    plot = tmp_path / "a.svg"
    assert main(["fit", lots(tmp_path, 8), "--by", "lot", "--plot", str(plot)]) == 0
    assert all(f"lot{k}: Weibull" in plot.read_text("utf-8") for k in range(8))
    assert "without the groups that have no estimate" in capsys.readouterr().out


@pytest.mark.parametrize(("number", "cause"), [(9, "8 groups"), (0, "no group")])
def test_too_many_groups_or_none_are_refused(tmp_path, capsys, number, cause):
    plot = tmp_path / "a.png"
    assert cause in refusal(capsys, lots(tmp_path, number), "--by", "lot", "--plot", plot)
    assert not plot.exists()


def test_the_input_is_never_overwritten(tmp_path, capsys):
    source, link = tmp_path / "data.svg", tmp_path / "link.png"
    source.write_text("time\n1\n2\n")
    link.hardlink_to(source)
    for plot in (source, link):
        assert "overwrite" in refusal(capsys, source, "--plot", plot)
    assert source.read_text() == "time\n1\n2\n"


def test_a_bad_path_method_or_missing_extra_is_one_line(tmp_path, capsys, monkeypatch):
    assert "cannot write" in refusal(capsys, FANS, "--plot", tmp_path / "absent" / "a.png")
    assert ".svg" in refusal(capsys, FANS, "--plot", tmp_path / "a.txt")
    assert "'ols'" in refusal(capsys, FANS, "--method", "rrx")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert 'pip install ".[plot]"' in refusal(capsys, FANS, "--plot", tmp_path / "a.png")
