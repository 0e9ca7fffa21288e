"""What an input says of itself: its unit, its names, its index, its categories and its nulls."""
