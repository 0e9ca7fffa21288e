"""Censoring designs, and samples for bootstraps and studies."""

from wearout.life._simulation._censoring import Censoring, alone
from wearout.life._simulation._samples import Sampler
from wearout.life._simulation._watch import Watch

__all__ = ["Censoring", "Sampler", "Watch", "alone"]
