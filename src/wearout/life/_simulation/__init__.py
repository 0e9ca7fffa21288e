"""Censoring designs, and samples for bootstraps and studies."""

from wearout.life._simulation._censoring import Censoring, alone
from wearout.life._simulation._samples import Sampler

__all__ = ["Censoring", "Sampler", "alone"]
