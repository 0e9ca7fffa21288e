"""Plots of claims and decisions."""
