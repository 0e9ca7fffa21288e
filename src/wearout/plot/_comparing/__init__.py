"""Plots that compare groups and lives, and those of test plans."""
