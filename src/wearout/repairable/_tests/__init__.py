"""Hypothesis tests for repairable systems."""
