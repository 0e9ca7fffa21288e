"""Stresses, their relations, and factors."""

from wearout.alt._stress._factors import places_of
from wearout.alt._stress._stress import Stresses, transform

__all__ = ["Stresses", "places_of", "transform"]
