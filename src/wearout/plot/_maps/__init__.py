"""Maps of demand, depots and roads."""
