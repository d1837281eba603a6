"""Weighted sums on HiGHS, for any linear model."""

from moko.methods.weighted_sum.method import WeightedSum

__all__ = ["WeightedSum"]
