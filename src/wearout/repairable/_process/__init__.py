"""The power-law process, with modes, covariates and frailty."""

from wearout.repairable._process._posterior import Posterior
from wearout.repairable._process._process import Model
from wearout.repairable._process._saved import KINDS

__all__ = ["KINDS", "Model", "Posterior"]
