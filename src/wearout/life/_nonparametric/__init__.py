"""Curves that assume no distribution."""

from wearout.life._nonparametric._kaplan_meier import KaplanMeier, kaplan_meier

__all__ = ["KaplanMeier", "kaplan_meier"]
