"""Simulation studies."""

from wearout.life._simulation import Censoring
from wearout.montecarlo._replicate import replicate
from wearout.montecarlo._study import Study, life_study

__all__ = ["Censoring", "Study", "life_study", "replicate"]
