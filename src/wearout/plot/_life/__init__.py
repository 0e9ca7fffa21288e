"""Plots of lives: probability, reliability, hazard and likelihood."""
