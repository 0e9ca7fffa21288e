"""Plots of systems that are repaired."""
