"""Plots, drawn with matplotlib, which is loaded only when one is asked for."""

from wearout.plot._bootstrap import bootstrap
from wearout.plot._claims import claims
from wearout.plot._degradation import degradation
from wearout.plot._depots import capacity_loss, depots, importance
from wearout.plot._duane import duane
from wearout.plot._hazard import hazard
from wearout.plot._kriged import kriged
from wearout.plot._life_stress import life_stress
from wearout.plot._likelihood import likelihood
from wearout.plot._maps import surface
from wearout.plot._mean_cumulative import mean_cumulative
from wearout.plot._network import network
from wearout.plot._posterior import posterior
from wearout.plot._probability import probability
from wearout.plot._profile import profile
from wearout.plot._screening import screening
from wearout.plot._standardized_counts import standardized_counts
from wearout.plot._survival import survival
from wearout.plot._timeline import timeline
from wearout.plot._trace import trace
from wearout.plot._variogram import variogram

__all__ = [
    "bootstrap",
    "capacity_loss",
    "claims",
    "degradation",
    "depots",
    "duane",
    "hazard",
    "importance",
    "kriged",
    "life_stress",
    "likelihood",
    "mean_cumulative",
    "network",
    "posterior",
    "probability",
    "profile",
    "screening",
    "standardized_counts",
    "surface",
    "survival",
    "timeline",
    "trace",
    "variogram",
]
