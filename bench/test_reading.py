"""A clean CSV to `Lifetimes`, against pandas reading it to a data frame."""

import numpy as np
import pandas as pd
import pytest

import wearout as wo


@pytest.mark.parametrize(("digits", "codes"), [(2, ("F", "S")), (15, (1, 0))])
def test_a_million_rows(compare, tmp_path, digits, codes):
    rng = np.random.default_rng(0)
    time = (1 + 1000 * rng.weibull(2, 1_000_000)).round(digits)
    heading = "status" if codes[0] == "F" else "failed"
    path = tmp_path / "life.csv"
    pd.DataFrame({"time": time, heading: rng.choice(codes, len(time))}).to_csv(path, index=False)
    np.testing.assert_array_equal(wo.io.read_table(path).numbers("time"), time)
    compare(
        f"Read 1,000,000 rows, up to {digits} decimals",
        lambda: wo.io.read_lifetimes(path),
        (0.25, {"pandas.read_csv": lambda: pd.read_csv(path)}),
    )
