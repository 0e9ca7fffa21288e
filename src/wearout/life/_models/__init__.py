"""The fits that users call: one data set, many, wrappers, modes and rankings."""

from wearout.life._models._by_group import ByGroup
from wearout.life._models._component import PROFILED, Component, Components, Whole
from wearout.life._models._data_sets import Profiles, Regression, records_of
from wearout.life._models._fit import fit_model
from wearout.life._models._fit_many import fit_sets
from wearout.life._models._pooled import with_rows
from wearout.life._models._saved import KINDS

__all__ = [
    "KINDS",
    "PROFILED",
    "ByGroup",
    "Component",
    "Components",
    "Profiles",
    "Regression",
    "Whole",
    "fit_model",
    "fit_sets",
    "records_of",
    "with_rows",
]
