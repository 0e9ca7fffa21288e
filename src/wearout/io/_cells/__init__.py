"""From a file to a `Table`: text, workbooks and Parquet, and the numbers and dates in them."""
