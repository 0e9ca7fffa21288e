"""Plots, drawn with matplotlib, which is loaded only when one is asked for."""

from wearout.plot._hazard import hazard
from wearout.plot._likelihood import likelihood
from wearout.plot._probability import probability
from wearout.plot._survival import survival

__all__ = ["hazard", "likelihood", "probability", "survival"]
