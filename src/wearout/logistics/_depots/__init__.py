"""Depots: their service, capacity and placement."""
