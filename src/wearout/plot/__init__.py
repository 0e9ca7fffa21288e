"""Plots, drawn with matplotlib, which is loaded only when one is asked for."""

from wearout.plot._accelerated._degradation import degradation
from wearout.plot._accelerated._life_stress import life_stress
from wearout.plot._accelerated._profile import profile
from wearout.plot._comparing._plan import plan
from wearout.plot._comparing._proportional_hazards import proportional_hazards
from wearout.plot._comparing._stress_strength import stress_strength
from wearout.plot._fleet._backtest import backtest
from wearout.plot._fleet._costliest import costliest
from wearout.plot._fleet._pooled import pooled
from wearout.plot._life._hazard import hazard
from wearout.plot._life._likelihood import likelihood
from wearout.plot._life._probability import probability
from wearout.plot._life._survival import survival
from wearout.plot._maps._depots import capacity_loss, depots, importance
from wearout.plot._maps._kriged import kriged
from wearout.plot._maps._maps import surface
from wearout.plot._maps._network import network
from wearout.plot._maps._variogram import variogram
from wearout.plot._repairable._bootstrap import bootstrap
from wearout.plot._repairable._duane import duane
from wearout.plot._repairable._intensity import intensity
from wearout.plot._repairable._mean_cumulative import mean_cumulative
from wearout.plot._repairable._posterior import posterior
from wearout.plot._repairable._standardized_counts import standardized_counts
from wearout.plot._repairable._timeline import timeline
from wearout.plot._warranty._claims import claims
from wearout.plot._warranty._screening import screening
from wearout.plot._warranty._trace import trace

__all__ = [
    "backtest",
    "bootstrap",
    "capacity_loss",
    "claims",
    "costliest",
    "degradation",
    "depots",
    "duane",
    "hazard",
    "importance",
    "intensity",
    "kriged",
    "life_stress",
    "likelihood",
    "mean_cumulative",
    "network",
    "plan",
    "pooled",
    "posterior",
    "probability",
    "profile",
    "proportional_hazards",
    "screening",
    "standardized_counts",
    "stress_strength",
    "surface",
    "survival",
    "timeline",
    "trace",
    "variogram",
]
