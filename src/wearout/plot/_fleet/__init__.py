"""Plots of a fleet's outlook."""
