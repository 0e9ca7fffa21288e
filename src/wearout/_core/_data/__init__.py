"""The containers of checked data, and the grouping of their rows."""
