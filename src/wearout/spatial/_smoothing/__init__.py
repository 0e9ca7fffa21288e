"""Smooth surfaces from points and from the totals of zones."""
