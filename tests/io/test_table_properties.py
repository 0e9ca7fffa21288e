import contextlib
import csv
import io
import random

import numpy as np
import pytest

import wearout as wo

LABELS = ["Pümpe", "a, b", 'say "x"', "c;d", "left side"]


def written(rng, rows):
    delimiter = rng.choice([",", ";", "\t", " "])
    group, mark = rng.choice([("", "."), (",", "."), ("", ","), (".", ","), ("\u00a0", ",")])
    spelling = str.maketrans({",": group, ".": mark})
    lines = [[rng.choice(["Time (h)", "TIME", " time "]), "Part name", "n"]]
    lines += [[f"{time:,.2f}".translate(spelling), part, str(n)] for time, part, n in rows]
    if delimiter != " " and rng.random() < 0.3:
        lines = [["", line[0], "", *line[1:], ""] for line in lines]
    lines.insert(rng.randrange(len(lines)), [])
    lines[:0] = [["Pump test, lot 3"], ["Plant B"], []][: rng.randrange(4)]
    end = rng.choice(["\n", "\r\n", "\r"])
    if delimiter == " ":
        text = end.join("".join(cell.rjust(14) for cell in line) for line in lines)
    else:
        csv.writer(stream := io.StringIO(), delimiter=delimiter, lineterminator=end).writerows(
            lines
        )
        text = stream.getvalue()
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))


@pytest.mark.parametrize("seed", range(4))
def test_every_form_reads_back(seed):
    rng = random.Random(seed)
    for _ in range(60):
        rows = [
            (round(10 ** rng.uniform(0, 7), 2), rng.choice(LABELS), rng.randint(5, 9))
            for _ in range(rng.randint(2, 12))
        ]
        table = wo.io.read_table(data := written(rng, rows))
        columns = table.numbers("time"), table.text("part_name"), table.labels("n")
        assert list(zip(*columns, strict=True)) == rows, data


def test_numbers_are_correctly_rounded():
    rng = np.random.default_rng(0)
    cells = [
        f"{x:.{rng.integers(1, 19)}g}" for x in rng.normal(size=5000) * np.logspace(-9, 20, 5000)
    ]
    cells += [f"{2**53 + k}{tail}" for k in range(8) for tail in ("", ".0", ".001")]  # Ties.
    table = wo.io.read_table("\n".join(["x", *cells]).encode())
    assert table.numbers("x").tolist() == list(map(float, cells))


def test_any_text_gives_a_table_or_a_data_error():
    rng = random.Random(0)
    pieces = [*',;\t \n\n\r"+-.e(*\u00a0', "1", "234", "time", "total", "1/2/2024", "  "]
    for _ in range(500):
        with contextlib.suppress(wo.DataError):
            table = wo.io.read_table("".join(rng.choices(pieces, k=rng.randrange(25))).encode())
            table.to_columns()
            for heading in table.headings:
                table.dates(heading, missing=0.0)
