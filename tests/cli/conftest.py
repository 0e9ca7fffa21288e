import json
import shlex
from pathlib import Path

import pytest

from wearout.cli._main import main

CASES = Path(__file__).parents[1] / "cases"


class Command:
    """Runs `wearout` on a file of tests/cases, or on a table's text."""

    def __init__(self, folder, capsys):
        self.folder, self.capsys = folder, capsys

    def run(self, line, table):
        path = CASES / table if "\n" not in table else self.folder / "data.csv"
        if "\n" in table:
            path.write_text(table, encoding="utf-8")
        command, *flags = shlex.split(line)
        return main([command, str(path), *flags]), *self.capsys.readouterr()

    def results(self, line, table):
        """The JSON, and what was said beside it."""
        status, out, err = self.run(line + " --json", table)
        assert status == 0, err
        return json.loads(out), err

    def params(self, line, table):
        results = self.results(line, table)[0]
        return list(results.get("fit", results)["params"].values())

    def refusal(self, line, table):
        status, out, err = self.run(line, table)
        assert (status, out, err.count("\n")) == (2, "", 1)
        assert len(err) < 700
        return err


@pytest.fixture
def wearout(tmp_path, capsys):
    return Command(tmp_path, capsys)
