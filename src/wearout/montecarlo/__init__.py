"""Simulation studies."""

from wearout.life._simulation import Censoring
from wearout.montecarlo._alt_study import alt_study
from wearout.montecarlo._life_study import life_study
from wearout.montecarlo._replicate import replicate
from wearout.montecarlo._study import Study

__all__ = ["Censoring", "Study", "alt_study", "life_study", "replicate"]
