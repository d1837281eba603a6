"""The epsilon-constraint method on HiGHS, for any linear model."""

from moko.methods.epsilon_constraint.method import EpsilonConstraint

__all__ = ["EpsilonConstraint"]
