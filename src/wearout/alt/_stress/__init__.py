"""Stresses, their relations, and factors."""

from wearout.alt._stress._stress import Stresses, transform

__all__ = ["Stresses", "transform"]
