"""Plots of accelerated tests, and profiles."""
